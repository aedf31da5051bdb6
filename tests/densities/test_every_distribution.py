"""The shared checks, on every derived distribution of every kind of population."""

from functools import cache

import numpy as np
import pytest
from scipy import stats
from support import law_checks as checks

import orbitdist as od
from orbitdist import Population, Uniform

ALBEDO = od.Interpolated("a", [0.5, 1, 2, 4], [0.2, 0.5, 0.1, 0.4])
ANGLES = np.linspace(0, np.pi, 10)
RNG = np.random.default_rng(0)
FLOOR = {"a": (0.95, 1.67), "radius": (0.5, 1.4), "radius_floor": (0.8, -0.5)}
ANOMALIES, OBSERVED = ["true_anomaly", "eccentric_anomaly"], ["separation", "delta_mag"]
LENGTHS = ["orbital_radius", *OBSERVED]
EVERYTHING = [*ANOMALIES, "phase_angle", *LENGTHS, "flux_ratio"]


def rainbow(beta):
    return np.cos(beta / 2) ** 4 + 0.3 * np.exp(-(((beta - 0.7) / 0.1) ** 2))


# Each population, and the distributions in which it differs from the others.
CASES = {
    "earth twins": (checks.reference_population("earth_twins"), EVERYTHING),
    "paper": (checks.reference_population("paper_log"), ["true_anomaly", *LENGTHS]),
    "wide": (checks.reference_population("wide"), [*ANOMALIES, *LENGTHS]),
    "all constant": (Population(1.3), [*OBSERVED, "flux_ratio"]),
    "one orbit": (Population(1.3, 0.4), [*ANOMALIES, *LENGTHS]),
    "constant a": (Population(1.3, Uniform(0, 0.4)), LENGTHS),
    "constant e": (Population(od.LogUniform(0.5, 2), 0.4, radius=Uniform(1, 2)), LENGTHS),
    "narrow": (Population(Uniform(1, 1.00001), od.Normal(0.5, 1e-5, 0, 1)), LENGTHS),
    "e near 1": (Population(Uniform(1, 2), 0.999), ["true_anomaly", "separation"]),
    "poles at 0 and 1": (Population(2.0, od.Beta(0.4, 0.8)), ["true_anomaly", "separation"]),
    "five decades": (Population(od.LogUniform(0.01, 1000), 0.2, Uniform(0, 0.6)), OBSERVED),
    "100 steps": (Population(od.Step(np.geomspace(0.1, 10, 101), RNG.random(100))), ["delta_mag"]),
    "30 steps, eccentric": (
        Population(od.Step(np.geomspace(0.1, 10, 31), RNG.random(30)), 0.2),
        ["separation"],
    ),
    "rainbow": (Population(Uniform(1, 2), phase=rainbow), ["delta_mag"]),
    "phase table": (Population(Uniform(1, 2), phase=(ANGLES, 1 - ANGLES / 3.2)), ["delta_mag"]),
    "scipy": (Population(stats.lognorm(0.5), radius=stats.gamma(3)), OBSERVED),
    "mixture": (
        Population(od.Mixture([Uniform(1, 2), Uniform(3, 4)]), od.Mixture([0, 0.3])),
        [*ANOMALIES, *LENGTHS],
    ),
    "samples": (
        Population.from_samples(RNG.lognormal(0, 0.5, 12), RNG.beta(1, 3, 12), radius=1.5),
        [*ANOMALIES, *LENGTHS],
    ),
    "constrained": (
        Population(od.LogUniform(0.5, 5), od.Constrained(od.Rayleigh(0.25, 1))),
        [*ANOMALIES, "orbital_radius"],
    ),
    "albedo follows a": (Population(od.LogUniform(0.3, 5), 0.2, ALBEDO), ["delta_mag"]),
    "radius floor": (od.preset("exo-earths"), ["delta_mag", "flux_ratio"]),
}
PAIRS = [(case, name) for case, (_, names) in CASES.items() for name in names]


@cache
def planets(case):
    return CASES[case][0].sample(30_000, rng=3)


@pytest.mark.parametrize(("case", "name"), PAIRS)
def test_distribution(case, name):
    law = getattr(CASES[case][0], name)
    checks.check_density(law)
    checks.check_quantiles(law)
    checks.check_conventions(law)
    checks.check_sample(law, np.array(planets(case)[name]))
    checks.check_sample(law, law.rvs(5000, rng=2), moments=False)
    assert len(repr(law)) < 80


@pytest.mark.parametrize("name", checks.REFERENCE)
def test_reference_values(name):
    pop = checks.reference_population(name)
    rows = {key: rows for key, rows in checks.REFERENCE[name].items() if key[-3:] in ("pdf", "cdf")}
    assert len(rows) == 4
    for key, values in rows.items():
        x, expected = np.transpose(values)
        np.testing.assert_allclose(getattr(getattr(pop, key[:-4]), key[-3:])(x), expected, 1e-9)


@pytest.mark.parametrize(
    "pop",
    [
        Population(
            od.LogUniform(0.5, 2), radius=od.LogUniform(0.5, 2), albedo=Uniform(0.1, 0.4)
        ).select(**FLOOR),
        Population(
            od.LogUniform(0.5, 2),
            radius=od.LogUniform(0.5, 2),
            albedo=od.Interpolated("radius", [0.7, 1.2], [0.6, 0.1]),
        ).select(**FLOOR),
        Population(
            1.0, radius=Uniform(1, 4), albedo=od.Interpolated("radius", [1, 3], [0.6, 0.05])
        ),
        Population.from_samples(
            RNG.lognormal(0, 0.5, 2000), RNG.beta(1, 3, 2000), weights=RNG.random(2000)
        ),
        Population.from_grid([[1, 2], [3, 0]], a=[0.5, 1, 3], radius=[1, 2, 4]),
    ],
)
def test_brightness_of_other_kinds_follows_simulation(pop):
    law = pop.delta_mag
    checks.check_sample(law, np.array(pop.sample(30_000, rng=4)["delta_mag"]))
    x = law.ppf([0.21, 0.73])
    np.testing.assert_allclose(law.pdf(x), law.between(x - 1e-4, x + 1e-4) / 2e-4, rtol=1e-5)
