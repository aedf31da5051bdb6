"""Five visits to each of 1,000 stars, beside the set-up of EXOSIMS's BrownCompleteness."""

import numpy as np
from harness import Row, best_time
from peers import brown_setup_seconds

import orbitdist as od

DAYS = [0, 40, 150, 400, 900]


def run(quick: bool = False) -> list[Row]:
    rng, size = np.random.default_rng(0), 50 if quick else 1000
    mass = rng.uniform(0.6, 1.4, size)
    stars = {"distance": 30 * rng.random(size) ** (1 / 3), "mass": mass, "luminosity": mass**4}
    pop, curve = od.preset("brown-2005"), od.ContrastCurve.flat(0.06, 1.0, 26)

    def visit(rows=slice(None), rng=0, tol=1e-3):
        chosen = {name: values[rows] for name, values in stars.items()}
        return od.revisit_completeness(pop, curve, DAYS, **chosen, rng=rng, tol=tol)

    result, some = visit(), slice(size // 10)
    seconds = best_time(visit, repeats=1 if quick else 3)
    missed = np.abs(result.cumulative[some] - visit(some, rng=1, tol=2e-4).cumulative)
    name, peer = f"Revisits, {size:,} stars × 5 visits", brown_setup_seconds(quick)
    return [
        Row(name, seconds, "s", peer, "BrownCompleteness set-up", at_least=10),
        Row("Revisits, largest standard error", result.error.max(), "", at_most=1e-3 / 3),
        Row("Revisits, largest error against a finer run", missed.max(), "", at_most=1e-3),
    ]
