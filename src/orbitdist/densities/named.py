"""A derived law as users meet it: with a name and a unit."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from orbitdist.laws.base import Law
from orbitdist.units import Array


class Named(Law):
    """`law`, labelled. `formula`, if given, is a closed form of its density."""

    name: str
    law: Law
    formula: Callable[[Array], Array] | None

    def __init__(
        self, name: str, unit: str, law: Law, formula: Callable[[Array], Array] | None = None
    ) -> None:
        self._set(name=name, law=law)
        self._derive(unit=unit, formula=formula)

    def __repr__(self) -> str:
        lo, hi = self.support()
        return f"<distribution of {self.name} on [{lo:.4g}, {hi:.4g}] {self.unit}".rstrip() + ">"

    def support(self) -> tuple[float, float]:
        return self._ends

    @cached_property
    def _ends(self) -> tuple[float, float]:
        # exp(ln x) misses x by a few roundings, which would put a constant beside itself.
        lo, hi = (_shortest(end) for end in self.law.support())
        return lo, hi

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: object = None) -> Array:
        return np.clip(self.law.rvs(size, rng), *self.support())

    def mean(self) -> float:
        return self.law.mean()

    def std(self) -> float:
        return self.law.std()

    def expect(self, function: Callable[[Array], Array], points: ArrayLike = ()) -> float:
        return self.law.expect(function, points)

    def _kinks(self) -> Array:
        return self.law.breakpoints[1:-1] if np.isfinite(self._ends).all() else self.law.breakpoints

    def _pdf(self, x: Array) -> Array:
        return self.formula(x) if self.formula else self.law._pdf(x)

    def _cdf(self, x: Array) -> Array:
        return np.where(x >= self._ends[1], 1.0, self.law._cdf(x))

    def _sf(self, x: Array) -> Array:
        return np.where(x >= self._ends[1], 0.0, self.law._sf(x))

    def _ppf(self, q: Array) -> Array:
        return self.law._ppf(q)

    def _isf(self, q: Array) -> Array:
        return self.law._isf(q)


def _shortest(x: float) -> float:
    """The short decimal that only rounding separates from `x`, if there is one."""
    short = float(f"{x:.12g}")
    return short if abs(short - x) <= 1e-15 * abs(x) else x
