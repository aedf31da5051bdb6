"""The EXOSIMS plug-in beside BrownCompleteness: time saved, and how far their values differ."""

import contextlib
import io
import tempfile
import time
from typing import Any

import numpy as np
from harness import Row, best_time
from peers import CONSTANT_SIZE, brown

POPULATIONS = {
    "Earth-like": CONSTANT_SIZE,
    "SAG13": {"modules": {"PlanetPopulation": "SAG13"}},
    "Kepler-like with Cahoy albedos, by samples": {
        "modules": {
            "PlanetPopulation": "KeplerLike2",
            "PlanetPhysicalModel": "FortneyMarleyCahoyMix1",
        }
    },
}


def plugin(specs: dict[str, Any]) -> Any:
    """The plug-in for these script entries."""
    from orbitdist.exosims import OrbitdistCompleteness

    modules = {"PlanetPopulation": " ", "PlanetPhysicalModel": " "} | specs.get("modules", {})
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        return OrbitdistCompleteness(**{**specs, "modules": modules}, cachedir=folder)


def compare(name: str, specs: dict[str, Any], quick: bool) -> list[Row]:
    """Set up each module and ask for a catalogue's worth of stars, as a target list does."""
    rng, stars = np.random.default_rng(0), 50 if quick else 2400
    distance = 30 * np.cbrt(rng.uniform(1e-3, 1, stars))
    limits = 0.06 * distance, 0.6 * distance, rng.uniform(23, 27, stars)
    theirs, set_up = brown(specs, quick)
    start = time.perf_counter()
    expected = theirs.comp_calc(*limits)
    peer = set_up + time.perf_counter() - start
    gap = np.abs(plugin(specs).comp_calc(*limits) - expected)
    ours = best_time(lambda: plugin(specs).comp_calc(*limits), repeats=1 if quick else 2)
    label = f"EXOSIMS plug-in, {name}"
    return [
        Row(f"{label}: set-up and {stars:,} stars", ours, peer=peer, peer_name="BrownCompleteness"),
        Row(f"{label}: mean difference from BrownCompleteness", float(gap.mean()), ""),
        Row(f"{label}: largest difference from BrownCompleteness", float(gap.max()), ""),
    ]


def run(quick: bool = False) -> list[Row]:
    """Rows for each population."""
    return [row for name, specs in POPULATIONS.items() for row in compare(name, specs, quick)]
