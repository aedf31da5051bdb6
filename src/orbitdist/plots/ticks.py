"""Readable labels for logarithmic axes."""

from typing import Any


def plain_log_labels(axis: Any) -> None:
    """Label an axis of few decades 0.1, 0.3, 1, where Matplotlib would crowd in 4 × 10⁻¹."""
    from matplotlib.ticker import LogLocator

    lo, hi = sorted(axis.get_view_interval())
    if hi < 1000 * lo:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if hi < 30 * lo else (1, 3)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
