"""Completeness by adaptive quadrature: slower than the mesh, but good to any tolerance."""

import numpy as np

from orbitdist.imaging.paths import U0, U1, Paths
from orbitdist.imaging.sizes import sum_paths
from orbitdist.laws.base import Law
from orbitdist.laws.standard import Constant
from orbitdist.laws.tables import strongest_landmarks
from orbitdist.numerics.rules import LONG_CLOSED_RULE, SHORT_CLOSED_RULE
from orbitdist.numerics.threads import Progress, map_chunks
from orbitdist.numerics.track import AT_END, AT_START, END, ROUGH_START
from orbitdist.orbits.phase import PhaseFunction
from orbitdist.population.parts import LawPart, Part, SamplePart
from orbitdist.population.slices import average_over_a
from orbitdist.units import Array

_NO_PANELS = np.empty((0, 6))
_CHUNK_SECONDS = 0.02


def seconds_per_arc(part: Part) -> float:
    """A rough cost, which only chooses between routes and sizes the chunks."""
    if isinstance(part, SamplePart):
        return 2e-6 * part.a.size
    if not part.separable:
        return 0.1
    return 2e-6 if isinstance(part.log_size, Constant) else 1e-4


def integrate_part(
    part: Part, paths: Paths, tol: float, progress: Progress | None = None
) -> tuple[Array, Array]:
    """The completeness of each observation for one part, and its estimated error."""
    if isinstance(part, LawPart) and not part.separable:
        return _sliced(part, paths, tol, progress)
    result = _run(part, paths, tol, progress)
    # The kernel shares out the tolerance by a guess at the number of panels.
    for tighter in (tol / 10, tol / 100):
        again = np.flatnonzero(result[:, 1] > tol)
        if again.size:
            result[again] = _run(part, paths.take(again), tighter, None)
    return result[:, 0], result[:, 1]


def _run(part: Part, paths: Paths, tol: float, progress: Progress | None) -> Array:
    visibility = part.phase.visibility_track
    radial, kinks, size_table, size_panels, members = part.derived(_tables)
    caustics = part.phase.derived(_caustics)
    out = np.empty((paths.size, 2))

    def work(rows: slice) -> None:
        rules = SHORT_CLOSED_RULE, LONG_CLOSED_RULE
        model = radial, kinks.copy(), visibility.table.data, visibility.panels, *rules
        sizes = size_table, size_panels, caustics, np.empty(1)
        sum_paths(model, sizes, members, *paths.take(rows), tol, out[rows])

    arcs = 2 + (paths.stop - paths.first).max(initial=0)
    chunk = min(_CHUNK_SECONDS / (seconds_per_arc(part) * arcs), max(paths.size / 4, 32))
    map_chunks(work, paths.size, max(int(chunk), 1), progress)
    return out


def _tables(part: Part) -> tuple[Array, Array, Array, Array, Array]:
    unused = part.phase.visibility_track.table.data
    if isinstance(part, SamplePart):
        members = np.column_stack([part.shares, np.log(part.a), part.e, part.log_size])
        return unused, np.zeros(2), unused, _NO_PANELS, members
    radial = part.log_radius.cdf_table.data, np.array(strongest_landmarks(part.log_radius))
    size = part.log_size
    if isinstance(size, Constant):
        return *radial, unused, _NO_PANELS, np.array([[1.0, 0.0, -1.0, size.value]])
    table, panels = size.quantile_table
    starts = np.union1d(0, np.flatnonzero(panels[:, ROUGH_START]))
    stretches, ends = panels[starts], np.append(starts[1:], len(panels)) - 1
    stretches[:, [END, AT_END]] = panels[ends][:, [END, AT_END]]
    return *radial, table.data, stretches, np.array([[1.0, 0.0, -1.0, 0.0]])


def _caustics(phase: PhaseFunction) -> Array:
    """The highest turning values of ln(Φ sin²β), where planets of one size pile up."""
    values = phase.visibility_track.panels[:, AT_START]
    steps = np.diff(values)
    return np.sort(values[1:-1][steps[:-1] * steps[1:] <= 0])[::-1][:6].copy()


def _sliced(
    part: LawPart, paths: Paths, tol: float, progress: Progress | None
) -> tuple[Array, Array]:
    greatest_e = (part.e if isinstance(part.e, Law) else part.e.law).support()[1]
    values, errors = np.empty(paths.size), np.empty(paths.size)
    for start in range(0, paths.size, 64):
        rows = slice(start, start + 64)
        values[rows], errors[rows] = _average(part, paths.take(rows), tol, greatest_e)
        if progress is not None:
            progress(min(rows.stop, paths.size), paths.size)
    return values, errors


def _average(part: LawPart, paths: Paths, tol: float, greatest_e: float) -> tuple[Array, Array]:
    inner_error = np.zeros(paths.size)

    def at_slice(piece: LawPart, rows: np.ndarray) -> Array:
        value, error = integrate_part(piece, paths.take(rows), tol / 4)
        inner_error[rows] = np.maximum(inner_error[rows], error)
        return value

    # Detections may be confined to a narrow range of a, which begins where orbits reach the path.
    ends = np.column_stack([paths.pieces[paths.first, U0], paths.pieces[paths.stop - 1, U1]])
    cuts = np.exp(ends + paths.du[:, None]) / (1 + greatest_e)
    value, error = average_over_a(part, at_slice, paths.size, tol / 2, cuts=cuts)
    return value, error + inner_error
