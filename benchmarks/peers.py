"""EXOSIMS's completeness modules, each built once per run with an empty cache."""

import contextlib
import io
import json
import tempfile
import time
from functools import cache
from importlib import import_module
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


def brown(specs: dict[str, Any], quick: bool = False, planets: int = 10**8) -> tuple[Any, float]:
    """BrownCompleteness for these script entries, and the seconds it took to set up.

    If `quick`, it simulates a hundredth of the planets, and the time is scaled up.
    """
    scale = 100 if quick else 1
    built, seconds = _build(
        "BrownCompleteness", json.dumps({**specs, "Nplanets": planets // scale})
    )
    return built, seconds * scale


def brown_setup_seconds(quick: bool = False) -> float:
    """The time to simulate and bin 1e8 Earth-like planets."""
    return brown(CONSTANT_SIZE, quick)[1]


def garrett(specs: dict[str, Any]) -> tuple[Any, float]:
    """GarrettCompleteness for these script entries, and the seconds it took to set up."""
    return _build("GarrettCompleteness", json.dumps(specs))


@cache
def _build(name: str, specs_json: str) -> tuple[Any, float]:
    kind = getattr(import_module(f"EXOSIMS.Completeness.{name}"), name)
    specs = json.loads(specs_json)
    specs["modules"] = dict.fromkeys(_MODULES, " ") | specs.get("modules", {})
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        start = time.perf_counter()
        built = kind(cachedir=folder, **specs)
        return built, time.perf_counter() - start
