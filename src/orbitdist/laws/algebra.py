"""Laws of sums, products and powers of independent variables.

A product is a sum of logarithms. Every function here takes constants and mixtures too.
"""

import math
from functools import reduce
from typing import Any

from orbitdist.errors import InputError
from orbitdist.laws.adapters import as_law
from orbitdist.laws.base import Law
from orbitdist.laws.convolved import Sum
from orbitdist.laws.mixture import Mixture, mix, terms
from orbitdist.laws.standard import Constant, LogUniform, Uniform
from orbitdist.laws.transforms import Affine, Exp, Log


def log(law: Law) -> Law:
    """The law of ln X."""
    if isinstance(law, Mixture):
        return mix((share, log(term)) for share, term in law.terms)
    lo, hi = law.support()
    if lo < 0 or hi == 0:
        raise InputError(f"{law!r} is not positive. Truncate it at zero.")
    if isinstance(law, Constant):
        return Constant(math.log(law.value))
    if isinstance(law, LogUniform) and math.log(lo) < math.log(hi):
        return Uniform(math.log(lo), math.log(hi))
    return law.law if isinstance(law, Exp) else law.derived(Log)


def exp(law: Law) -> Law:
    """The law of exp(X)."""
    if isinstance(law, Mixture):
        return mix((share, exp(term)) for share, term in law.terms)
    if isinstance(law, Constant):
        return Constant(math.exp(law.value))
    return law.law if isinstance(law, Log) else Exp(law)


def affine(law: Law, scale: float = 1.0, shift: float = 0.0) -> Law:
    """The law of scale × X + shift."""
    if isinstance(law, Mixture):
        return mix((share, affine(term, scale, shift)) for share, term in law.terms)
    if isinstance(law, Constant):
        return Constant(scale * law.value + shift)
    if scale == 0:
        return Constant(shift)
    if isinstance(law, Affine):
        return Affine(law.law, scale * law.scale, scale * law.shift + shift)
    return law if (scale, shift) == (1, 0) else Affine(law, scale, shift)


def add(*laws: Law) -> Law:
    """The law of a sum of independent variables. Put the cheapest quantile functions last."""

    def pair(x: Law, y: Law) -> Law:
        return mix((p * q, _add(first, second)) for p, first in terms(x) for q, second in terms(y))

    return reduce(pair, laws)


def _add(x: Law, y: Law) -> Law:
    if isinstance(y, Constant):
        return affine(x, shift=y.value)
    if isinstance(x, Constant):
        return affine(y, shift=x.value)
    return Sum(x, y)


def power(law: Any, exponent: float) -> Law:
    """The law of X**exponent, for a positive X."""
    return exp(affine(log(as_law(law)), exponent))


def product(*laws: Any) -> Law:
    """The law of a product of independent, positive variables.

    Parameters
    ----------
    *laws
        Laws, numbers or SciPy distributions. Units are not carried over.
    """
    if not laws:
        raise InputError("product needs at least one law.")
    return exp(add(*(log(as_law(law)) for law in laws)))
