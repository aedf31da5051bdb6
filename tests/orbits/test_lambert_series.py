import math
from collections import Counter

import mpmath as mp
import numpy as np
import pytest

from orbitdist import AccuracyWarning, InputError
from orbitdist.orbits.lambert_series import (
    inverse_lambert,
    inverse_lambert_series,
    inverse_series_coefficients,
    lambert_series,
    series_coefficients,
)


def lambert(beta):
    return (mp.sin(beta) + (mp.pi - beta) * mp.cos(beta)) / mp.pi


def printed_alpha(k):
    d = [None, -1, 1, 1]
    while len(d) < k + 2:
        d.append(d[-1] * d[-2] * d[-3])
    return d[k] * (2 * (k - 1) / mp.pi) ** ((d[k] + d[k + 1]) // (2 * d[k])) / (2 * mp.factorial(k))


def partitions(n, largest):
    if n == 0:
        yield ()
    for first in range(1, min(n, largest) + 1):
        yield from ((first, *rest) for rest in partitions(n - first, first))


def printed_b(k):
    total = 0
    for parts in partitions(k - 1, k):
        total += (
            (-1) ** len(parts)
            * mp.rf(k, len(parts))
            * mp.fprod(
                (printed_alpha(i + 1) / printed_alpha(1)) ** x / math.factorial(x)
                for i, x in Counter(parts).items()
            )
        )
    return total / (k * printed_alpha(1) ** k)


def test_coefficients_are_the_printed_ones():
    with mp.workdps(40):
        alpha = [float(printed_alpha(k)) for k in range(1, 31)]
        b = [float(printed_b(k)) for k in range(1, 16)]
    np.testing.assert_allclose(series_coefficients(30), alpha, rtol=1e-14)
    np.testing.assert_allclose(inverse_series_coefficients(15), b, rtol=1e-13)
    np.testing.assert_allclose(b[:5], [-2, 1.273239545, -2.954472272, 5.551015026, -13.4837158])


def test_series_is_the_phase_function():
    beta = np.linspace(0, np.pi, 50)
    expected = [float(lambert(x)) for x in beta]
    np.testing.assert_allclose(lambert_series(beta), expected, rtol=0, atol=1e-15)


def test_inverse_series_converges_inside_its_radius():
    phase = np.linspace(0.02, 0.615, 50)
    np.testing.assert_allclose(inverse_lambert_series(phase), inverse_lambert(phase), atol=1e-13)
    assert inverse_lambert_series(0.4, 1) == pytest.approx(np.pi / 2 - 2 * (0.4 - 1 / np.pi))
    with pytest.warns(AccuracyWarning, match="not converged"):
        inverse_lambert_series(1e-4)


def test_misprint_inverse_series_diverges_above_two_over_pi():
    b = inverse_series_coefficients(600)
    assert b[-2] / b[-1] == pytest.approx(-1 / np.pi, rel=3e-3)
    partial_sum = np.pi / 2 + b[:70] @ (0.7 - 1 / np.pi) ** np.arange(1, 71)
    assert partial_sum == pytest.approx(222, abs=1)
    assert inverse_lambert(0.7) == pytest.approx(0.887218812932, abs=1e-12)
    with pytest.raises(InputError, match=r"diverges at Φ = 0\.7"):
        inverse_lambert_series([0.3, 0.7])


def test_inverse_is_good_to_rounding_everywhere():
    small = np.geomspace(1e-40, 0.1, 60)
    phase = np.r_[small, np.linspace(0.1, 0.9, 81), 0.5 + 1e-12, 1 - np.geomspace(2e-16, 0.1, 60)]
    with mp.workdps(80):
        for target, beta in zip(phase, inverse_lambert(phase), strict=True):
            step = (lambert(beta) - target) * mp.pi / ((mp.pi - beta) * mp.sin(beta))
            assert abs(step) < 6e-16 * beta
    assert inverse_lambert([0, 5e-324, 1]).tolist() == [np.pi, np.pi, 0]
    assert np.isnan(inverse_lambert(np.nan))


def test_refusals():
    with pytest.raises(InputError, match="between 0 and 1"):
        inverse_lambert(1.01)
    with pytest.raises(InputError, match="whole number"):
        series_coefficients(2.5)
    with pytest.raises(InputError, match="at most 600"):
        inverse_series_coefficients(1000)
