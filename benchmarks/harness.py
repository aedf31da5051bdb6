"""What every benchmark shares: a result row, a timer and a memory gauge."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One measurement. With a `peer`, the target is on their ratio, otherwise on `ours`."""

    name: str
    ours: float
    unit: str = "s"
    peer: float | None = None
    peer_name: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def figure(self) -> float:
        """How many times faster than the peer we are, or our own value if there is no peer."""
        return self.ours if self.peer is None else self.peer / self.ours

    @property
    def met(self) -> bool:
        too_low = self.at_least is not None and not self.figure >= self.at_least
        too_high = self.at_most is not None and not self.figure <= self.at_most
        return not (too_low or too_high)


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of `work`, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_memory_mb(code: str) -> float:
    """The peak resident memory of a new Python process that runs `code`."""
    # A child inherits its parent's peak, so measure from a small process in between.
    done = subprocess.run(
        [sys.executable, __file__, code], check=True, capture_output=True, text=True
    )
    return float(done.stdout.split()[-1])


if __name__ == "__main__":
    subprocess.run([sys.executable, "-c", sys.argv[1]], check=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6)
