import numpy as np
import pytest
from scipy.integrate import dblquad

import orbitdist as od
from orbitdist.population.presets import PRESETS, sag13_pieces


def sag13_rate(fit, a, lower, upper, knee=np.inf):
    """The published law, integrated over ln P and ln R."""
    gamma, alpha, beta = fit

    def density(log_radius, log_period):
        taper = np.exp(-np.exp(2 * log_period) / knee**3)
        return gamma * np.exp(alpha * log_radius + beta * log_period) * taper

    least = lambda log_period: np.log(lower(np.exp(log_period / 1.5)))  # noqa: E731
    return dblquad(density, *1.5 * np.log(a), least, np.log(upper), epsabs=1e-12)[0]


def test_eta_earth():
    pieces = sag13_pieces(a=(0.1, 10), radius=(0.5, 17))
    planets = od.Population.mixture([od.Population(**piece) for piece in pieces])
    earths = planets.select(a=(0.95, 1.67), radius=(0, 1.4), radius_floor=(0.8, -0.5))
    direct = sag13_rate((0.38, -0.19, 0.26), (0.95, 1.67), lambda a: 0.8 / a**0.5, 1.4)
    assert earths.occurrence == pytest.approx(0.240352, abs=5e-7)
    assert earths.occurrence == pytest.approx(direct, abs=1e-10)
    assert od.preset("exo-earths").occurrence == pytest.approx(direct, abs=1e-10)


def test_sag13_rates():
    a = (0.09084645, 1.45354324)
    small = sag13_rate((0.38, -0.19, 0.26), a, lambda _: 2 / 3, 3.4, knee=30)
    large = sag13_rate((0.73, -1.18, 0.59), a, lambda _: 3.4, 17.0859375, knee=30)
    assert od.preset("sag13").rates == pytest.approx({"small": small, "large": large}, rel=1e-9)
    assert all(part.separable for part in od.preset("sag13").parts)


def test_kepler_like_has_the_measured_rate_where_kepler_looked():
    # The preset starts at 0.1 au, so compare at 50 to 85 days through the shape of its law.
    shape = od.TaperedPowerLaw(-0.62, 30, 2)
    first, middle, last = (np.array([0.8, 50, 85]) / 365.2569) ** (2 / 3)
    share = shape.between(middle, last) / shape.between(first, last)
    found = od.preset("kepler-like").select(a=(middle, last), radius=(1, 1.4)).occurrence
    assert found == pytest.approx(0.1555 * share, rel=1e-6)


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_names_itself_and_its_source(name):
    pop = od.preset(name.upper().replace("-", "_"))
    assert pop.name == name and pop.source and pop is od.preset(name)


@pytest.mark.parametrize("name", ["earths", "", None])
def test_unknown_preset_lists_the_known(name):
    with pytest.raises(od.InputError, match="earth-twins, brown-2005"):
        od.preset(name)
