"""Follow planets from visit to visit, and count those that each visit finds first.

Work goes in short loops over a block that stays in the cache, so that most of them vectorise.
Planets that were found, or never can be, leave the block.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from orbitdist.imaging.curve import ContrastCurve
from orbitdist.numerics.jit import device, inline, kernel
from orbitdist.orbits.kepler import refine, starter
from orbitdist.orbits.phase import PhaseFunction
from orbitdist.units import LN_PER_MAG, Array

# Rows of a block of planets. TURNS is the mean anomaly at the first visit over 2π, and RATE the
# turns a year about one solar mass. In units of a, the planet lies behind its star by
# ALONG (cos E − e) + ACROSS sin E. SIZE is p R²/a².
A, E, TURNS, RATE, ALONG, ACROSS, SIZE = range(7)
# Further rows: how it looks at the first visit, and the best that it ever can.
FIRST_SEPARATION, FIRST_LOG_FLUX, BEST_LOG_FLUX = range(7, 10)
ROWS = 10

_BLOCK = 512
_PHASE_CELLS = 4096
_NO_LIMIT = -1e30


class Curves(NamedTuple):
    """Contrast curves end to end. From `angle[i]` on, ln F must reach `level[i] + slope[i] θ`."""

    starts: np.ndarray
    angle: Array
    level: Array
    slope: Array
    faintest: Array


def pack_curves(curves: Sequence[ContrastCurve]) -> Curves:
    """The curves in the form that `count_new` reads."""
    starts = np.cumsum([0, *(curve.delta_mag.size for curve in curves)])
    angle = np.concatenate([curve.separation_arcsec for curve in curves])
    limit = -LN_PER_MAG * np.concatenate([curve.delta_mag for curve in curves])
    with np.errstate(invalid="ignore", divide="ignore"):
        slope = np.diff(limit, append=0.0) / np.diff(angle, append=0.0)
    sloped = np.isfinite(slope) & np.isfinite(angle)
    slope = np.where(sloped, slope, 0.0)
    level = np.where(sloped, limit - slope * np.where(sloped, angle, 0.0), _NO_LIMIT)
    return Curves(starts, angle, level, slope, np.minimum.reduceat(limit, starts[:-1]))


def phase_table(phase: PhaseFunction) -> Array:
    """Φ at even steps of cos β/(1 + sin β), which is nearly linear in β and needs no arccos."""
    steps = np.linspace(-1, 1, _PHASE_CELLS + 1)
    values = phase(np.clip(np.pi / 2 - 2 * np.arctan(steps), 1e-9, np.pi - 1e-9))
    return np.append(values, values[-1])


@inline
def _log(x: float) -> float:
    """ln x to 1e-7, from the bits of a single-precision number: −88 for x = 0."""
    bits = np.float32(x).view(np.int32)
    exponent = np.int32((bits - 0x3F3504F3) >> 23)
    mantissa = np.float64(np.int32(bits - (exponent << 23)).view(np.float32))
    t = (mantissa - 1.0) / (mantissa + 1.0)
    u = t * t
    return exponent * math.log(2.0) + t * (2.0 + u * (2 / 3 + u * (2 / 5 + u * (2 / 7))))


@device
def _look(live: Array, count: int, years: float, phase: Array, work: Array) -> None:
    """Put the separation (au) and ln F of each planet, `years` on, in rows 0 and 1 of `work`."""
    for i in range(count):
        turns = live[TURNS, i] + live[RATE, i] * years
        work[0, i] = mean = 2 * math.pi * (turns - np.rint(turns))
        work[1, i] = starter(abs(mean), live[E, i])
    for i in range(count):
        _, work[0, i], work[1, i] = refine(work[0, i], live[E, i], work[1, i])
    for i in range(count):
        sine, versine, gap = work[0, i], work[1, i], 1.0 - live[E, i]
        r = gap + live[E, i] * versine
        depth = live[ALONG, i] * (gap - versine) + live[ACROSS, i] * sine
        s = math.sqrt(abs((r - depth) * (r + depth)))
        shared = 1.0 / (r * r * (r + s))
        work[0, i] = s * live[A, i]
        work[1, i] = live[SIZE, i] * (r + s) * shared
        work[2, i] = (depth * r * r * shared + 1.0) * (_PHASE_CELLS / 2)
    for i in range(count):
        cell = min(np.uint32(np.int32(work[2, i])), np.uint32(_PHASE_CELLS))
        near, far = phase[cell], phase[cell + np.uint32(1)]
        work[1, i] *= near + (work[2, i] - cell) * (far - near)
    for i in range(count):
        work[1, i] = _log(abs(work[1, i]))


@device
def _miss(work: Array, count: int, star: Array, curves: Any, which: int, index: Any) -> int:
    """List in `index` the planets that curve `which` misses, and return their number."""
    first, last = curves.starts[which], curves.starts[which + 1] - 1
    angle, level, slope = curves.angle, curves.level, curves.slope
    arcsec_per_au, dimming = star[0], star[1]
    for i in range(count):
        work[0, i] *= arcsec_per_au
        index[i] = first
    # A binary search of all the planets in step, which has no branch to mispredict.
    segments = last - first
    while segments > 1:
        half = np.uint64(segments >> 1)
        for i in range(count):
            index[i] += half * np.uint64(angle[index[i] + half] <= work[0, i])
        segments -= segments >> 1
    inner, outer, missed = angle[first], angle[last], np.uint64(0)
    for i in range(count):
        theta, k = work[0, i], index[i]
        bright = work[1, i] - dimming >= level[k] + slope[k] * theta
        index[missed] = i
        missed += np.uint64(not (bright & (theta >= inner) & (theta <= outer)))
    return np.int64(missed)  # type: ignore[return-value]


@device
def _within_reach(
    block: Array, count: int, star: Array, curves: Any, which: Any, index: Any
) -> int:
    """Keep in `index` the planets that one of the curves `which` might ever show."""
    inner, faintest = math.inf, math.inf
    for k in which:
        inner = min(inner, curves.angle[curves.starts[k]] / star[0])
        faintest = min(faintest, curves.faintest[k] + star[1])
    kept = np.uint64(0)
    for j in range(count):
        i = index[kept] = index[j]
        wide = block[A, i] * (1.0 + block[E, i]) >= inner
        kept += np.uint64(wide & (block[BEST_LOG_FLUX, i] >= faintest))
    return np.int64(kept)  # type: ignore[return-value]


@device
def _gather(source: Array, index: Any, count: int, target: Array) -> None:
    for j in range(count):
        i = index[j]
        for row in range(SIZE + 1):
            target[row, j] = source[row, i]


@kernel
def count_new(
    planets: Array,
    phase: Array,
    stars: Array,
    years: Array,
    curves: Any,
    which: Any,
    made: int,
    found: Array,
) -> None:
    """Add to `found[star, visit]` the planets that this visit is the first to see.

    A row of `stars` is arcsec per au and the dimming in ln F. `years[star, visit]` is the time
    since the first visit, as it would be about one solar mass, and `which[star, visit]` numbers
    the curve. Visits after the first `made` are alternatives: none takes planets from another.
    """
    block, live = np.empty((ROWS, _BLOCK + 8)), np.empty((SIZE + 1, _BLOCK + 8))
    work, index = np.empty((3, _BLOCK + 8)), np.empty(_BLOCK, np.uint64)
    for start in range(0, planets.shape[1], _BLOCK):
        size = min(_BLOCK, planets.shape[1] - start)
        for row in range(ROWS):
            for i in range(size):
                block[row, i] = planets[row, start + i]
        for n in range(stars.shape[0]):
            for i in range(size):
                work[0, i], work[1, i] = block[FIRST_SEPARATION, i], block[FIRST_LOG_FLUX, i]
            count = _miss(work, size, stars[n], curves, which[n, 0], index)
            found[n, 0] += size - count
            count = _within_reach(block, count, stars[n], curves, which[n], index)
            _gather(block, index, count, live)
            for visit in range(1, years.shape[1]):
                _look(live, count, years[n, visit], phase, work)
                missed = _miss(work, count, stars[n], curves, which[n, visit], index)
                found[n, visit] += count - missed
                if visit < made and visit + 1 < years.shape[1]:
                    _gather(live, index, missed, live)
                    count = missed
