"""`orbitdist map`: the chance of detection over semi-major axis and mass or radius."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from orbitdist.cli import planning, terminal
from orbitdist.cli.inputs import CurveOptions, TargetOptions, report_reading
from orbitdist.cli.law_text import parse_law
from orbitdist.cli.options import Output, Text, quantities, quantity
from orbitdist.errors import InputError

_UNITS = {"a": "au", "mass": "jupiterMass", "radius": "earthRad"}
_ROWS_SHOWN = 20


def command(
    targets: TargetOptions,
    limits: CurveOptions,
    output: Output,
    mass_limits: Annotated[
        list[Path] | None,
        typer.Option(
            "--mass-limits", metavar="FILE", help="Limiting masses: once, or once for each star."
        ),
    ] = None,
    coverage: Annotated[
        Path | None,
        typer.Option("--coverage", metavar="FILE", help="Share of each circle in the field."),
    ] = None,
    e: Annotated[
        str, typer.Option("--e", metavar="LAW", help="Eccentricity: a number or a law.")
    ] = "Beta(0.867,3.03)",
    a: Annotated[Text, planning.grid_option("--a", "Semi-major axes (au).")] = None,
    mass: Annotated[Text, planning.grid_option("--mass", "Masses (Jupiter's).")] = None,
    radius: Annotated[Text, planning.grid_option("--radius", "Radii (Earth's).")] = None,
    albedo: Annotated[
        Text, typer.Option("--albedo", metavar="LAW", help="Geometric albedo [default: 0.367].")
    ] = None,
    phase: Annotated[
        Text, typer.Option("--phase", metavar="NAME", help="lambert (default) or quasi-lambert.")
    ] = None,
    levels: Annotated[
        str, typer.Option("--levels", metavar="LIST", help="Probabilities of the contours.")
    ] = "0.1,0.5,0.9",
    mass_limit_column: Annotated[
        Text, typer.Option("--mass-limit-column", metavar="COLUMN", help="Its name or number.")
    ] = None,
    mass_limit_unit: Annotated[
        Text, typer.Option("--mass-limit-unit", metavar="UNIT", help="Its unit: Mjup, Msun.")
    ] = None,
) -> None:
    """Detection probability over semi-major axis and mass, or radius in reflected light.

    \b
    orbitdist map --mass-limits limits.csv --distance 40 -o map.fits --plot map.pdf
    orbitdist map stars.csv --contrast curve.csv --e "Uniform(0,0.35)" --radius 0.5,4,50
    """
    import numpy as np

    from orbitdist.imaging.maps import detection_map, reflected_light_map
    from orbitdist.plots.maps import plot_map

    shining = {"--mass": mass, "--coverage": coverage}
    reflecting: dict[str, Any] = {
        "--radius": radius,
        "--albedo": albedo,
        "--phase": phase,
        "--iwa": limits.iwa,
    }
    reflecting |= {"--contrast": limits.path, "--owa": limits.owa, "--delta-mag": limits.delta_mag}
    _check_kind(bool(mass_limits), shining, reflecting)
    law, contours = parse_law(e, "", "--e", hi=1.0), quantities(levels, "", "--levels")
    given: dict[str, Any] = {
        name: _axis(name, text)
        for name, text in zip(_UNITS, (a, mass, radius), strict=True)
        if text
    }
    settings: dict[str, Any] = {"command": "map", **targets.settings(), "e": repr(law)}
    columns: dict[str, Any] = {
        "mass_limit_column": mass_limit_column,
        "mass_limit_unit": mass_limit_unit,
    }
    files = [_read_limits(path, limits, columns) for path in mass_limits or ()]
    if files and all(file.separation.unit == "au" for file in files) and not coverage:
        unplaced = targets.path is None and targets.distance is None
        targets = replace(targets, distance="1") if unplaced else targets  # it plays no part
    stars = planning.checked_stars(targets.load())
    given["distance"] = stars.distance_pc[stars.usable]
    with terminal.progress_bar("Map") as progress:
        if files:
            given |= _mass_arguments(files, stars.usable, coverage, limits)
            settings |= {"mass_limits": mass_limits, "coverage": coverage}
            result = detection_map(law, **given, progress=progress)
        else:
            curve = limits.load()
            light = {
                "albedo": parse_law(albedo or "0.367", "", "--albedo"),
                "phase": phase or "lambert",
            }
            settings |= {**limits.settings(curve), **light, "albedo": repr(light["albedo"])}
            result = reflected_light_map(law, curve, **given, **light, progress=progress)
    lines, table = _contour_table(result, contours), result.table()
    for name in lines.colnames[1:]:
        table[name] = lines[name][np.arange(len(table)) // result.values.size]
    summary = {**planning.star_counts(stars), "greatest_probability": result.probability.max()}
    if planning.deliver(
        output, table, settings, summary, lambda to: plot_map(result, contours, "", to)
    ):
        terminal.say(f"The least {result.quantity} detected with each probability:\n")
        terminal.print_table(
            lines[:: -(-len(lines) // _ROWS_SHOWN)], dict.fromkeys(lines.colnames, ".4g")
        )
        terminal.say(f"\nGreatest probability: {result.probability.max():.6f}")
        if result.stars > 1:
            terminal.say(
                f"Greatest depth of search: {result.depth.max():.4f} of {result.stars:,} stars"
            )


def _check_kind(by_mass: bool, shining: dict[str, Any], reflecting: dict[str, Any]) -> None:
    wrong = [flag for flag, value in (reflecting if by_mass else shining).items() if value]
    if wrong and by_mass:
        raise InputError(f"{wrong[0]} is for reflected light. Leave it or --mass-limits out.")
    if wrong or not (by_mass or any(reflecting.values())):
        raise InputError(
            "Give --mass-limits FILE for a map over mass, which --mass and --coverage need, "
            "or --contrast FILE for a map over radius."
        )


def _axis(name: str, text: str) -> Any:
    flag = f"--{name}"
    return planning.grid(text, lambda end: quantity(end, _UNITS[name], flag), flag, log=True)


def _read_limits(path: Path, limits: CurveOptions, columns: dict[str, Any]) -> Any:
    from orbitdist.io.curves import read_mass_limits

    file = read_mass_limits(path, **limits.separation.keywords(), **columns)
    report_reading(path, list(file.reading))
    return file


def _mass_arguments(
    files: list[Any], usable: Any, coverage: Path | None, limits: CurveOptions
) -> dict[str, Any]:
    from orbitdist.io.coverage import read_coverage

    if len(files) not in (1, usable.size):
        raise InputError(
            f"There are {len(files)} files of mass limits for {usable.size} stars. "
            "Give --mass-limits once, or once for each row of the target list, in its order."
        )
    if len(files) > 1:
        files = [file for file, used in zip(files, usable, strict=True) if used]
    arguments: dict[str, Any] = {
        name: [getattr(file, name) for file in files] for name in ("separation", "mass_limit")
    }
    if coverage is not None:
        options = limits.separation
        arguments["coverage"], reading = read_coverage(
            coverage, options.optics(), options.separation_unit, **vars(options.text)
        )
        report_reading(coverage, reading)
    return arguments


def _contour_table(result: Any, levels: list[float]) -> Any:
    from astropy.table import Table

    table = Table({"a": planning.masked(result.a, "au")})
    for level in levels:
        name = f"{result.quantity}_{100 * level:g}_percent".replace(".", "_")
        table[name] = planning.masked(result.contour(level), _UNITS[result.quantity])
    return table
