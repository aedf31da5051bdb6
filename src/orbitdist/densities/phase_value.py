"""The law of ln Φ(β)."""

import math
from functools import lru_cache

import numpy as np

from orbitdist.laws.base import Law
from orbitdist.laws.mixture import mix
from orbitdist.laws.pushforward import Pushforward, split_levels
from orbitdist.orbits.phase import PhaseFunction

# Below this, ln Φ stands for a zero of Φ: nearby it is only rounding error.
DARK = -30.0


@lru_cache(maxsize=16)
def log_phase(phase: PhaseFunction) -> tuple[float, Law]:
    """The probability that Φ > 0, and the law of ln Φ where it is."""
    with np.errstate(divide="ignore"):
        limits = np.log(phase([0.0, math.pi]))
    pieces = split_levels(phase.log_track)
    lit = [(share, law) for share, law in pieces if law.support()[1] > 2 * DARK]
    return min(sum(share for share, _ in lit), 1.0) if len(lit) < len(pieces) else 1.0, mix(
        (share, _with_true_ends(law, limits, len(lit) < len(pieces))) for share, law in lit
    )


def _with_true_ends(law: Law, limits: np.ndarray, has_dark: bool) -> Law:
    """A track stops 4e-9 rad short of β = 0 and π, where ln Φ has the values `limits`."""
    if not isinstance(law, Pushforward):
        return law
    lo, hi = law.support()
    lo = min([lo, *limits[np.abs(limits - lo) < 1e-6]])
    hi = max([hi, *limits[np.abs(limits - hi) < 1e-6]])
    vanishes = lo < DARK or (lo < DARK / 2 and (has_dark or limits.min() < DARK))
    return Pushforward(law.track, (-math.inf if vanishes else float(lo), float(hi)))
