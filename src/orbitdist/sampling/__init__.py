"""Direct, quasi-random, Markov-chain and exact sampling, and checks of a sample."""

from orbitdist.sampling.binning import histogram
from orbitdist.sampling.check import check_sample
from orbitdist.sampling.direct import batches, draw
from orbitdist.sampling.exact import sample_region
from orbitdist.sampling.markov import gibbs, metropolis_hastings
from orbitdist.sampling.region import Region

__all__ = [
    "Region",
    "batches",
    "check_sample",
    "draw",
    "gibbs",
    "histogram",
    "metropolis_hastings",
    "sample_region",
]
