"""EXOSIMS's BrownCompleteness, built once per run with an empty cache."""

import contextlib
import io
import json
import tempfile
import time
from functools import cache
from typing import Any

# The prototype population draws a and R log-uniformly, and e and albedo uniformly.
CONSTANT_SIZE = {
    "arange": [0.7, 1.5],
    "erange": [0.0, 0.35],
    "prange": [0.367, 0.367],
    "Rprange": [1.0, 1.0],
}
SPREAD_SIZE = {
    "arange": [0.1, 30.0],
    "erange": [0.0, 0.8],
    "prange": [0.1, 0.6],
    "Rprange": [1.0, 11.2],
}
_MODULES = ("PlanetPopulation", "PlanetPhysicalModel", "OpticalSystem", "StarCatalog", "TargetList")


def brown(specs: dict[str, Any], quick: bool = False) -> tuple[Any, float]:
    """BrownCompleteness for these script entries, and the seconds it took to set up.

    It simulates its default 1e8 planets. If `quick`, it simulates 1e6, and the time is scaled up.
    """
    return _build(json.dumps(specs, sort_keys=True), 10**6 if quick else 10**8)


def brown_setup_seconds(quick: bool = False) -> float:
    """The time to simulate and bin 1e8 Earth-like planets."""
    return brown(CONSTANT_SIZE, quick)[1]


@cache
def _build(specs_json: str, planets: int) -> tuple[Any, float]:
    from EXOSIMS.Completeness.BrownCompleteness import BrownCompleteness

    specs = json.loads(specs_json)
    specs["modules"] = dict.fromkeys(_MODULES, " ") | specs.get("modules", {})
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        start = time.perf_counter()
        built = BrownCompleteness(Nplanets=planets, cachedir=folder, **specs)
        return built, (time.perf_counter() - start) * 1e8 / planets
