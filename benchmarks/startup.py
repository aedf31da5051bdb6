"""The demo job from a cold start, and once its kernels are on disk."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import Row, best_time

EXAMPLES = Path(__file__).parents[1] / "examples"
PROGRAM = [sys.executable, "-m", "orbitdist"]
DEMO = ["completeness", EXAMPLES / "stars.csv", "--contrast", EXAMPLES / "hwo_contrast.csv"]


def run(quick: bool = False) -> list[Row]:
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}

        def seconds(arguments: list, repeats: int) -> float:
            command = [*PROGRAM, *arguments]
            return best_time(
                lambda: subprocess.run(command, env=environment, check=True, capture_output=True),
                repeats,
            )

        return [
            Row("demo job, first run, with compilation", seconds(DEMO, 1), at_most=20),
            Row("demo job, later runs", seconds(DEMO, 3), at_most=2),
            Row("orbitdist --help", seconds(["--help"], 3)),
        ]
