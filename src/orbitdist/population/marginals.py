"""The laws that one part gives to each quantity."""

import numpy as np

from orbitdist.densities.eccentricity import Confined, Eccentricities, Listed, Spread
from orbitdist.densities.given_a import ConstrainedRatio, FlooredSize
from orbitdist.densities.listed_orbits import listed_orbits
from orbitdist.densities.orbit_ratio import log_orbit_ratio
from orbitdist.densities.over_a import OverA, dimmed
from orbitdist.densities.phase_angle import LOG_SINE
from orbitdist.laws import algebra
from orbitdist.laws.base import Law
from orbitdist.laws.dependent import Constrained, Floored, Interpolated
from orbitdist.laws.pushforward import pushforward
from orbitdist.laws.standard import Constant
from orbitdist.population.parts import LOG_EARTH_AREA, LawPart, Part, SamplePart
from orbitdist.population.sliced import over_slices

_MANY_KINKS = 24


def eccentricities(part: Part) -> Eccentricities:
    """The part's eccentricities, whatever they depend on."""
    if isinstance(part, SamplePart):
        return Listed(part.e, part.shares)
    if isinstance(part.e, Constrained):
        return Confined(part.a, part.e)
    if isinstance(part.e, Constant):
        return Listed(np.array([part.e.value]), np.ones(1))
    return Spread(part.e)


def log_radius(part: Part) -> Law:
    """The law of ln r."""
    if orbits := _listed(part):
        return listed_orbits(np.log(orbits.a), orbits.e, orbits.shares)
    assert isinstance(part, LawPart)
    return part.log_radius


def log_separation(part: Part) -> Law:
    """The law of ln s."""
    if orbits := _listed(part):
        return listed_orbits(np.log(orbits.a), orbits.e, orbits.shares, LOG_SINE)
    assert isinstance(part, LawPart)
    return _with_radius(part, 1.0, LOG_SINE)


def log_flux(part: Part, log_phase: Law) -> Law:
    """The law of ln F = ln z − 2 ln r + ln Φ, given that of ln Φ."""
    if (orbits := one_by_one(part)) is not None:
        centre, dimming = np.log(orbits.a) - orbits.log_size / 2, algebra.affine(log_phase, -0.5)
        return algebra.affine(listed_orbits(centre, orbits.e, orbits.shares, dimming), -2.0)
    assert isinstance(part, LawPart)
    if part.separable:
        return _with_radius(part, -2.0, part.log_size, log_phase)
    if isinstance(part.e, Constrained) and isinstance(part.radius, Floored):
        return over_slices(part, lambda piece: log_flux(piece, log_phase))
    return algebra.add(*_linked_terms(part), log_phase)


def _with_radius(part: LawPart, power: float, *others: Law) -> Law:
    """The law of `power` × ln r plus `others`."""
    if isinstance(part.e, Law) and part.a.breakpoints.size > _MANY_KINKS:
        # Every table after a law with many kinks is costly, so that law comes last.
        ratio, log_a = log_orbit_ratio(part.e), algebra.log(part.a)
        return algebra.add(algebra.affine(ratio, power), *others, algebra.affine(log_a, power))
    return algebra.add(algebra.affine(part.log_radius, power), *others)


def one_by_one(part: Part) -> SamplePart | None:
    """The part as a list of planets, if it is one. Planets that are all alike are a list of one."""
    if isinstance(part, SamplePart):
        return part
    laws = part.a, part.e, part.albedo, part.radius
    return _first_planet(part) if all(isinstance(law, Constant) for law in laws) else None


def _listed(part: Part) -> SamplePart | None:
    """The same, where only the orbits matter."""
    if isinstance(part, SamplePart):
        return part
    fixed = isinstance(part.a, Constant) and isinstance(part.e, Constant)
    return _first_planet(part) if fixed else None


def _first_planet(part: LawPart) -> SamplePart:
    a, e, albedo, radius = part.elements(np.full((4, 1), 0.5))
    return SamplePart(a=a, e=e, albedo=albedo, radius=radius, shares=np.ones(1), phase=part.phase)


def albedo_following(part: LawPart, given: str) -> Interpolated | None:
    """The part's albedo, if it is a function of `given`."""
    albedo = part.albedo
    return albedo if isinstance(albedo, Interpolated) and albedo.given == given else None


def _linked_terms(part: LawPart) -> list[Law]:
    """Independent terms of ln(z/r²), the first of which holds all that depends on a."""
    albedo = albedo_following(part, "a")
    rest: list[Law] = [Constant(LOG_EARTH_AREA)]
    if isinstance(part.radius, Floored):
        size = FlooredSize(part.radius, albedo_following(part, "radius"), -0.5)
        linked: Law = OverA(part.a, size, albedo)
    elif isinstance(part.e, Constrained):
        linked = OverA(part.a, ConstrainedRatio(part.e), albedo)
    else:
        assert albedo is not None
        linked = pushforward(part.a, lambda a: dimmed(np.maximum(a, 1e-100), albedo), albedo.x)
    if isinstance(part.radius, Law):
        rest.append(algebra.affine(algebra.log(part.radius), 2.0))
    if isinstance(part.albedo, Law):
        rest.append(algebra.log(part.albedo))
    if isinstance(part.e, Law):
        ratio = log_orbit_ratio(part.e)
        # A track is cheap to average over, and a law that is itself computed is not.
        linked = algebra.add(
            *((ratio, linked) if isinstance(part.radius, Law) else (linked, ratio))
        )
    return [algebra.affine(linked, -2.0), *rest]
