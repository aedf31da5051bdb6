import astropy.units as u
import numpy as np
import pytest

import orbitdist as od
from orbitdist import Binned, Constrained, Interpolated, Population, Uniform

A, E = Uniform(1, 2), Uniform(0, 0.5)
POP = Population(a=A, radius=Uniform(1, 2))
MANY = od.Mixture(np.linspace(0.1, 0.9, 100))


def grid(rates, **changes):
    return Population.from_grid(rates, **{"a": [1, 2, 3], "radius": [1, 2], **changes})


REFUSALS = [
    (lambda: Population(), "either `a` or `period`"),
    (lambda: Population(a=1, period=3), "either `a` or `period`"),
    (lambda: Population(a=1, star_mass=0.5), "star_mass"),
    (lambda: Population(a=0), "a must be positive"),
    (lambda: Population(a=np.nan), "a must be a single number"),
    (lambda: Population(a=1 * u.kg), "unit 'kg'"),
    (lambda: Population(a=(1, 2)), "Uniform"),
    (lambda: Population(a=od.Normal(1, 1)), "truncated"),
    (lambda: Population(a=1, e=1), "below 1"),
    (lambda: Population(a=1, e=od.Rayleigh(0.3)), "hi="),
    (lambda: Population(a=1, e=od.Mixture([-0.1, E])), "at least 0"),
    (lambda: Population(a=1, albedo=-0.1), "albedo must be positive"),
    (lambda: Population(a=1, phase="mie"), "lambert"),
    (lambda: Population(a=1, scale_by_luminosity="no"), "true or false"),
    (lambda: Population(a=1, scale_by_luminosity=np.ones(2)), "true or false"),
    (lambda: Population(a=1, occurrence=0), "occurrence must be positive"),
    (lambda: Population(a=1, name=3), "text"),
    (lambda: Population(period=10, star_mass=-1), "star_mass must be positive"),
    (lambda: Population(a=MANY, e=MANY, albedo=MANY, radius=MANY), "parts"),
    (lambda: Population(a=Constrained(E)), "Constrained is for e"),
    (lambda: Population(a=A, e=Constrained(E, 1.5)), "cannot stay within"),
    (lambda: Population(a=A, e=Constrained(Uniform(0.1, 0.5))), "cannot stay within"),
    (lambda: Constrained(0.2), "continuous"),
    (lambda: Constrained(E, -1), "a_min"),
    (lambda: Constrained(E, 3, 2), "a_min"),
    (lambda: Population(a=A, e=Binned("radius", [0, 9], [0])), "e cannot be"),
    (lambda: Population(a=A, e=Binned("a", [1, 1.5], [0])), "Extend the edges"),
    (lambda: Population(a=A, e=Binned("a", [0, 9], [2])), "below 1"),
    (lambda: Binned("mass", [0, 1], [0]), "'a' or 'radius'"),
    (lambda: Binned("a", [1, 1], [0]), "increasing"),
    (lambda: Binned("a", [0, 1, 2], [0]), "one fewer"),
    (lambda: Binned("a", [0, 1], 0.3), "list"),
    (lambda: Interpolated("a", [1, 2], [0.1, 0]), "positive value"),
    (lambda: Interpolated("a", [1, 2], [0.1]), "positive value"),
    (lambda: Population.mixture([]), "at least one"),
    (lambda: Population.mixture(POP), "list"),
    (lambda: Population.mixture([POP, "sag13"]), "preset"),
    (lambda: Population.mixture([POP, POP], [1]), "one rate for each"),
    (lambda: Population.mixture([POP, POP], [1, [2, 3]]), "rates"),
    (lambda: Population.mixture([POP, POP], [1, -1]), "≥ 0"),
    (lambda: Population.mixture({"x": POP}, {"y": 1}), "one rate for each"),
    (lambda: Population.mixture({1: POP, "1": POP}), "one name"),
    (lambda: Population.mixture([od.preset("sag13")] * 2), "one name"),
    (lambda: grid([[1, 2]]), "a row for each bin in a"),
    (lambda: grid([[1], [np.nan]]), "finite"),
    (lambda: grid([[1], [2]], period=[1, 2, 3]), "`a` or `period`"),
    (lambda: grid([[1], [2]], occurrence=2), "rates set occurrence"),
    (lambda: grid([[1], [2]], a=[3, 2, 1]), "edges of a"),
    (lambda: grid([[1, 0], [2, 0]], radius=[2, 3, 1]), "edges of radius"),
    (lambda: Population.from_samples([]), "non-empty"),
    (lambda: Population.from_samples([1, 2], [0, 0.1, 0.2]), "one length"),
    (lambda: Population.from_samples([1, 2], [0, 1.2]), "1.2, at index 1"),
    (lambda: Population.from_samples([1, np.nan]), "at index 1"),
    (lambda: Population.from_samples([1, 2], weights=[0, 0]), "not all zero"),
    (lambda: Population.from_samples(1, weights=[[1, 2]]), "weights"),
    (lambda: Population.from_samples({"sma": [1]}), "column named 'a'"),
    (lambda: Population.from_samples({"a": [1], "ecc": [0.5]}), "'ecc'"),
    (lambda: POP.select(a=(3, 4)), "No planet"),
    (lambda: POP.select(a=(1, 1.2), insolation=(0.25, 0.3)), "No planet"),
    (lambda: POP.select(radius_floor=(5, 1)), "No planet"),
    (lambda: POP.select(radius_floor=(5, 1e-9)), "No planet"),
    (lambda: POP.select(radius=(2, 1)), "lo < hi"),
    (lambda: POP.select(radius_floor=(0, 1)), "c > 0"),
    (lambda: POP.select(radius_floor=(1, 1)).select(radius_floor=(1.5, -1)), "one radius_floor"),
]


@pytest.mark.parametrize(("build", "message"), REFUSALS, ids=[text for _, text in REFUSALS])
def test_bad_parameters_are_refused_with_the_cause(build, message):
    with pytest.raises(od.InputError, match=message):
        build()


def test_populations_are_immutable():
    values = np.array([1.0, 2.0])
    pop = Population.from_samples(values)
    values[0] = 5
    assert pop.parts[0].a[0] == 1
    with pytest.raises(AttributeError, match="immutable"):
        pop.occurrence = 2
    mixed = Population.mixture([pop])
    with pytest.raises(TypeError):
        mixed.components["2"] = pop
