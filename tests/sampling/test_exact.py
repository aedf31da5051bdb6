import pickle

import astropy.units as u
import numpy as np
import pytest
from scipy import stats
from support.sampled_populations import KINDS, RING, TWINS, WIDE, rare_region

import orbitdist as od
from orbitdist.sampling import Region, sample_region
from orbitdist.sampling.boxes import bound, first_boxes, weigh


def wavy_region(planets):
    s, limits = (
        np.quantile(planets[x].data, [0.2, 0.4, 0.6, 0.9]) for x in ("separation", "delta_mag")
    )
    return Region.detectable(od.ContrastCurve(s / 10, limits[[1, 2, 0, 2]]), 10)


@pytest.mark.parametrize("kind", KINDS)
def test_planets_are_those_that_selection_would_leave(kind):
    everything = KINDS[kind].sample(60_000, rng=0)
    region = wavy_region(everything)
    inside = region.contains(everything["separation"], everything["delta_mag"])
    found = sample_region(KINDS[kind], 10_000, region, rng=1)
    assert region.contains(found.planets["separation"], found.planets["delta_mag"]).all()
    assert abs(found.probability - inside.mean()) < 4 * np.hypot(found.error, inside.std() / 245)
    for name in everything.colnames:
        pair = found.planets[name], everything[name][inside]
        assert stats.ks_2samp(*pair, method="asymp").pvalue > 1e-4, name


@pytest.mark.parametrize("kind", KINDS)
def test_no_planet_escapes_the_bounds_of_its_box(kind):
    rng, part = np.random.default_rng(2), KINDS[kind].parts[0]
    region = wavy_region(KINDS[kind].sample(1000, rng=0))
    first = first_boxes(part)
    lo, hi = first[..., rng.integers(first.shape[2], size=4000)]
    width = (hi - lo) * rng.random(lo.shape) ** 3
    lo += (hi - lo - width) * rng.random(lo.shape)
    least, greatest = bound(part, region, np.stack([lo, lo + width])).weight
    for _ in range(10):
        weight, _ = weigh(
            part, region, lo + width * rng.beta(0.3, 0.3, lo.shape).clip(1e-6, 1 - 1e-6)
        )
        assert (weight >= least * (1 - 1e-9)).all() and (weight <= greatest * (1 + 1e-9)).all()


@pytest.mark.parametrize(("pop", "s_min"), [(TWINS, 1.2), (WIDE, 3.0)])
def test_a_region_of_one_in_a_million(pop, s_min):
    region = rare_region(pop, s_min)
    found = sample_region(pop, 5000, region, rng=3)
    assert abs(found.probability - 1e-6) < 4 * found.error < 1e-7
    assert found.acceptance > 0.005
    middle = np.median(found.planets["delta_mag"])
    assert od.completeness(pop, s_min, np.inf, middle, tol=1e-10) == pytest.approx(5e-7, rel=0.06)


def test_thin_ring_has_its_exact_probability():
    found = sample_region(RING, 100, Region(0.6, 0.6 + 1e-9), rng=0)
    assert found.probability == pytest.approx(0.75e-9, rel=1e-5)


def test_only_the_parts_that_scale_follow_the_luminosity():
    def mixture(a, scales):
        return od.Population.mixture([od.Population(a, 0.2, scale_by_luminosity=scales), TWINS])

    region = Region(1.2, 1.9, 26.0)
    found = sample_region(mixture(1.0, True), 5000, region, luminosity=4, rng=0)
    exact = od.completeness(mixture(2.0, False), 1.2, 1.9, 26.0)
    assert abs(found.probability - exact) < 4 * found.error
    assert found.planets["a"].max() == 2
    assert region.contains(found.planets["separation"], found.planets["delta_mag"]).all()


def test_planets_do_not_depend_on_the_threads(monkeypatch):
    tables = []
    for threads in (1, 3):
        monkeypatch.setattr("orbitdist.numerics.threads.thread_count", lambda n=threads: n)
        tables.append(sample_region(TWINS, 30_000, Region(1.5), rng=4).planets.as_array())
    np.testing.assert_array_equal(*tables)
    assert np.unique(tables[0]["psi"]).size == 30_000


@pytest.mark.parametrize("region", [Region(3), Region(delta_mag=15), Region(1.9, delta_mag=24)])
def test_an_empty_region_is_refused(region):
    with pytest.raises(od.InputError, match="No planet"):
        sample_region(TWINS, 1, region)


def test_region_follows_its_curve():
    curve = od.ContrastCurve([0.1, 0.2, 0.3, 0.4], [24, 26, np.inf, 25])
    s, delta_mag = np.random.default_rng(0).uniform([[0], [23]], [[5], [27]], (2, 2000))
    region = pickle.loads(pickle.dumps(Region.detectable(curve, 10 * u.pc)))
    np.testing.assert_array_equal(region.contains(s, delta_mag), delta_mag <= curve.limit(s / 10))


@pytest.mark.parametrize("arguments", [(2, 1), (-1, 1), (0, 1, 20, 25), (1 * u.arcsec,), (np.nan,)])
def test_bad_regions(arguments):
    with pytest.raises(od.InputError):
        Region(*arguments)
