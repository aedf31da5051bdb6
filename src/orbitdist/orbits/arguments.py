"""Checks on arguments, shared by the functions of one orbit and the samplers."""

import math
from numbers import Real
from typing import Any

import numpy as np

from orbitdist.errors import InputError
from orbitdist.units import Array


def broadcast(**arrays: Array) -> tuple[Array, ...]:
    """The arrays with one common shape, or an error that names them."""
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has shape {array.shape}" for name, array in arrays.items())
        raise InputError(f"{shapes}. Give them shapes that broadcast together.") from None
    return tuple(x if x.shape == shape else np.broadcast_to(x, shape) for x in arrays.values())


def check_eccentricity(e: Array) -> Array:
    """Return `e` if every value is that of a closed orbit, or NaN."""
    bad = (e < 0) | (e >= 1)
    if bad.any():
        raise InputError(
            f"e must be at least 0 and below 1, not {e[bad].flat[0]:g}: "
            "only closed orbits are supported."
        )
    return e


def check_count(value: Any, name: str, least: int = 0) -> int:
    """`value` as an integer. A whole float, such as 1e6, will do."""
    whole = isinstance(value, Real) and math.isfinite(value) and value == math.floor(value)
    if not whole or isinstance(value, bool) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r:.60}.")
    return int(value)


def flatten(x: Array) -> Array:
    """`x` flat, contiguous and writable, so that one compiled kernel serves every input."""
    return np.require(x, np.float64, ("C", "A", "W")).reshape(-1)
