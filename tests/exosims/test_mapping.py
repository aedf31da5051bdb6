import pickle

import numpy as np
import pytest
from support.exosims_offline import build, script
from support.planet_simulation import assert_share, observe

import orbitdist as od

pytest.importorskip("EXOSIMS")

from EXOSIMS.PlanetPopulation.EarthTwinHabZone1 import EarthTwinHabZone1

from orbitdist.exosims import from_exosims
from orbitdist.exosims.samplers import SAMPLERS
from orbitdist.population.kinds import SampledPopulation

CONSTRAINED = {"constrainOrbits": True, "erange": [0.1, 0.6]}
QUASI = {"whichPlanetPhaseFunction": "quasiLambertPhaseFunction"}
EXACT = [(name, {}) for name in SAMPLERS] + [
    ("PlanetPopulation", {"arange": [0.5, 3], **CONSTRAINED, **QUASI}),
    ("PlanetPopulation", {"arange": [2, 2], "erange": [0.3, 0.3], "Rprange": [2, 2]}),
    ("EarthTwinHabZone2", {"constrainOrbits": False}),
    ("JupiterTwin", {"constrainOrbits": False}),
    ("Guimond2019", CONSTRAINED),
    ("KeplerLike2", {"arange": [0.5, 3], **CONSTRAINED}),
    ("SAG13", {"Rprange": [0.5, 2], "arange": [0.5, 20], "smaknee": 10, "erange": [0, 0]}),
    ("AlbedoByRadius", {"SAG13starMass": 0.5, "ps": [0.1, 0.6, 0.3], "Rb": [1.4, 4]}),
]


@pytest.fixture
def source(tmp_path):
    return lambda name, **entries: build("PlanetPopulation", script(tmp_path, name, **entries))


def assert_follows_sampler(pop, source, n=100_000):
    import astropy.units as u

    np.random.seed(5)  # noqa: NPY002
    a, e, albedo, radius = source.gen_plan_params(n)
    s, delta_mag = observe(
        a.to_value("AU"),
        e,
        albedo,
        radius.to_value("earthRad"),
        np.random.default_rng(5),
        lambda beta: source.PlanetPhysicalModel.calc_Phi(beta * u.rad),
    )
    for levels in ((0.2, 0.9, 0.6), (0.6, 0.99, 0.8)):
        (s_min, s_max), limit = np.quantile(s, levels[:2]), np.quantile(delta_mag, levels[2])
        share = od.completeness(pop, s_min, s_max, limit, tol=1e-4)
        assert_share(share, (s > s_min) & (s < s_max) & (delta_mag < limit))


@pytest.mark.parametrize(("name", "entries"), EXACT)
def test_known_populations_map_to_laws(source, name, entries):
    theirs = source(name, **entries)
    pop = from_exosims(theirs)
    assert not isinstance(pop, SampledPopulation)
    assert pop.occurrence == pytest.approx(theirs.eta)
    assert pop.needs_luminosity == theirs.scaleOrbits
    assert_follows_sampler(pop, theirs)


def test_an_albedo_model_goes_through_samples(source):
    modules = {"PlanetPhysicalModel": "FortneyMarleyCahoyMix1"}
    theirs = source("KeplerLike2", modules=modules)
    pop = from_exosims(theirs)
    assert isinstance(pop, SampledPopulation)
    assert_follows_sampler(pop, theirs, n=40_000)


def test_the_solar_system_is_eight_planets(source):
    (part,) = from_exosims(source("SolarSystem"), samples=800).parts
    assert part.shares == pytest.approx([1 / 8] * 8) and part.a[2] == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("preset", "name", "entries"),
    [
        ("earth-twins", "EarthTwinHabZone1", {"eta": 1}),
        ("brown-2005", "Brown2005EarthLike", {"arange": [0.7, 1.5]}),
        ("jupiter-twin", "JupiterTwin", {}),
        ("sag13", "SAG13", {}),
        ("kepler-like", "KeplerLike1", {}),
    ],
)
def test_presets_are_those_of_exosims(source, preset, name, entries):
    ours, theirs = od.preset(preset), from_exosims(source(name, **entries))
    assert ours.occurrence == pytest.approx(theirs.occurrence, rel=2e-5)  # the year differs
    for mine, other in zip(ours.parts, theirs.parts, strict=True):
        u = np.tile([0.0, 0.3, 0.8, 1.0], (4, 1))
        assert np.array(mine.elements(u)) == pytest.approx(np.array(other.elements(u)))
        assert mine.weight == pytest.approx(other.weight)
        assert mine.scale_by_luminosity == other.scale_by_luminosity


class Renamed(EarthTwinHabZone1):
    def __init__(self, **specs):
        super().__init__(**specs)


class SlightlyLarger(EarthTwinHabZone1):
    def gen_plan_params(self, n):
        a, e, albedo, radius = super().gen_plan_params(n)
        radius[::100] *= 2
        return a, e, albedo, radius


def test_subclasses_are_trusted_only_if_they_keep_the_sampler(tmp_path):
    assert from_exosims(Renamed(**script(tmp_path))).a == od.Uniform(0.7, 1.5)
    (part,) = from_exosims(SlightlyLarger(**script(tmp_path)), samples=1000).parts
    assert part.shares @ part.radius == pytest.approx(1.01)


def test_a_sampler_that_disagrees_with_its_class_wins(source):
    theirs = source("KeplerLike2")
    theirs.sma_sampler = lambda n: np.full(n, 2.0)
    assert set(from_exosims(theirs, samples=100).parts[0].a) == {2.0}


def test_any_phase_function_is_followed(source):
    theirs = source("EarthTwinHabZone1")
    assert pickle.loads(pickle.dumps(from_exosims(theirs))).phase.name == "lambert"
    theirs.PlanetPhysicalModel.calc_Phi = lambda beta: np.cos(beta / 2).value ** 2
    assert_follows_sampler(from_exosims(theirs), theirs)


def test_the_missions_random_numbers_are_left_alone(source):
    theirs = source("SAG13")
    np.random.seed(1)  # noqa: NPY002
    from_exosims(theirs)
    assert np.random.random() == np.random.RandomState(1).random()  # noqa: NPY002
