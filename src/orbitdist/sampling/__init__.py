"""Direct, quasi-random, Markov-chain and exact sampling."""

from orbitdist.sampling.binning import histogram
from orbitdist.sampling.direct import batches, draw
from orbitdist.sampling.exact import sample_region
from orbitdist.sampling.markov import gibbs, metropolis_hastings
from orbitdist.sampling.region import Region

__all__ = [
    "Region",
    "batches",
    "draw",
    "gibbs",
    "histogram",
    "metropolis_hastings",
    "sample_region",
]
