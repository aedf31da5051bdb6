"""The law of a variable given as any function, monotonic or not, of the logistic τ."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from orbitdist.laws import tables
from orbitdist.laws.base import Law
from orbitdist.numerics.quadrature import integrate
from orbitdist.numerics.track import (
    AT_END,
    AT_START,
    END,
    START,
    Track,
    fit_track,
    logistic_between,
    logistic_weight,
    logit,
)
from orbitdist.units import Array


class Pushforward(Law):
    """The law of the values of `track`. Where the track is level, it has a point mass.

    `ends` is the support, if it reaches beyond the table.
    """

    track: Track
    ends: tuple[float, float]

    def __init__(self, track: Track, ends: tuple[float, float] | None = None) -> None:
        values = track.rough_values
        self._set(track=track, ends=ends or (float(values[0]), float(values[-1])))

    def __repr__(self) -> str:
        return f"Pushforward(on {self.ends})"

    def support(self) -> tuple[float, float]:
        return self.ends

    def expect(self, function: Callable[[Array], Array], points: ArrayLike = ()) -> float:
        crossings = [tau for _, tau in self.track.crossings(np.ravel(points))]
        cuts = np.concatenate([self.track.panels[:, [START, END]].ravel(), *crossings])

        def integrand(tau: Array, _: object) -> Array:
            return function(self.track.table(tau)) * logistic_weight(tau)

        return float(integrate(integrand, cuts, rtol=1e-11)[0])

    @property
    def quantile_table(self) -> Track:  # type: ignore[override]
        return self.track

    @cached_property
    def landmarks(self) -> Array:
        return tables.merged(self.track.rough_values)

    def _kinks(self) -> Array:
        return self.landmarks

    def _pdf(self, x: Array) -> Array:
        x = np.minimum(x, self.landmarks[-1])
        density = np.zeros_like(x)
        for inside, tau in self.track.crossings(x):
            density[inside] += logistic_weight(tau) / np.abs(self.track.table.slope(tau))
        return np.where(np.isin(x, self._poles), np.inf, density)

    @cached_property
    def _poles(self) -> Array:
        """The values at plateaus and at smooth turning points."""
        panels, table = self.track.panels, self.track.table
        level = panels[:, AT_START] == panels[:, AT_END]
        level &= logistic_between(panels[:, START], panels[:, END]) > 1e-7
        turns = self.track.rough_places
        turns = turns[np.abs(table.slope(turns)) < 1e-8 * logistic_weight(turns)]
        return np.concatenate([panels[level, AT_START], table(turns)])

    def _cdf(self, x: Array) -> Array:
        return sum(logistic_between(lo, hi) for lo, hi in self._stretches(x, True))  # type: ignore[return-value]

    def _sf(self, x: Array) -> Array:
        return sum(logistic_between(lo, hi) for lo, hi in self._stretches(x, False))  # type: ignore[return-value]

    def _stretches(self, x: Array, below: bool) -> Iterator[tuple[ArrayLike, ArrayLike]]:
        """On each panel, the range of τ where the track is at or below `x`, or else above."""
        for panel, (inside, tau) in zip(self.track.panels, self.track.crossings(x), strict=True):
            rising = panel[AT_END] >= panel[AT_START]
            passed = x >= max(panel[AT_START], panel[AT_END])
            cut = np.where(passed == rising, panel[END], panel[START])
            cut[inside & ~passed] = tau[~passed[inside]]
            yield (panel[START], cut) if rising == below else (cut, panel[END])


def pushforward(law: Law, function: Callable[[Array], Array], kinks: ArrayLike = ()) -> Law:
    """The law of `function` of a continuous variable. Values are good to 1e-14, absolutely."""
    points = np.concatenate([law.breakpoints, np.ravel(kinks)])
    places = logit(law.cdf(points), law.sf(points))
    return Pushforward(
        fit_track(lambda tau: function(law.at_logit(tau)), places, noise=lambda _: 1e-14)
    )
