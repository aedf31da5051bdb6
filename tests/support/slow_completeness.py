"""Completeness the slow way, sharing no code with the package: radius outside, angles inside."""

import numpy as np
from scipy import integrate, optimize
from support.planet_simulation import EARTH_RADIUS_AU, lambert


def at_radius(r, size, separations, limits, phase=lambert):
    """The share of directions from which a planet at `r` with pR² = `size` is detected."""

    def margin(beta):
        flux = np.maximum(size * (EARTH_RADIUS_AU / r) ** 2 * phase(beta), 1e-300)
        return np.interp(r * np.sin(beta), separations, limits) + 2.5 * np.log10(flux)

    corners = np.arcsin(np.minimum(np.divide(separations, r), 1))
    grid = np.unique([*np.linspace(0, np.pi, 2001), *corners, *(np.pi - corners)])
    flips = np.flatnonzero(np.diff(margin(grid) > 0))
    roots = [optimize.brentq(margin, grid[i], grid[i + 1], xtol=1e-15) for i in flips]
    edges = np.unique([*grid, *roots])
    middle = (edges[1:] + edges[:-1]) / 2
    s = r * np.sin(middle)
    seen = (margin(middle) > 0) & (s > separations[0]) & (s < separations[-1])
    return -np.diff(np.cos(edges))[seen].sum() / 2


def averaged(function, lo, hi):
    """The mean of a function with kinks in unknown places, to about 1e-9."""
    points = np.linspace(lo, hi, 9)[1:-1]
    total = integrate.quad(function, lo, hi, points=points, epsabs=2e-10, epsrel=0, limit=400)[0]
    return total / (hi - lo)
