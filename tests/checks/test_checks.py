import astropy.units as u
import numpy as np
import pytest
from scipy import stats
from support.sampled_populations import KINDS, TWINS

import orbitdist as od
from orbitdist.checks import check_sample, validate


def own_simulation(n, fault=None, seed=0):
    """TWINS in the usual elements (i, ω), as someone else might write it."""
    rng = np.random.default_rng(seed)
    a, e = rng.uniform(0.7, 1.5, n), rng.uniform(0, 0.35, n)
    M, omega = rng.uniform(0, 2 * np.pi, (2, n))
    nu = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(od.solve_kepler(M, e) / 2))
    nu = M if fault == "uniform true anomaly" else nu
    i = (
        np.pi * rng.random(n)
        if fault == "uniform inclination"
        else np.arccos(rng.uniform(-1, 1, n))
    )
    r, beta = a * (1 - e**2) / (1 + e * np.cos(nu)), np.arccos(np.sin(i) * np.sin(nu + omega))
    flux = 0.367 * (4.26350e-5 / r) ** 2 * (np.sin(beta) + (np.pi - beta) * np.cos(beta)) / np.pi
    flux = rng.permutation(flux) if fault == "independent" else flux
    return {"separation": r * np.sin(beta), "flux_ratio": flux}


@pytest.mark.parametrize(
    "fault", [None, "uniform true anomaly", "uniform inclination", "independent"]
)
def test_planted_faults_are_caught(fault):
    result = check_sample(TWINS, own_simulation(20_000, fault))
    assert result.biased == (fault is not None) == (result.p_value < 0.01)
    if fault == "independent":
        assert result.tests["failed"].tolist() == [False, False, True, True]


def test_false_alarms_come_at_about_the_stated_rate():
    results = [check_sample(TWINS, own_simulation(500, seed=k), 0.2) for k in range(200)]
    assert 10 < sum(result.biased for result in results) <= stats.binom.ppf(0.99, 200, 0.2)


# Exact results take a minute where both e and the radius depend on a.
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "dependent"])
def test_a_population_passes_its_own_sample_in_single_precision(kind):
    planets = {k: x.astype(np.float32) for k, x in KINDS[kind].sample(5000, rng=1).items()}
    result = check_sample(KINDS[kind], planets, false_alarm=1e-3)
    assert not result.biased and len(result.tests) == 8
    assert result.cells["observed"].sum() == 5000 == round(result.cells["expected"].sum())


def test_a_hole_is_found_where_it_is():
    planets = TWINS.sample(20_000, rng=2)
    hole = (planets["separation"] > 1.45) & (planets["delta_mag"] > 25.3)
    short = check_sample(TWINS, planets[~hole]).under_sampled
    assert len(short) and (short["s_max"] > 1.45).all() and (short["delta_mag_max"] > 25.3).all()


def test_three_impossible_planets_are_enough():
    planets = own_simulation(2000)
    planets["separation"][:3], planets["flux_ratio"][:3] = 1.9, 1e-8
    result = check_sample(TWINS, planets)
    assert result.biased and result.cells["status"].tolist().count("too many") == 1


def test_units_and_signed_anomalies_are_understood():
    planets = TWINS.sample(2000, rng=3)
    planets["separation"] = planets["separation"].to(u.km)
    planets["true_anomaly"] = ((np.degrees(planets["true_anomaly"].data) + 180) % 360 - 180) * u.deg
    assert not check_sample(TWINS, planets).biased


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"separation": np.r_[np.ones(99), np.nan]}, "row 100"),
        ({"separation": np.ones(50)}, "one length"),
        ({"flux_ratio": -np.ones(100)}, "impossible in 100 rows"),
        ({"phase_angle": np.linspace(0, 180, 100)}, "degrees"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(od.InputError, match=message):
        check_sample(TWINS, own_simulation(100) | change)


def test_validation_passes():
    result = validate(20_000, rng=0)
    assert result.passed and len(result.tests) == 8
    for panel in result.densities:
        assert panel.expected.sum() == pytest.approx(20_000, rel=1e-8)


def test_validation_fails_on_a_wrong_density(monkeypatch):
    monkeypatch.setattr(
        "orbitdist.densities.closed_forms.true_anomaly_pdf_uniform_e",
        lambda nu: (1 - 0.9 * np.cos(nu)) / (2 * np.pi),
    )
    tests = validate(20_000, rng=0).tests
    assert set(tests["quantity"][tests["failed"]]) == {"true_anomaly, uniform e"}


def test_a_check_reports_its_progress():
    calls = []
    check_sample(TWINS, own_simulation(500), progress=lambda *step: calls.append(step))
    assert calls == [(0, 3), (1, 3), (2, 3), (3, 3)]
