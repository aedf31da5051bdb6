"""Exact distributions of Keplerian orbits, and the completeness of exoplanet searches."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names are imported on first use, so that `orbitdist --help` loads nothing heavy.
_EXPORTS = {
    "errors": "AccuracyWarning InputError",
    "orbits.kepler": "solve_kepler",
    "laws.base": "Law",
    "laws.standard": "Beta Constant LogUniform Normal PowerLaw Rayleigh TaperedPowerLaw Uniform",
    "laws.piecewise": "LogStep Step Tabulated",
    "laws.mixture": "Mixture",
    "laws.density": "Density",
    "laws.adapters": "as_law",
    "laws.dependent": "Binned Constrained Interpolated",
    "population.population": "Population",
    "population.presets": "preset",
    "imaging.curve": "ContrastCurve",
    "imaging.completeness": "completeness",
    "imaging.survey": "survey",
    "imaging.maps": "detection_map",
    "imaging.revisit": "revisit_completeness",
    "transit.probability": "transit_probability",
    "inference.eccentricity": "fit_eccentricity",
    "io.targets": "read_targets",
    "io.curves": "read_contrast_curve",
    "io.populations": "read_population write_population",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'orbitdist' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"orbitdist.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
