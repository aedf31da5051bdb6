import astropy.units as u
import numpy as np
import pytest
from scipy import integrate, stats

import orbitdist as od
from orbitdist.inference.mock import mock_detections
from orbitdist.inference.occurrence import PoissonLikelihood, fit_occurrence
from orbitdist.inference.sensitivity import Sensitivity

PERIOD, MASS = np.geomspace(2, 2000, 12), np.geomspace(10, 3000, 9)
LAWS = od.PowerLaw(-0.6, 2, 2000), od.PowerLaw(-1.5, 10, 3000)


def completeness(period, mass):
    return 1 / (1 + (6 * period ** (1 / 3) / mass) ** 2)


SURVEY = Sensitivity(PERIOD, MASS, completeness(PERIOD[:, None], MASS))


def test_likelihood_against_a_direct_integral():
    x, m = np.array([5.0, 70.0]), np.array([30.0, 200.0])
    likelihood = PoissonLikelihood(x, m, SURVEY, 100, [(3, 900), (15, 2500)])
    ln_x, ln_m = np.linspace(*np.log([3, 900]), 801), np.linspace(*np.log([15, 2500]), 801)

    def plain(rate, alpha, beta):
        def total(values):
            return integrate.trapezoid(integrate.trapezoid(values, ln_m), ln_x)

        shape = np.exp(alpha * ln_x[:, None] + beta * ln_m)
        seen = total(shape * SURVEY(np.exp(ln_x)[:, None], np.exp(ln_m))) / total(shape)
        return np.log(rate * x**alpha * m**beta / total(shape)).sum() - 100 * rate * seen

    theta = np.array([[0.2, 0.4, -0.5], [0.05, 0.0, 1.0]])
    assert likelihood(theta) == pytest.approx([plain(*row) for row in theta], abs=2e-4)


def test_with_constant_completeness_the_rate_is_gamma_distributed():
    flat = Sensitivity(PERIOD, MASS, np.full((12, 9), 0.5))
    found = mock_detections(0.2, *LAWS, flat, 300, rng=0)
    fit, expected = fit_occurrence(*found, flat, stars=300, rng=0), stats.gamma(found[0].size)
    interval = np.multiply(fit.interval("rate", 0.68), 150)
    assert interval == pytest.approx(expected.interval(0.68), abs=0.12 * expected.std())
    assert fit.mean_completeness == pytest.approx(0.5)


def test_a_simulated_survey_is_recovered_within_a_range():
    period, mass = mock_detections(0.3, *LAWS, SURVEY, 20_000, rng=1)
    ranges = {"x_range": (2, 1 * u.yr), "msini_range": (20, 3000)}
    fit = fit_occurrence(period * u.d, mass, SURVEY, stars=20_000, rng=0, **ranges)
    rate = 0.3 * LAWS[0].cdf(365.25) * LAWS[1].sf(20)
    for name, truth in (("rate", rate), ("alpha", 0.4), ("beta", -0.5)):
        assert abs(fit.median(name) - truth) < 3 * fit.samples[name].std()
    assert fit.planets == np.sum((period <= 365.25) & (mass >= 20))
    assert fit.expected_detections() == pytest.approx(fit.planets, rel=0.01)
    part = fit.median("rate") * fit.law.cdf(50) * fit.msini_law.between(100, 1000)
    assert np.median(fit.rate_within((2, 50), (100, 1000))) == pytest.approx(part, rel=0.01)


def test_sensitivity_from_recoveries_follows_the_truth_and_admits_ignorance():
    rng = np.random.default_rng(2)
    period, mass = od.LogUniform(2, 2000).rvs(40_000, rng), od.LogUniform(5, 3000).rvs(40_000, rng)
    period, mass = period[mass < 50 * period], mass[mass < 50 * period]
    found = rng.random(mass.size) < completeness(period, mass)
    measured = Sensitivity.from_recoveries(period, mass, found)
    x, m = np.meshgrid(np.geomspace(50, 1000, 9), np.geomspace(10, 1000, 9))
    assert np.mean(measured(x, m) - completeness(x, m)) == pytest.approx(0, abs=0.01)
    assert np.abs(measured(x, m) - completeness(x, m)).max() < 0.2
    with pytest.raises(od.InputError, match="unknown at period"):
        fit_occurrence([10], [50], measured, stars=10)


def test_a_rate_that_is_mostly_extrapolated_warns():
    blind = Sensitivity(PERIOD, MASS, np.ones((12, 1)) * (MASS > 100))
    found = mock_detections(3, *LAWS, blind, 500, rng=3)
    with pytest.warns(od.AccuracyWarning, match="extrapolation"):
        fit_occurrence(*found, blind, stars=500, rng=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_occurrence([5], [50], SURVEY, stars=0), "at least 1"),
        (lambda: fit_occurrence([5], [0.1], SURVEY, stars=9), "No planet"),
        (lambda: fit_occurrence([5], [np.nan], SURVEY, stars=9), "positive"),
        (lambda: fit_occurrence([5] * u.au, [50], SURVEY, stars=9), "unit"),
        (lambda: fit_occurrence([5], [50], SURVEY, stars=9, x_range=(1, 9)), "beyond"),
        (lambda: Sensitivity(PERIOD, MASS, np.ones((9, 12))), "a row for each period"),
        (lambda: Sensitivity(PERIOD, MASS, np.full((12, 9), 50)), "percentages"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(od.InputError, match=message):
        call()
