import astropy.constants as const
import astropy.units as u
import mpmath
import numpy as np
import pytest
from support.transit_cases import CASES, assert_follows, draw

import orbitdist as od
from orbitdist.transit.doppler import semi_amplitude
from orbitdist.transit.inclination import SinI, true_mass


def edge_on_amplitude(a, e, mass, star_mass):
    """K in m/s by the textbook route, through the period."""
    m, total = mass * u.earthMass, mass * u.earthMass + star_mass * u.solMass
    period = 2 * np.pi * np.sqrt((a * u.au) ** 3 / (const.G * total))
    k = (2 * np.pi * const.G / period) ** (1 / 3) * m / total ** (2 / 3) / np.sqrt(1 - e**2)
    return k.to_value("m/s")


@pytest.mark.parametrize("mass", [300.0, od.PowerLaw(-1.3, 10, 3e4)], ids=["fixed", "spread"])
@pytest.mark.parametrize("case", CASES)
def test_semi_amplitude_agrees_with_simulation(case, mass):
    pop, rng = CASES[case](), np.random.default_rng(2)
    a, e, _ = draw(pop, 100_000, rng, luminosity=0.3)
    sin_i = np.sqrt(1 - rng.uniform(-1, 1, a.size) ** 2)
    k = edge_on_amplitude(a, e, od.as_law(mass).rvs(a.size, rng), 0.6) * sin_i
    law = semi_amplitude(pop, mass, star_mass=0.6, luminosity=0.3)
    assert_follows(law, k)
    lo, hi = np.quantile(k, [0.3, 0.6])
    x = np.linspace(lo, hi, 2001)
    if case != "mixture with samples":  # whose density has a pole for each sample
        assert np.trapezoid(law.pdf(x), x) == pytest.approx(law.sf(lo) - law.sf(hi), abs=1e-5)


def test_jupiter_and_the_share_above_a_threshold():
    law = semi_amplitude(od.Population(a=5.204, e=0.049), 1 * u.jupiterMass)
    greatest = edge_on_amplitude(5.204, 0.049, 317.8284, 1)
    assert greatest == pytest.approx(12.47, abs=0.01)
    assert law.sf(0.01 * u.km / u.s) == pytest.approx(np.sqrt(1 - (10 / greatest) ** 2), rel=1e-6)
    assert law.mean() == pytest.approx(greatest * np.pi / 4, rel=1e-6)


def test_share_above_a_threshold_against_mpmath():
    unit = edge_on_amplitude(1, 0, 100, 1)
    share = mpmath.quad(
        lambda e: mpmath.sqrt(1 - 1.5**2 * (1 - e**2)).real, [np.sqrt(1 - 1 / 1.5**2), 1]
    )
    law = semi_amplitude(od.Population(a=1, e=od.Uniform(0, 1)), 100)
    assert law.sf(1.5 * unit) == pytest.approx(float(share), abs=1e-8)


def test_eccentricities_that_pile_up_at_one():
    e, unit = od.Beta(0.5, 0.6), edge_on_amplitude(1, 0, 100, 1)
    boost = np.array([2.0, 100, 1e4])
    law = semi_amplitude(od.Population(a=1, e=e), msini=100)
    assert law.sf(boost * unit) == pytest.approx(e.sf(np.sqrt(1 - boost**-2)), rel=1e-4)
    spread = semi_amplitude(od.Population(a=od.Uniform(1, 1.001), e=e), 100)
    assert spread.sf(1e4 * unit) / spread.sf(1e3 * unit) == pytest.approx(10**-1.2, rel=1e-4)


def test_minimum_masses_take_no_further_sin_i():
    k = edge_on_amplitude(np.array([1.0, 4.0]), 0, 10, 1)
    law = semi_amplitude(od.Population.from_samples([1, 4], weights=[1, 3]), msini=10)
    assert law.sf([0.99 * k[1], 1.01 * k[1], 1.01 * k[0]]) == pytest.approx([1, 0.25, 0])


def test_moments_and_quantiles_for_samples():
    law = semi_amplitude(od.Population.from_samples([1, 4]), 10)
    k = edge_on_amplitude(np.array([1.0, 4.0]), 0, 10, 1)
    mean, square = k.mean() * np.pi / 4, np.mean(k**2) * 2 / 3
    assert (law.mean(), law.std() ** 2) == pytest.approx((mean, square - mean**2), rel=1e-6)
    assert law.expect(np.square) == pytest.approx(square, rel=1e-6)
    assert law.cdf(law.ppf([0.1, 0.9])) == pytest.approx([0.1, 0.9])
    assert_follows(law, law.rvs(20_000, rng=0))


def test_each_component_may_have_its_own_masses():
    pop = od.Population.mixture({"small": od.Population(a=1), "giant": od.Population(a=1)}, [3, 1])
    assert semi_amplitude(pop, msini={"small": 1, "giant": 300}).sf(1.0) == pytest.approx(0.25)
    with pytest.raises(od.InputError, match="small, giant"):
        semi_amplitude(pop, {"small": 1})


def test_sin_i():
    law = SinI()
    assert (law.mean(), law.ppf(0.5)) == pytest.approx((np.pi / 4, np.sqrt(3) / 2))
    assert_follows(law, np.sin(np.arccos(np.random.default_rng(0).uniform(-1, 1, 50_000))))


def test_true_mass_without_a_prior():
    law = true_mass(1 * u.jupiterMass)
    assert law.sf(2 * 317.8284) == pytest.approx(1 - np.sqrt(3) / 2, rel=1e-6)
    assert law.mean() == pytest.approx(317.8284 * np.pi / 2, rel=1e-6)


@pytest.mark.parametrize(
    "prior",
    [od.PowerLaw(-2, 1, 100), od.Mixture([od.Normal(30, 0.5, lo=0), od.Uniform(5, 12)], [20, 1])],
)
def test_true_mass_matches_simulated_planets_with_that_minimum_mass(prior):
    rng = np.random.default_rng(4)
    mass = prior.rvs(2_000_000, rng)
    msini = mass * np.sqrt(1 - rng.random(mass.size) ** 2)
    near = np.abs(msini / 10 - 1) < 0.01
    assert_follows(true_mass(10, prior), (mass * 10 / msini)[near])


def test_true_mass_under_a_uniform_prior_has_a_closed_form():
    law, mass = true_mass(10, od.Uniform(0, 50)), np.array([10.01, 15, 49])
    assert law.cdf(mass) == pytest.approx(np.arccos(10 / mass) / np.arccos(0.2), rel=1e-7)
    assert law.pdf(mass) == pytest.approx(10 / mass / np.sqrt(mass**2 - 100) / np.arccos(0.2), 1e-7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: true_mass(10, od.Uniform(1, 5)), "no mass above"),
        (lambda: true_mass(0), "positive"),
        (lambda: semi_amplitude(od.Population(a=1)), "either"),
        (lambda: semi_amplitude(od.Population(a=1), od.Normal(1, 1)), "Truncate"),
        (lambda: semi_amplitude(od.Population(a=1), 1 * u.au), "unit"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(od.InputError, match=message):
        call()
