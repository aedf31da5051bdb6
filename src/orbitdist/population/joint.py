"""The joint density of separation and Δmag, part by part."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitdist.densities.joint import joint_density
from orbitdist.errors import AccuracyWarning
from orbitdist.laws.mixture import terms
from orbitdist.orbits.arguments import broadcast
from orbitdist.population.parts import LawPart, Part
from orbitdist.units import LN_PER_MAG, Array, strip


def joint_pdf(parts: Sequence[Part], s: Any, delta_mag: Any) -> Array:
    """See `Population.joint_pdf`."""
    s, delta_mag = broadcast(s=strip(s, "au", "s"), delta_mag=strip(delta_mag, "mag", "delta_mag"))
    out = np.where(np.isnan(s) | np.isnan(delta_mag), np.nan, 0.0)
    usable = (s > 0) & np.isfinite(s) & np.isfinite(delta_mag)
    if not usable.any():
        return out[()]
    x = np.log(s[usable])
    v = 2 * x - LN_PER_MAG * delta_mag[usable]
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        density, error = sum(part.weight * _density(part, x, v) for part in parts)
    if (short := error > 1e-5 * density + 1e-10).any():
        worst = np.max(error[short] / np.maximum(density[short], error[short]))
        message = f"The joint density is good only to {worst:.1g} at {short.sum()} of the points."
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    out[usable] = density * LN_PER_MAG / s[usable]
    return out[()]


def _density(part: Part, x: Array, v: Array) -> Any:
    """The density of (ln s, ln F s²) and its error, as two rows."""
    visibility = part.phase.visibility_track
    assert isinstance(part, LawPart)
    return sum(
        p * q * np.array(joint_density(log_r, log_z, visibility, x, v))
        for p, log_r in terms(part.log_radius)
        for q, log_z in terms(part.log_size)
    )
