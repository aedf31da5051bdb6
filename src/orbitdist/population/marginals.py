"""The laws that one part gives to each quantity."""

import numpy as np

from orbitdist.densities.eccentricity import Confined, Eccentricities, Listed, Spread
from orbitdist.densities.phase_angle import LOG_SINE
from orbitdist.laws import algebra
from orbitdist.laws.base import Law
from orbitdist.laws.dependent import Constrained
from orbitdist.laws.standard import Constant
from orbitdist.population.parts import LawPart, Part, SamplePart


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
    assert isinstance(part, LawPart)
    return part.log_radius


def log_separation(part: Part) -> Law:
    """The law of ln s."""
    return algebra.add(log_radius(part), LOG_SINE)


def log_flux(part: Part, log_phase: Law) -> Law:
    """The law of ln F, given that of ln Φ."""
    assert isinstance(part, LawPart)
    return algebra.add(algebra.affine(part.log_radius, -2.0), part.log_size, log_phase)
