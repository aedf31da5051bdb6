"""Kepler's equation on one thread, beside kepler.py, and the speed of the closed forms."""

import kepler
import mpmath as mp
import numba
import numpy as np
from harness import Row, best_time

from orbitdist import solve_kepler
from orbitdist.densities import closed_forms


def largest_error(E: np.ndarray, M: np.ndarray, e: np.ndarray) -> float:
    """The largest Newton step that remains, in 40 digits."""
    with mp.workdps(40):
        return max(
            float(abs((x - y * mp.sin(x) - m) / (1 - y * mp.cos(x))))
            for x, m, y in zip(E, M, e, strict=True)
        )


def run(quick: bool = False) -> list[Row]:
    n = 100_000 if quick else 1_000_000
    rng = np.random.default_rng(0)
    M, e = rng.uniform(0, 2 * np.pi, n), rng.uniform(0, 0.99, n)
    E, some = solve_kepler(M, e), slice(n // 50)
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        ours, peer, *closed = (
            best_time(work, repeats=7) / n * 1e9
            for work in (
                lambda: solve_kepler(M, e),
                lambda: kepler.solve(M, e),
                lambda: closed_forms.true_anomaly_pdf_uniform_e(M),
                lambda: closed_forms.radius_pdf_log_uniform_a(M, 0.1, 10),
            )
        )
    finally:
        numba.set_num_threads(threads)
    error = largest_error(E[some], M[some], e[some])
    return [
        Row("solve_kepler, one thread", ours, "ns", peer, "kepler.py", at_least=4),
        Row("solve_kepler, largest error for e ≤ 0.99", error, "rad", at_most=1e-12),
        Row("Closed form of the true anomaly, one thread", closed[0], "ns"),
        Row("Closed form of the radius, one thread", closed[1], "ns"),
    ]
