import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from scipy import stats
from support.sampled_populations import KINDS, TWINS, WIDE

import orbitdist as od
from orbitdist.densities.closed_forms import radius_pdf_uniform_a


def test_columns_obey_the_equations_of_the_paper():
    p = {name: column.data for name, column in WIDE.sample(2000, rng=0).items()}
    e, E, nu, beta = p["e"], p["eccentric_anomaly"], p["true_anomaly"], p["phase_angle"]
    r, theta = p["orbital_radius"], p["theta"]
    np.testing.assert_allclose(E - e * np.sin(E), p["mean_anomaly"], atol=1e-14)
    np.testing.assert_allclose(r, p["a"] * (1 - e**2) / (1 + e * np.cos(nu)), rtol=1e-12)
    cosine = np.cos(theta) * np.cos(nu) - np.cos(p["psi"]) * np.sin(theta) * np.sin(nu)
    np.testing.assert_allclose(np.cos(beta), cosine, atol=1e-14)
    np.testing.assert_allclose(p["separation"], r * np.sin(beta), rtol=1e-12)
    phase = (np.sin(beta) + (np.pi - beta) * np.cos(beta)) / np.pi
    size = (p["radius"] * u.earthRad / (r * u.au)).decompose().value
    np.testing.assert_allclose(p["flux_ratio"], p["albedo"] * phase * size**2, rtol=1e-9)
    np.testing.assert_allclose(p["delta_mag"], -2.5 * np.log10(p["flux_ratio"]), rtol=1e-14)
    assert 0 <= nu.min() < nu.max() < 2 * np.pi


def test_table_has_units_on_plain_columns():
    planets = TWINS.sample(1e2, rng=0)
    assert len(planets) == 100 and not isinstance(planets, QTable)
    assert [planets[x].unit for x in ("a", "e", "radius", "psi")] == [u.au, None, u.earthRad, u.rad]
    assert len(KINDS["mixture"].sample(0)) == 0


def test_radius_and_phase_angle_follow_their_laws():
    planets = od.Population(a=od.Uniform(0.5, 1.5), e=od.Uniform(0, 1)).sample(50_000, rng=1)
    r = np.linspace(0, 3, 30_001)
    cdf = np.cumsum(radius_pdf_uniform_a(r, 0.5, 1.5)) * 1e-4
    assert stats.kstest(planets["orbital_radius"], lambda x: np.interp(x, r, cdf)).pvalue > 1e-3
    assert stats.kstest(np.cos(planets["phase_angle"]), stats.uniform(-1, 2).cdf).pvalue > 1e-3


def test_parts_of_a_mixture_come_in_their_shares_and_in_random_order():
    second = KINDS["mixture"].sample(40_000, rng=2)["radius"] == 3
    for half in np.split(second, 2):
        assert stats.binomtest(int(half.sum()), half.size, 0.25).pvalue > 1e-3


def test_seed_fixes_the_table_whatever_the_threads(monkeypatch):
    tables = []
    for threads in (1, 3):
        monkeypatch.setattr("orbitdist.numerics.threads.thread_count", lambda n=threads: n)
        tables.append(TWINS.sample(40_000, rng=3).as_array())
    np.testing.assert_array_equal(*tables)
    assert np.unique(tables[0]["a"]).size == 40_000
    rng = np.random.default_rng(0)
    assert TWINS.sample(1, rng)["a"] != TWINS.sample(1, rng)["a"]


@pytest.mark.parametrize(
    ("n", "rng"), [(-1, 0), (2.5, 0), ("9", 0), (np.inf, 0), (5, -1), (5, "x")]
)
def test_refusals(n, rng):
    with pytest.raises(od.InputError, match="whole number"):
        TWINS.sample(n, rng)
