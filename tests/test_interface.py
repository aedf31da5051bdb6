"""The names and arguments that users' programs are written against."""

import inspect

import pytest

import orbitdist as od

# Arguments that may be given by position, then those that are given by name.
SIGNATURES = {
    "Population": ("a e albedo radius phase scale_by_luminosity", ""),
    "completeness": ("pop s_min s_max delta_mag tol", ""),
    "ContrastCurve": ("separation delta_mag", "contrast"),
    "read_contrast_curve": ("path", ""),
    "read_targets": ("path", ""),
    "survey": ("pop stars curve", "tol"),
    "revisit_completeness": ("pop curve times", "distance mass luminosity rng"),
    "detection_map": ("e separation mass_limit", "distance a mass"),
    "transit_probability": ("pop", "star_radius"),
    "fit_eccentricity": ("samples family", "rng"),
    "solve_kepler": ("M e", ""),
    "Uniform": ("lo hi", ""),
    "LogUniform": ("lo hi", ""),
    "PowerLaw": ("index lo hi", ""),
    "Beta": ("a b", ""),
    "Rayleigh": ("sigma", "hi"),
    "Normal": ("mean sigma", "lo hi"),
    "Step": ("edges density", ""),
    "Tabulated": ("x density", ""),
}


@pytest.mark.parametrize("name", SIGNATURES)
def test_signature(name):
    positional, named = (names.split() for names in SIGNATURES[name])
    signature = inspect.signature(getattr(od, name))
    bound = signature.bind_partial(*positional, **{key: key for key in named})
    assert bound.arguments == {key: key for key in positional + named}
