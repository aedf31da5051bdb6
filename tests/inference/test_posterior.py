import numpy as np
import pytest
from scipy import integrate, stats

from orbitdist import InputError
from orbitdist.inference.posterior import Posterior


@pytest.mark.parametrize(
    "row", [(0.3, 0.1, 0.05), (0.02, 0.1, -0.06), (0, 0.05, 0), (0.9, 0.2, 0.1)]
)
def test_errors_are_two_half_normals_cut_to_the_unit_interval(row):
    value, plus, minus = row

    def moment(power):
        def shape(e):
            return e**power * stats.norm.pdf((e - value) / (plus if e >= value else abs(minus)))

        return integrate.quad(shape, 0, 1, points=[value])[0]

    posterior = Posterior.from_errors(*row)
    for power in (1, -0.5):  # the second is how a Beta density diverges
        mean = posterior.weights @ posterior.e**power
        assert mean == pytest.approx(moment(power) / moment(0), rel=1e-4)


@pytest.mark.parametrize("row", [(0.3, 0.01, 0.02), (0.05, 0.06, 0.03), (0.9, 0.06, 0.2)])
def test_percentiles_lie_where_the_catalogue_puts_them(row):
    value, plus, minus = row
    posterior = Posterior.from_percentiles(*row)
    below = np.cumsum(posterior.weights) - posterior.weights / 2
    levels = np.interp([value - minus, value, value + plus], posterior.e, below)
    assert levels == pytest.approx(stats.norm.cdf([-1, 0, 1]), abs=2e-4)


def test_a_limit_is_flat_and_no_error_is_exact():
    limit = Posterior.from_limits(hi=0.2)
    assert limit.weights @ limit.e**2 == pytest.approx(0.2**2 / 3)
    assert Posterior.from_errors(0.3, 0).e.tolist() == [0.3]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Posterior([0.1, 1.2], name="HD 1 b"), "1 of the 2 samples of HD 1 b.*1.2"),
        (lambda: Posterior([0.1, np.nan]), "nan"),
        (lambda: Posterior([]), "at least one"),
        (lambda: Posterior([0.0, 0.0]), "assumption"),
        (lambda: Posterior([0.1, 0.2], [1, -1]), "weights"),
        (lambda: Posterior.from_errors(0, 0), "assumption"),
        (lambda: Posterior.from_errors(0.1, np.inf), "finite"),
        (lambda: Posterior.from_limits(0.5, 0.2), "lo < hi"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(InputError, match=message):
        build()
