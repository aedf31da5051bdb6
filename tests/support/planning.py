"""Brute-force counterparts of the survey-planning results, sharing no code with them."""

import json
from pathlib import Path

import numpy as np
from support.planet_simulation import EARTH_RADIUS_AU

import orbitdist as od

REFERENCE = json.loads(Path(__file__).with_name("reference_values.json").read_text())
BUMPY = od.ContrastCurve([0.05, 0.07, 0.09, 0.14, 0.3], [23.5, 25.8, 24.6, 26.5, 25.0])

_LAWS = {"uniform": od.Uniform, "loguniform": od.LogUniform, "beta": od.Beta, "const": od.Constant}


def reference_population(name):
    *laws, (_, phase) = REFERENCE[name]["population"].items()
    return od.Population(
        **{key: _LAWS[kind](*numbers) for key, (kind, *numbers) in laws}, phase=phase
    )


def fly(pop, days, count, mass=1.0, luminosity=1.0):
    """Planets as a dict of columns; `beta`, `s` and `delta_mag` have a row for each of `days`."""
    rng = np.random.default_rng(7)
    counts = rng.multinomial(count, [part.weight for part in pop.parts])
    pieces = [
        _fly(part, np.array(days)[:, None], size, mass, luminosity, rng)
        for part, size in zip(pop.parts, counts, strict=True)
    ]
    return {key: np.concatenate([piece[key] for piece in pieces], axis=-1) for key in pieces[0]}


def _fly(part, days, count, mass, luminosity, rng):
    a, e, albedo, radius = part.elements(rng.random((4, count)), exact=False)
    true_a = a * np.sqrt(luminosity) if part.scale_by_luminosity else a
    turns = rng.random(count) + days / (365.2569 * np.sqrt(true_a**3 / mass))
    anomaly = od.solve_kepler(2 * np.pi * turns, e)
    nu = 2 * np.arctan2(np.sqrt(1 + e) * np.sin(anomaly / 2), np.sqrt(1 - e) * np.cos(anomaly / 2))
    r = true_a * (1 - e * np.cos(anomaly))
    inclination, omega = np.arccos(rng.uniform(-1, 1, count)), rng.uniform(0, 2 * np.pi, count)
    beta = np.arccos(np.sin(inclination) * np.sin(nu + omega))
    flux = albedo * part.phase(beta) * (radius * EARTH_RADIUS_AU / r) ** 2
    delta_mag = -2.5 * np.log10(np.maximum(flux, 1e-300))
    planets = {"a": a, "true_a": true_a, "e": e, "radius": radius}
    return planets | {"beta": beta, "s": r * np.sin(beta), "delta_mag": delta_mag}


def assert_weighted_sample_follows(law, values, weights):
    """A Kolmogorov–Smirnov test at the 1e-4 level, which allows for point masses."""
    probes = law.ppf(np.linspace(0.02, 0.98, 25)) * (1 + 1e-9)
    below = [weights[values <= x].sum() / weights.sum() for x in probes]
    noise = np.sqrt(np.square(weights).sum()) / weights.sum()
    assert noise < 0.02
    assert np.abs(law.cdf(probes) - below).max() < 2.2 * noise + 3 * law.error
