"""Error against time for orbitdist and EXOSIMS. Draws docs/images/error-against-time.png."""

import contextlib
import io
import time
from pathlib import Path

import numpy as np
from completeness import STARS, from_specs, limits
from harness import Row, best_time
from matplotlib.figure import Figure
from peers import CONSTANT_SIZE, brown, garrett

import orbitdist as od

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "error-against-time.png"
GARRETT_STARS = 60  # its time is scaled up from these


def run(quick: bool = False) -> list[Row]:
    job = limits(STARS)
    true = od.completeness(from_specs(CONSTANT_SIZE), *job, tol=1e-10)

    def point(set_up: float, calculate, count: int = STARS) -> tuple[float, float]:
        start = time.perf_counter()
        with contextlib.redirect_stderr(io.StringIO()):  # the peer's progress bar
            found = calculate(*(array[:count].copy() for array in job))
        seconds = (time.perf_counter() - start) * STARS / count
        return set_up + seconds, float(np.abs(found - true[:count]).max())

    def ours(tol: float) -> tuple[float, float]:
        def work() -> np.ndarray:
            return od.completeness(from_specs(CONSTANT_SIZE), *job, tol=tol)

        return best_time(work), float(np.abs(work() - true).max())

    series = {
        "orbitdist, tol = 10⁻³ to 10⁻⁸": [ours(tol) for tol in (1e-3, 1e-4, 1e-5, 1e-6, 1e-8)]
    }
    simulations = [brown(CONSTANT_SIZE, planets=10**n) for n in ((6,) if quick else (6, 7, 8))]
    series["EXOSIMS Brown, 10⁶ to 10⁸ planets"] = [point(t, b.comp_calc) for b, t in simulations]
    peer, set_up = garrett(CONSTANT_SIZE)
    series["EXOSIMS Garrett"] = [point(set_up, peer.comp_calc, GARRETT_STARS)]
    if not quick:
        draw(series)
    return [
        Row("largest error of orbitdist at tol = 1e-6", next(iter(series.values()))[3][1], ""),
        Row("largest error of EXOSIMS Garrett", series["EXOSIMS Garrett"][0][1], ""),
    ]


def draw(series: dict[str, list[tuple[float, float]]]) -> None:
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    axes = figure.add_subplot()
    for (label, points), marker in zip(series.items(), "osD", strict=True):
        axes.loglog(*np.transpose(points), marker=marker, label=label)
    axes.set_xlabel("Time for a new population and 13,000 stars (s)")
    axes.set_ylabel("Largest error in completeness")
    axes.legend(frameon=False, loc="lower right")
    figure.savefig(PICTURE, dpi=130)
