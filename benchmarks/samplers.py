"""Simulating and binning beside EXOSIMS, each sampler in a rare region, and the check's errors."""

import time
import warnings
from functools import partial

import numpy as np
from harness import Row, best_time, peak_memory_mb
from peers import brown_setup_seconds
from scipy.optimize import brentq

import orbitdist as od
from orbitdist import sampling
from orbitdist.checks import check_sample

RARE = 1e-6
POPULATIONS = {
    "constant pR²": "od.Population(od.Uniform(0.7, 1.5), od.Uniform(0, 0.35))",
    "spread pR², Beta e": (
        "od.Population(od.LogUniform(0.1, 30), od.Beta(0.867, 3.03), od.Uniform(0.1, 0.5), "
        "od.LogUniform(1, 12))"
    ),
}
# A thousand bins each way, as BrownCompleteness has.
EDGES = {"constant pR²": (2.1, 20, 50), "spread pR², Beta e": (60, 10, 50)}


def binning(quick: bool) -> list[Row]:
    n, peer = 10**7 if quick else 10**8, brown_setup_seconds(quick)
    rows = []
    for name, source in POPULATIONS.items():
        s_max, bright, faint = EDGES[name]
        edges = f"np.linspace(0, {s_max}, 1001), np.linspace({bright}, {faint}, 1001)"
        for method in ("direct", "sobol"):
            job = f"sampling.histogram({source}, {n}, {edges}, {method!r}, rng=0)"
            seconds = best_time(partial(eval, job, globals()), repeats=2) * 1e8 / n
            label = f"Simulate and bin 1e8 planets, {name}, {method}"
            rows.append(Row(label, seconds, "s", peer, "BrownCompleteness", at_least=10))
    imports = "import numpy as np, orbitdist as od; from orbitdist import sampling; "
    return [
        *rows,
        Row("Memory for the last of those", peak_memory_mb(imports + job), "MB", at_most=500),
    ]


def rare_region(name: str, s_min: float, quick: bool) -> list[Row]:
    """Effective samples a second, set-up included, of the brightest planets beyond `s_min`."""
    pop = eval(POPULATIONS[name])
    limit = brentq(lambda x: od.completeness(pop, s_min, np.inf, x, tol=1e-10) - RARE, 10, 30)
    region, n = sampling.Region(s_min, np.inf, limit), 500 if quick else 50_000

    def binned(method: str) -> float:
        # Too few planets fall inside to time by their count, so take the number expected.
        sampling.histogram(pop, 200 * n, [s_min, np.inf], [0, limit], method, rng=0)
        return 200 * n * RARE

    samplers = {
        "plain simulation": lambda: binned("direct"),
        "Sobol simulation": lambda: binned("sobol"),
        "Metropolis-Hastings": lambda: (
            sampling.metropolis_hastings(pop, n, region, rng=0).effective_size
        ),
        "Gibbs": lambda: sampling.gibbs(pop, n, region, rng=0).effective_size,
        "exact": lambda: len(sampling.sample_region(pop, n, region, rng=0).planets),
    }
    rows = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", od.AccuracyWarning)  # slow mixing is what is measured
        sampling.gibbs(pop, 4, rng=0)  # compiles the kernels
        for label, sampler in samplers.items():
            start = time.perf_counter()
            rate = sampler() / (time.perf_counter() - start)
            rows.append(Row(f"Region of probability 1e-6, {name}: {label}", rate, "samples/s"))
    return rows


def false_alarms(quick: bool) -> Row:
    pop, trials = eval(POPULATIONS["constant pR²"]), 20 if quick else 2000
    samples = (pop.sample(2000, rng=k)["separation", "delta_mag"] for k in range(trials))
    alarms = sum(check_sample(pop, planets, 0.01).biased for planets in samples)
    return Row(
        f"False alarms of the check set to 1 %, in {trials} samples", 100 * alarms / trials, "%"
    )


def run(quick: bool = False) -> list[Row]:
    return [
        *binning(quick),
        *rare_region("constant pR²", 1.2, quick),
        *rare_region("spread pR², Beta e", 3.0, quick),
        false_alarms(quick),
    ]
