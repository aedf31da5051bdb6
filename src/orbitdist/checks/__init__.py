"""Simulations against exact results: the under-sampling check, and the paper's validation."""

from orbitdist.checks.sample import check_sample
from orbitdist.checks.validation import validate

__all__ = ["check_sample", "validate"]
