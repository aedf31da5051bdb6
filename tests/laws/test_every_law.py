"""The shared checks, on every law that a user can assume or combine."""

import math

import astropy.units as u
import numpy as np
import pytest
from scipy import stats
from support import law_checks as checks

import orbitdist as od
from orbitdist.laws import algebra


def bump(x):
    return x * np.exp(-x)


def power_law(index, lo, hi):
    return stats.truncpareto(-index - 1, hi / lo, scale=lo)


KNOTS = np.linspace(1, 3, 101)
# Each law, with an independent twin from SciPy where there is one.
LAWS = {
    "uniform": (od.Uniform(-1, 2), stats.uniform(-1, 3)),
    "log-uniform": (od.LogUniform(0.01, 1000), stats.loguniform(0.01, 1000)),
    "power law": (od.PowerLaw(-2.5, 0.5, 20), power_law(-2.5, 0.5, 20)),
    "rising power law": (od.PowerLaw(0.7, 0, 2), stats.powerlaw(1.7, scale=2)),
    "beta": (od.Beta(0.867, 3.03), stats.beta(0.867, 3.03)),
    "cut beta": (od.Beta(2, 5, 0.1, 0.6), None),
    "rayleigh": (od.Rayleigh(0.25), stats.rayleigh(scale=0.25)),
    "cut normal": (od.Normal(1, 2, lo=0, hi=4), stats.truncnorm(-0.5, 1.5, 1, 2)),
    "far tail": (od.Normal(0, 1, lo=9), stats.truncnorm(9, np.inf)),
    "tapered": (od.TaperedPowerLaw(-0.62, 30, 2), stats.gengamma(0.19, 2, scale=30)),
    "step": (
        od.Step([0, 1, 2, 4], [3, 0, 1]),
        stats.rv_histogram(([3, 0, 1], [0, 1, 2, 4]), density=True),
    ),
    "log step": (od.LogStep([1, 2, 8], [1, 2]), stats.loguniform(1, 8)),
    "triangle": (od.Tabulated([0, 1, 4], [0, 5, 0]), stats.triang(0.25, scale=4)),
    "100 knots": (od.Tabulated(KNOTS, 1.1 + np.sin(40 * KNOTS)), None),
    "function": (od.Density(bump, 0, np.inf), stats.gamma(2)),
    "frozen": (od.as_law(stats.lognorm(0.5)), stats.lognorm(0.5)),
    "new style": (od.as_law(stats.Normal(mu=1, sigma=2)), stats.norm(1, 2)),
    "truncated": (od.as_law(stats.expon()).truncated(hi=2), stats.truncexpon(2)),
    "mixture": (od.Mixture([od.Uniform(0, 1), od.Uniform(1, 3)], [1, 2]), stats.uniform(0, 3)),
    "sum": (algebra.add(od.Uniform(0, 1), od.Uniform(0, 3)), stats.trapezoid(0.25, 0.75, scale=4)),
    "normal sum": (algebra.add(od.Normal(1, 3), od.Normal(2, 4)), stats.norm(3, 5)),
    "product": (algebra.product(od.Beta(1, 2), od.Beta(3, 4)), stats.beta(1, 6)),
    "power": (algebra.power(od.Uniform(0, 1), 0.5), stats.powerlaw(2)),
    "falling": (algebra.affine(od.Beta(2, 5), -1.0, 1.0), stats.beta(5, 2)),
}
every_law = pytest.mark.parametrize("law", [law for law, _ in LAWS.values()], ids=LAWS)


@every_law
def test_density_quantiles_and_conventions(law):
    checks.check_density(law)
    checks.check_quantiles(law)
    checks.check_conventions(law)
    checks.check_sample(law, law.rvs(20_000, rng=1))


@pytest.mark.parametrize("name", [name for name, (_, twin) in LAWS.items() if twin])
def test_agrees_with_scipy(name):
    law, twin = LAWS[name]
    x = twin.ppf(checks.LEVELS)
    for method in ("pdf", "cdf", "sf"):
        np.testing.assert_allclose(getattr(law, method)(x), getattr(twin, method)(x), rtol=1e-8)
    assert (law.mean(), law.std()) == pytest.approx((twin.mean(), twin.std()), rel=1e-8)


@every_law
def test_tables_for_kernels_match_the_law(law):
    x = law.ppf(checks.LEVELS)
    np.testing.assert_allclose(law.cdf_table(x), checks.LEVELS, rtol=0, atol=1e-9)
    np.testing.assert_allclose(law.pdf_table(x), law.pdf(x), rtol=1e-8)
    # A track may run either way, so only its values' spread is fixed.
    tau = np.array([-3.1, -0.2, 0.2, 3.1])
    np.testing.assert_allclose(np.sort(law.quantile_table.table(tau)), law.at_logit(tau), rtol=1e-8)


def test_a_constant_is_a_point_mass():
    law = od.Constant(2.0)
    assert law.pdf([1, 2, 3]).tolist() == [0, np.inf, 0]
    assert law.cdf([1, 2, 3]).tolist() == [0, 1, 1]
    assert (law.ppf(0.3), law.mean(), law.std()) == (2, 2, 0)


def test_a_mixture_is_exact_at_its_point_masses():
    law = od.Mixture([0.0, od.Uniform(0, 1)], [1, 3])
    assert law.cdf(0.0) == 0.25 and law.ppf(0.2) == 0
    assert law.ppf(0.625) == pytest.approx(0.5, abs=1e-15)


def test_moments_that_diverge_are_infinite():
    assert od.PowerLaw(-1.5, 1, np.inf).mean() == math.inf
    law = od.PowerLaw(-2.5, 1, np.inf)
    assert law.mean() == pytest.approx(3, rel=1e-8) and law.std() == math.inf


def test_a_sum_of_two_laws_with_poles():
    # Gamma variables of shapes 0.3 and 0.4 add up to one of shape 0.7.
    law = algebra.add(od.as_law(stats.gamma(0.3)), od.as_law(stats.gamma(0.4)))
    x = np.array([1e-3, 0.2, 1.0, 6.0])
    np.testing.assert_allclose(law.pdf(x), stats.gamma(0.7).pdf(x), rtol=1e-7)


def test_units_are_converted_and_checked():
    law = od.Uniform(1 * u.au, 2 * u.au)
    assert law.cdf((1.25 * u.au).to(u.km)) == pytest.approx(0.25)
    with pytest.raises(od.InputError, match="unit"):
        law.pdf(1 * u.s)


@pytest.mark.parametrize(
    "build",
    [
        lambda: od.Uniform(2, 1),
        lambda: od.LogUniform(0, 1),
        lambda: od.PowerLaw(-1, 1, np.inf),
        lambda: od.Beta(0, 1),
        lambda: od.Normal(0, np.nan),
        lambda: od.Step([0, 1], [-1]),
        lambda: od.Uniform(0, 1).truncated(2, 3),
        lambda: algebra.product(od.Uniform(-1, 1), 2),
        lambda: algebra.product(),
    ],
)
def test_refusals(build):
    with pytest.raises(od.InputError):
        build()
