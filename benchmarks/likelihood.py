"""One evaluation of the hierarchical likelihood, against the plain SciPy version."""

import numpy as np
from harness import Row, best_time
from scipy import stats

from orbitdist import Beta
from orbitdist.inference.families import BetaFamily
from orbitdist.inference.likelihood import HierarchicalLikelihood
from orbitdist.inference.mock import mock_posteriors

A, B = 0.867, 3.03


def run(quick: bool = False) -> list[Row]:
    planets, count = (50, 100) if quick else (500, 1000)
    samples = np.array(mock_posteriors(Beta(A, B), planets, samples=count, rng=0))
    weighted = [(e, np.full(count, 1 / count)) for e in samples]
    likelihood, theta = HierarchicalLikelihood(weighted, BetaFamily()), np.array([[A, B]])

    def plain() -> float:
        return float(np.log(stats.beta.pdf(samples, A, B).mean(axis=1)).sum())

    size = f"{planets} planets × {count:,} samples"
    return [
        Row(
            f"Likelihood, {size}",
            best_time(lambda: likelihood(theta), repeats=20),
            peer=best_time(plain, repeats=5),
            peer_name="scipy.stats.beta.pdf",
            at_least=10,
        ),
        Row(
            "Likelihood set-up, once a fit",
            best_time(lambda: HierarchicalLikelihood(weighted, BetaFamily())),
        ),
        Row(
            "Likelihood, difference in ln L from the plain version",
            abs(likelihood(theta)[0] - plain()),
            unit="",
            at_most=0.01,
        ),
    ]
