"""Exact distributions of Keplerian orbits, and the completeness of exoplanet searches."""

import lazy_loader

__version__ = "0.1.0"

# The exports are listed in __init__.pyi. Each is imported on first use, so that
# `orbitdist --help` loads nothing heavy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
