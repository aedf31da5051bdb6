import pickle

import numpy as np
import pytest
from scipy import stats

import orbitdist as od
from orbitdist.inference.mock import mock_posteriors
from orbitdist.inference.posterior import Posterior
from orbitdist.inference.selection import Selection

TRUTH = od.Beta(0.867, 3.03)
SELECTION = Selection([0, 0.3, 1], [1.0, 0.85, 0.1])


def exact(values):
    return [Posterior.from_errors(e, 0) for e in values]


def pulls(fit, **truth):
    return np.array([(fit.median(k) - x) / fit.samples[k].std() for k, x in truth.items()])


@pytest.fixture(scope="module")
def samples():
    arrays = mock_posteriors(TRUTH, 60, samples=400, rng=0)
    return [e[: 200 + 3 * k] for k, e in enumerate(arrays)]


@pytest.fixture(scope="module")
def fit(samples):
    return od.fit_eccentricity(samples, rng=0)


def test_chain_matches_the_posterior_integrated_on_a_grid(samples, fit):
    a, b = np.geomspace(0.2, 4, 20), np.geomspace(0.8, 14, 20)
    shape = a[:, None, None], b[:, None]
    log_posterior = sum(np.log(stats.beta.pdf(e, *shape).mean(axis=2)) for e in samples)
    weights = np.exp(log_posterior - log_posterior.max())
    for name, nodes, marginal in (("a", a, weights.sum(axis=1)), ("b", b, weights.sum(axis=0))):
        mean = np.average(np.log(nodes), weights=marginal)
        spread = np.sqrt(np.average((np.log(nodes) - mean) ** 2, weights=marginal))
        assert np.log(fit.samples[name]).mean() == pytest.approx(mean, abs=0.08 * spread)
        assert np.log(fit.samples[name]).std() == pytest.approx(spread, rel=0.06)
    assert fit.convergence.converged and not fit.cautions


def test_result_is_reproducible_picklable_and_feeds_a_population(samples, fit):
    np.testing.assert_array_equal(
        od.fit_eccentricity(samples, rng=0).samples["a"], fit.samples["a"]
    )
    assert pickle.loads(pickle.dumps(fit)).summary() == fit.summary()
    assert (fit.law.a, fit.law.b) == pytest.approx((fit.median("a"), fit.median("b")), rel=1e-3)
    assert od.Population(a=1, e=fit.law).parts[0].e == fit.law
    lower, upper = fit.band([0.2, 1.5])
    assert lower[0] < fit.law.pdf(0.2) < upper[0] and upper[1] == 0


def test_intervals_cover_the_truth_where_point_estimates_miss_it():
    surveys, ranks, naive = 20, [], []
    for seed in range(surveys):
        planets = mock_posteriors(TRUTH, 150, samples=500, selection=SELECTION, rng=seed)
        fit = od.fit_eccentricity(planets, selection=SELECTION, rng=seed)
        ranks.append([np.mean(fit.samples["a"] < TRUTH.a), np.mean(fit.samples["b"] < TRUTH.b)])
        naive.append(stats.beta.fit([np.median(e) for e in planets], floc=0, fscale=1)[0])
    for level in (0.68, 0.95):
        for covered in np.sum(np.abs(np.array(ranks) - 0.5) < level / 2, axis=0):
            assert stats.binomtest(int(covered), surveys, level).pvalue > 0.01
    assert np.min(naive) > 1.3 * TRUTH.a


def test_ignoring_the_selection_biases_the_fit():
    planets = mock_posteriors(
        TRUTH, 1500, samples=300, noise=(0.01, 0.05), selection=SELECTION, rng=1
    )
    assert abs(pulls(od.fit_eccentricity(planets, selection=SELECTION, rng=0), b=3.03)) < 2.5
    assert pulls(od.fit_eccentricity(planets, rng=0), b=3.03) > 3


def test_selection_on_the_data():
    rng, noise = np.random.default_rng(2), 0.12
    measured = rng.normal(od.Rayleigh(0.25, hi=1).rvs(1500, rng), noise)
    grid = np.linspace(0.001, 0.999, 500)
    planets = [
        Posterior(grid, stats.norm.pdf(grid, value, noise), sampled=False)
        for value in measured[measured < 0.4]
    ]
    fits = [
        od.fit_eccentricity(
            planets, "rayleigh", selection=stats.norm(0.4, noise).sf, selection_on=on, rng=0
        )
        for on in ("data", "orbit")
    ]
    assert abs(pulls(fits[0], sigma=0.25)) < 2.5 < abs(pulls(fits[1], sigma=0.25))


def test_the_interim_prior_is_divided_out(samples, fit):
    prior = stats.beta(2, 5)
    under_prior = [Posterior(e, prior.pdf(e)) for e in samples]
    for given in (prior, [od.Beta(2, 5)] * 30 + [prior.pdf] * 30):
        again = od.fit_eccentricity(under_prior, interim_prior=given, rng=0)
        assert again.median("a") == pytest.approx(fit.median("a"), rel=1e-6)
    assert od.fit_eccentricity(under_prior, rng=0).median("a") > 1.3 * fit.median("a")


def test_step_family_gives_the_dirichlet_posterior_of_exact_values():
    fit = od.fit_eccentricity(exact([0.05] * 30 + [0.2] * 12), "step", bins=[0, 0.1, 0.4, 1], rng=0)
    for name, count in (("share1", 30), ("share2", 12), ("share3", 0)):
        expected = stats.beta(count + 1, 44 - count)
        assert fit.interval(name) == pytest.approx(
            expected.interval(0.6827), abs=0.15 * expected.std()
        )
    assert fit.law.cdf(0.1) == pytest.approx(fit.median("share1"), rel=1e-3)


@pytest.mark.parametrize(
    ("family", "laws", "truth"),
    [
        ("mixture", [od.Beta(2, 20), od.Beta(10, 8)], {"a1": 2, "b1": 20, "a2": 10, "b2": 8}),
        ("rayleigh-mixture", [od.Rayleigh(s, hi=1) for s in (0.06, 0.4)], {"sigma1": 0.06}),
    ],
)
def test_mixtures_are_recovered(family, laws, truth):
    planets = mock_posteriors(od.Mixture(laws, [0.6, 0.4]), 200, noise=(0.01, 0.04), rng=3)
    fit = od.fit_eccentricity(planets, family, rng=0)
    assert np.abs(pulls(fit, weight=0.6, **truth)).max() < 3


def test_a_narrow_population_refines_the_grid():
    e = od.Beta(300, 600).rvs(400, rng=4)
    fit = od.fit_eccentricity(exact(e), priors={"b": od.LogUniform(1, 1e4)}, rng=0)
    best = stats.beta.fit(e, floc=0, fscale=1)
    assert np.abs(pulls(fit, a=best[0], b=best[1])).max() < 0.2


def test_percentiles_keep_what_the_samples_know():
    planets = mock_posteriors(TRUTH, 600, noise=(0.01, 0.1), rng=5)
    levels = np.quantile(planets, stats.norm.cdf([-1, 0, 1]), axis=1)
    rows = [Posterior.from_percentiles(mid, hi - mid, mid - lo) for lo, mid, hi in levels.T]
    full = od.fit_eccentricity(planets, rng=0)
    assert abs(pulls(od.fit_eccentricity(rows, rng=0), a=full.median("a"))) < 1


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda e: e[:4], {}, "too few samples"),
        (lambda e: e, {"max_steps": 12}, "NOT converged"),
        (lambda e: np.maximum(e - 0.03, 0), {}, "exactly e = 0"),
        (lambda e: e, {"priors": {"b": od.Uniform(0.5, 1)}}, "against an end of its prior"),
    ],
)
def test_unreliable_fits_warn(samples, change, options, message):
    with pytest.warns(od.AccuracyWarning) as caught:
        fit = od.fit_eccentricity([change(e) for e in samples], rng=0, **options)
    assert any(message in str(warning.message) for warning in caught)
    assert any(message in caution for caution in fit.cautions)


@pytest.mark.parametrize(
    ("planets", "options", "message"),
    [
        ([], {}, "one array"),
        ([0.1, 0.2], {}, "one array"),
        ([[0.1], [1.1]], {}, "planet 2"),
        ([[0.1]], {"family": "gamma"}, "rayleigh"),
        ([[0.1]], {"bins": 4}, "Only the step"),
        ([[0.1]], {"family": "step", "bins": 2.5}, "whole number"),
        ([[0.9]], {"family": "step", "bins": [0, 0.2, 0.5]}, "Widen"),
        ([[0.9]], {"interim_prior": od.Uniform(0, 0.5)}, "interim prior is zero"),
        ([[0.9]], {"interim_prior": [TRUTH] * 2}, "2 interim priors"),
        ([[0.9]], {"selection": lambda e: e < 0.5}, "selection function is zero"),
        ([[0.9]], {"selection": lambda e: -e}, "not negative"),
        ([[0.1]], {"priors": {"c": TRUTH}}, "There are a, b"),
        ([[0.1]], {"priors": {"a": od.Normal(1, 1)}}, "Truncate"),
    ],
)
def test_bad_input(planets, options, message):
    with pytest.raises(od.InputError, match=message):
        od.fit_eccentricity(planets, **options)


def test_selection_from_recoveries():
    rng, grid = np.random.default_rng(6), np.linspace(0, 0.9, 10)
    e = rng.uniform(0, 0.9, 20_000)
    selection = Selection.from_recoveries(e, rng.random(e.size) < 0.8 - 0.7 * e**2)
    assert selection(grid) == pytest.approx(0.8 - 0.7 * grid**2, abs=0.025)
    with pytest.raises(od.InputError, match="at least 20"):
        Selection.from_recoveries([0.1, 0.2], [True, False])
