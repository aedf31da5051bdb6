"""The distributions that a population offers."""

from orbitdist.frozen import Frozen
from orbitdist.population.parts import Part


class Distributions(Frozen):
    """The derived distributions of the planets in `parts`."""

    parts: tuple[Part, ...]
