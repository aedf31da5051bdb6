import astropy.units as u
import numpy as np
import pytest
from scipy import stats

from orbitdist import InputError
from orbitdist.orbits import geometry

N = 20_000


def angles(count, seed=0):
    return np.random.default_rng(seed).uniform(0, 2 * np.pi, (count, N))


def test_position_is_the_product_of_the_three_matrices():
    def about_z(x):
        return np.array([[np.cos(x), np.sin(x), 0], [-np.sin(x), np.cos(x), 0], [0, 0, 1]])

    def about_x(x):
        return np.array([[1, 0, 0], [0, np.cos(x), np.sin(x)], [0, -np.sin(x), np.cos(x)]])

    for nu, psi, theta, phi in angles(4).T[:20]:
        expected = about_z(phi) @ about_x(theta) @ about_z(psi) @ [0, np.sin(nu), np.cos(nu)]
        found = geometry.position(2.0, nu, psi, theta, phi)
        np.testing.assert_allclose(found, 2 * expected, atol=1e-14)


def test_true_anomaly_and_radius_lie_on_the_ellipse():
    E, e = np.linspace(-20, 20, 401), 0.8
    nu, r = geometry.true_anomaly(E, e), geometry.orbital_radius(2.0, e, E)
    np.testing.assert_allclose(r * np.cos(nu), 2 * (np.cos(E) - e), atol=1e-13)
    np.testing.assert_allclose(r * np.sin(nu), 2 * 0.6 * np.sin(E), atol=1e-13)
    assert np.abs(nu - E).max() < np.pi
    assert geometry.orbital_radius(1, 1 - 2.0**-50, 1e-8) == pytest.approx(
        2.0**-50 + 5e-17, rel=1e-14, abs=0
    )


@pytest.mark.parametrize(("least_cosine", "isotropic"), [(-1, True), (0, False)])
def test_misprint_theta_needs_the_whole_sphere(least_cosine, isotropic):
    psi, phi = angles(2)
    theta = np.arccos(np.random.default_rng(1).uniform(least_cosine, 1, N))
    beta = geometry.phase_angle(geometry.position(1, 0.7, psi, theta, phi))
    assert (stats.kstest(np.cos(beta), stats.uniform(-1, 2).cdf).pvalue > 1e-3) == isotropic


def test_exact_phase_angle_is_the_angle_between_the_two_vectors():
    planet = geometry.position(30.0, *angles(4))
    from_observer = planet + np.array([[0], [0], [100.0]])
    cosine = (planet * from_observer).sum(0) / 30 / np.linalg.norm(from_observer, axis=0)
    np.testing.assert_allclose(np.cos(geometry.phase_angle(planet, 100 * u.au)), cosine, atol=1e-14)


def test_approximation_errs_by_the_angular_separation():
    planet = [1.0, 0.0, 0.0]
    error = geometry.phase_angle(planet) - geometry.phase_angle(planet, 1.3)
    assert error == pytest.approx((u.arcsec / 1.3).to_value(u.rad), rel=1e-9)


@pytest.mark.parametrize("nu", [0.0, 0.7, 4.0])
def test_orientation_puts_the_planet_where_asked_and_is_isotropic(nu):
    azimuth, roll, x = angles(3)
    beta = np.arccos(x / np.pi - 1)
    psi, theta, phi = geometry.orientation(np.full(N, nu), beta, azimuth, roll)
    expected = [np.sin(beta) * np.cos(azimuth), np.sin(beta) * np.sin(azimuth), np.cos(beta)]
    np.testing.assert_allclose(geometry.position(1, nu, psi, theta, phi), expected, atol=1e-14)
    cube = np.c_[psi / (2 * np.pi), (1 + np.cos(theta)) / 2, phi / (2 * np.pi)]
    assert stats.chisquare(np.histogramdd(cube, 6, [(0, 1)] * 3)[0].ravel()).pvalue > 1e-3


def test_refusals():
    with pytest.raises(InputError, match="distance must be positive"):
        geometry.phase_angle([1, 0, 0], 0)
    with pytest.raises(InputError, match="first axis"):
        geometry.separation(np.ones((5, 3)))
    with pytest.raises(InputError, match="closed orbits"):
        geometry.true_anomaly(1, 1.2)
