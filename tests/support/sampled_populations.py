"""One population of each kind, for the tests of the samplers."""

import numpy as np
from scipy import optimize, stats

import orbitdist as od
from orbitdist.sampling.region import Region

_rng = np.random.default_rng(0)

TWINS = od.Population(a=od.Uniform(0.7, 1.5), e=od.Uniform(0, 0.35))
WIDE = od.Population(
    a=od.LogUniform(0.1, 30),
    e=od.Beta(0.867, 3.03),
    albedo=od.Uniform(0.1, 0.5),
    radius=od.LogUniform(1, 12),
)
RING = od.Population(a=1.0)

KINDS = {
    "twins": TWINS,
    "wide": WIDE,
    "ring": RING,
    "unbounded, with a rainbow": od.Population(
        a=stats.lognorm(0.5),
        e=od.Uniform(0, 1),
        phase=([0, 0.6, 0.7, 0.8, 2.5, np.pi], [1, 0.5, 1.4, 0.4, 0, 0]),
    ),
    "dependent": od.Population(
        a=od.LogUniform(0.5, 5),
        e=od.Constrained(od.Rayleigh(0.3, hi=1)),
        albedo=od.Interpolated("radius", [1, 2, 3], [0.1, 0.9, 0.05]),
        radius=od.Uniform(0.5, 3),
    ).select(radius_floor=(1.0, -0.5)),
    "mixture": od.Population.mixture(
        [TWINS, od.Population(a=2.0, e=0.6, radius=3.0, phase="quasi-lambert")], [3, 1]
    ),
    "samples": od.Population.from_samples(
        _rng.uniform(0.5, 3, 40),
        _rng.random(40),
        0.3,
        _rng.uniform(1, 4, 40),
        weights=_rng.random(40),
    ),
}


def rare_region(pop, s_min):
    """The brightest planets beyond `s_min`, one in a million of the population."""
    limit = optimize.brentq(
        lambda x: (od.completeness(pop, s_min, np.inf, x, tol=1e-10) ** 0.2) - 1e-6**0.2,
        10,
        30,
        xtol=1e-7,
    )
    return Region(s_min, np.inf, limit)
