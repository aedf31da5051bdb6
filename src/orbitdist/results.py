"""What the immutable results of all features share: a short repr, and read-only arrays."""

from dataclasses import fields
from typing import Any

import numpy as np

_MOST_VALUES = 6


class Result:
    """Base of a dataclass, declared with `repr=False`, whose repr sums up its long fields."""

    def __repr__(self) -> str:
        names = [field.name for field in fields(self) if field.repr]  # type: ignore[arg-type]
        shown = ", ".join(f"{name}={_summary(getattr(self, name))}" for name in names)
        return f"{type(self).__name__}({shown})"


def read_only(*arrays: np.ndarray) -> None:
    """Forbid writing to `arrays`, which must not be the caller's own."""
    for array in arrays:
        array.flags.writeable = False


def set_arrays(owner: Any, **arrays: np.ndarray) -> None:
    """Replace fields of a frozen dataclass by their checked arrays, made read-only."""
    read_only(*arrays.values())
    for name, array in arrays.items():
        object.__setattr__(owner, name, array)


def _summary(value: Any) -> str:
    if hasattr(value, "colnames"):
        return f"<table of {len(value):,} rows>"
    if not isinstance(value, np.ndarray | float):
        return repr(value)
    numbers, unit = np.asarray(value), f" {getattr(value, 'unit', '')}".rstrip()
    if numbers.ndim == 0:
        return f"{numbers:.6g}{unit}"
    if numbers.ndim == 1 and numbers.size <= _MOST_VALUES:
        return f"[{', '.join(f'{x:.6g}' for x in numbers)}]{unit}"
    known = numbers[~np.isnan(numbers)]
    span = f", {known.min():.4g} to {known.max():.4g}{unit}" if known.size else ""
    return f"<{' × '.join(map(str, numbers.shape))} values{span}>"
