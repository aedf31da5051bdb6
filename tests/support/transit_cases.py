"""Populations of every kind for the transit and Doppler tests, and planets drawn from them."""

import numpy as np

import orbitdist as od


def _samples():
    rng = np.random.default_rng(3)
    columns = [rng.uniform(*span, 400) for span in ((0.01, 0.1), (0, 0.9), (1, 20), (0, 1))]
    return od.Population.from_samples(*columns[:2], radius=columns[2], weights=columns[3])


CASES = {
    "constants": lambda: od.Population(a=0.05, e=0.4, radius=11),
    "fixed a": lambda: od.Population(a=0.03, e=od.Beta(0.867, 3.03), radius=od.Uniform(5, 20)),
    "e reaching 1": lambda: od.Population(
        a=od.LogUniform(0.003, 0.2), e=od.Uniform(0, 1), radius=od.LogUniform(2, 22)
    ),
    "constrained": lambda: od.Population(
        a=od.Uniform(0.02, 0.2), e=od.Constrained(od.Rayleigh(0.3, hi=1)), radius=10
    ),
    "constrained far into a tail": lambda: od.Population(
        a=od.Uniform(0.02, 0.05), e=od.Constrained(od.Beta(20, 20)), radius=10
    ),
    "binned, in period, scaled": lambda: od.Population(
        period=od.PowerLaw(-0.7, 1, 60),
        e=od.Binned("a", [0, 0.05, np.inf], [0.0, od.Beta(2, 2)]),
        radius=od.Uniform(1, 15),
        scale_by_luminosity=True,
    ),
    "floored radius": lambda: od.Population(
        a=od.LogUniform(0.01, 0.1), e=od.Uniform(0, 0.7), radius=od.Uniform(1, 25)
    ).select(radius_floor=(2.0, -0.5)),
    "mixture with samples": lambda: od.Population.mixture(
        {"listed": _samples(), "hot": od.Population(a=od.Uniform(0.02, 0.05), radius=12)}, [3, 1]
    ),
}


def draw(pop, count, rng, luminosity=1.0):
    """The a, e and radius of `count` planets, from the parts' own quantile functions."""
    columns = []
    for part, n in zip(
        pop.parts, rng.multinomial(count, [p.weight for p in pop.parts]), strict=True
    ):
        a, e, _, radius = part.elements(rng.random((4, n)))
        columns.append([a * luminosity ** (0.5 * part.scale_by_luminosity), e, radius])
    return np.hstack(columns)


def assert_follows(law, values):
    """A Kolmogorov bound at the 0.1 % level, on quantiles so that point masses may be present."""
    x = np.quantile(values, np.linspace(0.02, 0.98, 25), method="lower") * (1 + 1e-12)
    observed = np.searchsorted(np.sort(values), x, side="right") / values.size
    assert np.abs(law.cdf(x) - observed).max() < 1.95 / np.sqrt(values.size)
