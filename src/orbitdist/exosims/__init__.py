"""A completeness module for EXOSIMS, which must be installed: `pip install orbitdist[exosims]`."""

from orbitdist.exosims.mapping import from_exosims
from orbitdist.exosims.OrbitdistCompleteness import OrbitdistCompleteness

__all__ = ["OrbitdistCompleteness", "from_exosims"]
