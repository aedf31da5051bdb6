import numpy as np
import pytest
from scipy import integrate, stats

import orbitdist as od
from orbitdist.inference.families import make_family
from orbitdist.inference.likelihood import HierarchicalLikelihood, audit
from orbitdist.inference.mock import mock_posteriors
from orbitdist.inference.selection import Selection

PARAMETERS = [
    ("beta", [0.867, 3.03]),
    ("beta", [0.2, 0.6]),
    ("rayleigh", [0.25]),
    ("mixture", [0.3, 0.9, 20, 4, 5]),
    ("rayleigh-mixture", [0.6, 0.05, 0.4]),
    ("step", [0.4, 0.3, 0.2, 0.3, 0.3, 0.5, 0.2, 0.5, 0.5]),
]
SAMPLES = mock_posteriors(od.Beta(1, 3), 30, samples=200, rng=0)
PLANETS = [(e, np.full(e.size, 1 / e.size)) for e in SAMPLES]


@pytest.mark.parametrize(("name", "parameters"), PARAMETERS)
def test_equals_the_plain_sum_over_the_samples_of_its_law(name, parameters):
    family, theta = make_family(name), np.array([parameters])
    plain = np.log(family.law(theta[0]).pdf(np.array(SAMPLES)).mean(axis=1)).sum()
    assert HierarchicalLikelihood(PLANETS, family)(theta)[0] == pytest.approx(plain, abs=1e-3)
    exact = audit(PLANETS, family, np.vstack([theta, theta])).log_likelihood
    assert exact == pytest.approx(plain, abs=1e-9)


@pytest.mark.parametrize(("name", "parameters"), PARAMETERS)
def test_selection_divides_each_planet_by_the_detected_share(name, parameters):
    family, theta = make_family(name), np.array([parameters])
    selection = Selection([0, 0.3, 1], [1, 0.9, 0.1])
    without, with_it = (
        HierarchicalLikelihood(PLANETS, family, s)(theta) for s in (None, selection)
    )
    law = family.law(theta[0])
    # By parts, the share is S(1) minus the integral of S' times the cdf.
    parts = [integrate.quad(law.cdf, *span, epsabs=1e-7)[0] for span in ((0, 0.3), (0.3, 1))]
    share = 0.1 + parts[0] / 3 + parts[1] * 0.8 / 0.7
    assert np.exp((without - with_it)[0] / len(PLANETS)) == pytest.approx(share, rel=1e-4)


def test_error_falls_as_the_fourth_power_of_the_spacing():
    theta, family = np.array([[5.0, 15.0]]), make_family("beta")
    plain = np.log(stats.beta.pdf(SAMPLES, 5, 15).mean(axis=1)).sum()
    coarse, fine = (
        HierarchicalLikelihood(PLANETS, family, None, h)(theta) for h in (1 / 8, 1 / 32)
    )
    assert abs(fine - plain) < abs(coarse - plain) / 100
