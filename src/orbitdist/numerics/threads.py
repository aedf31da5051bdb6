"""Run kernels on several threads.

Kernels release the GIL and are spread over short-lived Python threads. Numba's own
`parallel=True` is avoided: none of its built-in threading layers is safe under both threads
and `fork`, it compiles slowly, and Ctrl-C cannot interrupt it.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numba

T = TypeVar("T")

Progress = Callable[[int, int], None]
"""Called with the amount of work done and the total."""


def thread_count() -> int:
    """Threads to use: `NUMBA_NUM_THREADS`, or what `numba.set_num_threads` last set."""
    try:
        numba.threading_layer()
    except ValueError:  # never started, so never set; asking would start it
        return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    return int(numba.get_num_threads())


def map_chunks(
    work: Callable[[slice], T], size: int, chunk: int, progress: Progress | None = None
) -> list[T]:
    """Call `work` on consecutive slices of `range(size)` and return the results in order.

    The slices do not depend on the number of threads, so neither do the results.
    """
    slices = [slice(start, min(start + chunk, size)) for start in range(0, size, chunk)]
    threads = min(thread_count(), len(slices)) if len(slices) > 1 else 1
    pool = ThreadPoolExecutor(threads) if threads > 1 else None
    results = []
    try:
        outcomes = pool.map(work, slices) if pool else map(work, slices)
        for part, outcome in zip(slices, outcomes, strict=True):
            results.append(outcome)
            if progress is not None:
                progress(part.stop, size)
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
    return results
