"""What every distribution must satisfy, assumed or derived."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import orbitdist as od
from orbitdist.numerics.quadrature import integrate

REFERENCE = json.loads((Path(__file__).parent / "reference_values.json").read_text())
LEVELS = np.array([1e-4, 0.013, 0.11, 0.29, 0.47, 0.62, 0.83, 0.971, 0.9999])
_KINDS = {"uniform": od.Uniform, "loguniform": od.LogUniform, "beta": od.Beta, "const": od.Constant}


def reference_population(name):
    laws = dict(REFERENCE[name]["population"])
    phase = laws.pop("phase")
    return od.Population(**{k: _KINDS[v[0]](*v[1:]) for k, v in laws.items()}, phase=phase)


def check_density(law, atol=1e-8):
    """The density integrates to the cdf at every level, and so to 1."""
    lo, hi = law.support()
    tail = np.geomspace(1e-11, 1e-5, 4)
    lower = [lo] if np.isfinite(lo) and lo != 0 else law.ppf(tail)
    upper = [hi] if np.isfinite(hi) else law.isf(tail)
    inner = law.ppf(LEVELS[1:-1])
    edges = np.array([*lower, *inner, *upper])
    edges = np.unique(np.clip([*edges, *law.breakpoints], edges.min(), edges.max()))
    # Breakpoints that only rounding tells apart would put nodes on a pole.
    edges = edges[np.append(np.diff(edges) > 1e-13 * np.abs(edges[1:]), True)]
    pieces = np.column_stack([edges[:-1], edges[1:]])
    mass = integrate(lambda x, _: law.pdf(x), pieces, atol=atol / 20, rtol=0)[0]
    assert mass.sum() == pytest.approx(1, abs=atol)
    np.testing.assert_allclose(np.cumsum(mass), law.cdf(edges[1:]), rtol=0, atol=atol)


def check_quantiles(law, atol=1e-9):
    x = law.ppf(LEVELS)
    assert (np.diff(x) > 0).all()
    # Where the density is huge, the spacing of floats limits the round trip.
    slack = atol + law.between(x - 4 * np.abs(np.spacing(x)), x + 4 * np.abs(np.spacing(x)))
    assert (np.abs(law.cdf(x) - LEVELS) <= slack).all()
    assert (np.abs(law.sf(law.isf(1 - LEVELS)) - (1 - LEVELS)) <= slack).all()
    assert (np.abs(law.cdf(x) + law.sf(x) - 1) <= slack).all()


def check_sample(law, values, moments=True):
    """Values drawn by an independent route follow the law, within about five standard errors."""
    values = np.sort(values)
    lo, hi = law.support()
    assert lo - 1e-12 * abs(lo) <= values[0] and values[-1] <= hi + 1e-12 * abs(hi)
    x = values[(LEVELS[1:-1] * values.size).astype(int)]
    x = x + 1e-12 * np.abs(x)
    found = np.searchsorted(values, x, side="right") / values.size
    np.testing.assert_allclose(law.cdf(x), found, rtol=0, atol=2.5 / values.size**0.5)
    if moments:
        error = 5 * values.std() / values.size**0.5 + 1e-12 * abs(values.mean())
        assert law.mean() == pytest.approx(values.mean(), abs=error)
        squares = (values - values.mean()) ** 2
        error = 5 * squares.std() / values.size**0.5 + (1e-12 * values.mean()) ** 2
        assert law.std() ** 2 == pytest.approx(squares.mean(), abs=error)


def check_conventions(law):
    lo, hi = law.support()
    middle = law.ppf(0.4)
    assert all(isinstance(value, float) for value in (middle, law.pdf(middle), law.rvs(rng=0)))
    assert law.cdf(np.full((2, 3), middle)).shape == law.rvs((2, 3), rng=0).shape == (2, 3)
    assert law.pdf([]).shape == law.ppf([]).shape == (0,)
    assert np.isnan([law.pdf(np.nan), law.sf(np.nan), *law.ppf([-0.1, 1.1, np.nan])]).all()
    assert law.ppf([0, 1]).tolist() == [lo, hi]
    assert law.cdf([-np.inf, np.inf]).tolist() == law.sf([np.inf, -np.inf]).tolist() == [0, 1]
    assert law.pdf([lo - 1, hi + 1]).tolist() == [0, 0]
    assert pickle.loads(pickle.dumps(law)).cdf(middle) == law.cdf(middle)
    with pytest.raises(AttributeError):
        law.unit = "m"
