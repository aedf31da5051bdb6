import astropy.units as u
import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import quad

from orbitdist import InputError
from orbitdist.densities.closed_forms import (
    radius_pdf_log_uniform_a,
    radius_pdf_uniform_a,
    true_anomaly_pdf_uniform_e,
)


def printed_true_anomaly(nu, sine):
    c = mp.cos(nu)
    second = 3 * (4 * sine(nu) + mp.cos(2 * nu) - 3) / (16 * c**4)
    return -mp.hyp2f1(1, 2, 3.5, c**2) * c / (5 * mp.pi) - second


def printed_uniform(r, a_min, a_max):
    def term(a):
        c1, c2, root = mp.sqrt(2 * a - r), mp.sqrt(a - r), mp.sqrt(r)
        return (
            2 * r * mp.log(c1 + root)
            + a * mp.log(a - r)
            - 2 * r * mp.log(c2 - mp.sqrt(r - a))
            + 1j * a * mp.log(4 * root * (2 * c2 + c1 + 1j * root) / (c2 + 1j * root))
            - 2 * a * mp.log(-2 * (r + root * c1))
            + 1j * a * mp.log(4 * root * (-2 * c2 + c1 + 1j * root) / (c2 - 1j * root))
        ) / (mp.pi * a * (a_max - a_min))

    return complex(term(a_max) - term(a_min))


def printed_logarithmic(r, a_min, a_max, corrected):
    def term(a):
        c1, c2, root = mp.sqrt(2 * a - r), mp.sqrt(a - r), mp.sqrt(r)
        inner = r - a + 1j * c1 * root if corrected else r - a * 1j * c1 * root
        return (
            a * c1 * root
            - a**2 * mp.log(a - r)
            - 2j * a**2 * mp.log(32 * r**3 / a * inner)
            + 2 * a**2 * mp.log(-4 * (c1 * r**1.5 + r**2))
            + 2 * r**2 * mp.log((c2 - mp.sqrt(r - a)) / (c1 + root))
        ) / (2 * mp.pi * mp.log(a_max / a_min) * a**2 * r)

    return complex(term(a_max) - term(a_min))


def radius_by_quadrature(r, a_min, a_max, logarithmic):
    r, a_min, a_max = mp.mpf(r), mp.mpf(a_min), mp.mpf(a_max)

    def integrand(a):
        density = 1 / (a * mp.log(a_max / a_min)) if logarithmic else 1 / (a_max - a_min)
        return density * r / a**2 * mp.acosh(max(1, a / abs(a - r))) if a != r else 0

    lo = max(a_min, r / 2)
    edges = sorted({lo, a_max} | {x for x in (r, 10 * lo, 100 * lo) if lo < x < a_max})
    scale = integrand(0.37 * lo + 0.63 * a_max) * (a_max - lo)  # mpmath's tolerance is absolute
    return float(scale * mp.quad(lambda a: integrand(a) / scale, edges) / mp.pi)


def test_true_anomaly_matches_the_integral_and_the_hypergeometric_form():
    special = np.pi * np.array([0, 1 / 3, 0.5, 2 / 3, 1, 1.5, 2])
    nu = np.r_[np.linspace(0.1, 6.2, 40), special, special[:-1] + 1e-9, special[1:] - 1e-4]
    with mp.workdps(100):
        expected = [float(printed_true_anomaly(x, lambda x: abs(mp.sin(x)))) for x in nu]
    np.testing.assert_allclose(true_anomaly_pdf_uniform_e(nu), expected, rtol=1e-13)
    integral = mp.quad(lambda e: (1 - e * e) ** 1.5 / (1 + e * mp.cos(4)) ** 2, [0, 1])
    assert true_anomaly_pdf_uniform_e(4) == pytest.approx(float(integral / (2 * mp.pi)), rel=1e-13)


def test_misprint_true_anomaly_needs_the_modulus_of_the_sine():
    assert float(printed_true_anomaly(4, mp.sin)) == pytest.approx(6.396, abs=1e-3)
    assert true_anomaly_pdf_uniform_e(4) == pytest.approx(0.177519321978, abs=1e-12)
    assert true_anomaly_pdf_uniform_e(90 * u.deg) == pytest.approx(3 / 32, abs=1e-15)


@pytest.mark.parametrize(
    ("r", "value"), [(0.2, 0.07021722532), (1.2, 0.7100349496), (2.8, 0.01513051844)]
)
def test_misprint_uniform_radius_has_the_wrong_sign(r, value):
    assert radius_pdf_uniform_a(r, 0.5, 1.5) == pytest.approx(value, rel=1e-9)
    assert printed_uniform(r, 0.5, 1.5).real == pytest.approx(-value, rel=1e-9)


@pytest.mark.parametrize(
    ("r", "value"), [(0.05, 0.1663370507), (0.7, 0.3101363656), (15, 0.003027975078)]
)
def test_misprint_log_uniform_radius_lacks_a_plus(r, value):
    assert radius_pdf_log_uniform_a(r, 0.1, 10) == pytest.approx(value, rel=1e-9)
    assert printed_logarithmic(r, 0.1, 10, True).real == pytest.approx(value, rel=1e-9)
    assert printed_logarithmic(r, 0.1, 10, False).real != pytest.approx(value, rel=0.1)


@pytest.mark.parametrize("pdf", [radius_pdf_uniform_a, radius_pdf_log_uniform_a])
@pytest.mark.parametrize(("lo", "hi"), [(0.5, 1.5), (0.01, 100), (1, 1.11), (3, 3 + 1e-9)])
def test_radius_matches_quadrature_at_every_awkward_point(pdf, lo, hi):
    r = np.r_[
        lo * np.array([1e-12, 0.299, 0.31, 1 - 1e-10, 1, 1.71, 2 - 1e-9, 2]),
        hi * np.array([0.305, 1, 1 + 1e-13, 1.69, 2 - 1e-12]),
    ]
    with mp.workdps(28):
        expected = [radius_by_quadrature(x, lo, hi, pdf is radius_pdf_log_uniform_a) for x in r]
    np.testing.assert_allclose(pdf(r, lo, hi), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("pdf", "edges"),
    [
        (true_anomaly_pdf_uniform_e, [0, np.pi, 2 * np.pi]),
        (lambda r: radius_pdf_uniform_a(r, 0, 1), [0, 1, 2]),
        (lambda r: radius_pdf_log_uniform_a(r, 0.1, 10), [0, 0.1, 0.2, 10, 20]),
    ],
)
def test_normalised_and_zero_outside(pdf, edges):
    assert quad(pdf, 0, edges[-1], points=edges, limit=200)[0] == pytest.approx(1, abs=1e-9)
    np.testing.assert_array_equal(pdf([-1, edges[-1] + 1, np.inf, np.nan]), [0, 0, 0, np.nan])


def test_limits_must_be_in_order():
    with pytest.raises(InputError, match="a_min < a_max"):
        radius_pdf_uniform_a(1, 1.5, 0.5)
    with pytest.raises(InputError, match="above 0"):
        radius_pdf_log_uniform_a(1, 0, 1)
