import astropy.units as u
import mpmath as mp
import numba
import numpy as np
import pytest

from orbitdist import InputError, solve_kepler
from orbitdist.orbits.kepler import eccentric_anomaly


def relative_error(E, M, e):
    """The Newton step that is left, in 60 digits, as a share of E."""
    with mp.workdps(60):
        return max(
            float(abs((x - y * mp.sin(x) - m) / (1 - y * mp.cos(x)) / x))
            for x, m, y in np.broadcast(E, M, e)
        )


def test_recovers_the_anomaly_it_was_given():
    E, e = np.meshgrid(np.linspace(-7, 7, 1401), np.linspace(0, 0.99, 100))
    assert np.abs(solve_kepler(E - e * np.sin(E), e) - E).max() < 2e-13


@pytest.mark.parametrize("decades", [(-300, -30), (-30, -3), (-3, 1), (1, 8), (8, 20)])
def test_good_to_rounding_for_any_mean_anomaly_up_to_parabolic(decades):
    rng = np.random.default_rng(0)
    M = 10 ** rng.uniform(*decades, 400) * rng.choice([-1, 1], 400)
    e = np.r_[1 - 10 ** rng.uniform(-15, 0, 299), rng.random(100), np.nextafter(1, 0)]
    assert relative_error(solve_kepler(M, e), M, e) < 1e-15


@pytest.mark.parametrize("turns", [1, 1e3, 4e7, 1e9, 1e12])
def test_periapsis_after_many_turns(turns):
    M = 2 * np.pi * (turns + np.arange(50))
    assert relative_error(solve_kepler(M, 1 - 1e-12), M, 1 - 1e-12) < 1e-15


def test_exact_cases():
    assert solve_kepler(0.0, 0.999) == 0
    assert solve_kepler(np.pi, 0.7) == pytest.approx(np.pi, abs=1e-15)
    assert solve_kepler([1e300, -1e300], 0.5).tolist() == [1e300, -1e300]


def test_shapes_units_and_layouts():
    M = np.linspace(0, 6, 12).reshape(3, 4)
    expected = solve_kepler(M, 0.3)
    assert np.ndim(solve_kepler(1, 0.3)) == 0
    assert solve_kepler([], 0.3).shape == (0,)
    assert solve_kepler(M[:, :1], [0.1, 0.2]).shape == (3, 2)
    np.testing.assert_array_equal(solve_kepler(M.T, 0.3), expected.T)
    np.testing.assert_array_equal(solve_kepler(M.astype(">f8"), 0.3), expected)
    np.testing.assert_allclose(solve_kepler(np.degrees(M) * u.deg, 30 * u.percent), expected)


def test_nan_spoils_only_its_own_element():
    E = solve_kepler([np.nan, 1, np.inf, 1], [0.5, np.nan, 0.5, 0.5])
    assert np.isnan(E).tolist() == [True, True, True, False]


@pytest.mark.parametrize(
    ("M", "e", "message"),
    [
        (1, 1, "below 1"),
        (np.ones(300_000), np.r_[np.zeros(299_999), -0.1], "not -0.1"),
        (1 * u.au, 0.5, "unit"),
        ([1, 2, 3], [0.1, 0.2], "broadcast"),
    ],
)
def test_refusals(M, e, message):
    with pytest.raises(InputError, match=message):
        solve_kepler(M, e)


def test_scalar_piece_gives_sine_and_cosine():
    solve = numba.njit(lambda M, e: eccentric_anomaly(M, e))
    rng = np.random.default_rng(1)
    M, e = rng.uniform(-7, 7, 500), rng.random(500)
    E = solve_kepler(M, e)
    found = np.transpose([solve(*pair) for pair in zip(M, e, strict=True)])
    np.testing.assert_allclose(found, [E, np.sin(E), np.cos(E)], rtol=0, atol=3e-15)
