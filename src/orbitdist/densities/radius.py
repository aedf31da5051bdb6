"""The law of the orbital radius, as ln(r/au)."""

from orbitdist.densities.given_a import ConstrainedRatio
from orbitdist.densities.orbit_ratio import log_orbit_ratio
from orbitdist.densities.over_a import OverA
from orbitdist.laws import algebra
from orbitdist.laws.base import Law
from orbitdist.laws.dependent import Constrained


def log_radius(a: Law, e: Law | Constrained) -> Law:
    """The law of ln r. With `Constrained` eccentricities, `a` must be continuous."""
    if isinstance(e, Constrained):
        return OverA(a, ConstrainedRatio(e))
    return algebra.add(log_orbit_ratio(e), algebra.log(a))
