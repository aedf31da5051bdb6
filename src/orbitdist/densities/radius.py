"""The law of the orbital radius, as ln(r/au)."""

from functools import cached_property

import numpy as np

from orbitdist.densities.orbit_ratio import CLOSEST, average_over_e, log_orbit_ratio, time_average
from orbitdist.laws import algebra, tables
from orbitdist.laws.base import Law
from orbitdist.laws.convolved import Computed, Kind
from orbitdist.laws.dependent import Constrained
from orbitdist.numerics.quadrature import integrate
from orbitdist.numerics.track import REACH, logistic_weight, logit
from orbitdist.units import Array

# Coarser than a track's own: each node here costs an integral over e.
_CUTS = np.array([-REACH, -20, -8, -2.5, 2.5, 8, 20, REACH])


def log_radius(a: Law, e: Law | Constrained) -> Law:
    """The law of ln r. With `Constrained` eccentricities, `a` must be continuous."""
    if isinstance(e, Constrained):
        return ConstrainedRadius(a, e)
    return algebra.add(log_orbit_ratio(e), algebra.log(a))


class ConstrainedRadius(Computed):
    """The law of ln r when the greatest eccentricity depends on a."""

    a: Law
    e: Constrained

    def __init__(self, a: Law, e: Constrained) -> None:
        self._set(a=a, e=e)

    def support(self) -> tuple[float, float]:
        (a_lo, a_hi), greatest = self.a.support(), self.e.law.support()[1]
        inner = max(self.e.a_min, a_lo * (1 - greatest), 2 * a_lo - self.e.a_max)
        outer = min(self.e.a_max, a_hi * (1 + greatest), 2 * a_hi - self.e.a_min)
        with np.errstate(divide="ignore"):
            return float(np.log(inner)), float(np.log(outer))

    @cached_property
    def landmarks(self) -> Array:
        ends = np.exp(algebra.log(self.a).landmarks[[0, -1]])
        a = np.clip([*tables.strongest_landmarks(self.a, 12), *self.e.kinks], *ends)[:, None]
        e = np.minimum(tables.strongest_landmarks(self.e.law, 6), self.e.limit(a))
        return tables.merged(np.log(a * np.hstack([np.maximum(1 - e, np.exp(CLOSEST)), 1 + e])))

    def exp_moment(self, k: float) -> float:
        law = self.e.law

        def at(a: Array) -> Array:
            top, limit = self._reach(a)
            cuts = np.minimum([*_CUTS, *law.quantile_table.rough_places], limit[:, None])
            total, _ = integrate(
                lambda tau, _: time_average(law.at_logit(tau), k) * logistic_weight(tau), cuts
            )
            return a**k * np.where(top > 1e-13, total / np.maximum(top, 1e-13), 1.0)

        return self.a.expect(at, self.e.kinks)

    def _kinks(self) -> Array:
        return self.landmarks

    def _reach(self, a: Array) -> tuple[Array, Array]:
        """The share of the eccentricity law that is allowed at `a`, and its τ."""
        limit = self.e.limit(a)
        below = self.e.law.cdf(limit)
        return below, logit(below, self.e.law.sf(limit))

    def _compute(self, x: Array, kind: Kind) -> Array:
        log_a, r = algebra.log(self.a).quantile_table, np.exp(x)[:, None]

        def integrand(tau: Array, row: np.ndarray) -> Array:
            ln_a = log_a.table(tau)
            limit = np.maximum(self._reach(np.exp(ln_a))[1], -REACH + 5)
            inner = average_over_e(self.e.law, x[row] - ln_a, limit, kind)
            return inner * (1 + np.exp(-limit)) * logistic_weight(tau)

        # The integrand has a kink wherever an orbit of limiting eccentricity turns at r.
        e = tables.strongest_landmarks(self.e.law, 6)
        with np.errstate(divide="ignore"):
            turns = [r / (1 + e), r / (1 - e), (r + self.e.a_min) / 2, (r + self.e.a_max) / 2]
        a = np.hstack([*turns, np.tile(self.e.kinks, (x.size, 1))])
        fixed = np.tile([*_CUTS, *log_a.rough_places], (x.size, 1))
        cuts = np.hstack([logit(self.a.cdf(a), self.a.sf(a)), fixed])
        return integrate(integrand, cuts, atol=1e-13, rtol=1e-8 if kind == "pdf" else 1e-9)[0]
