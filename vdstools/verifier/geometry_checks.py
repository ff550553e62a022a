"""Whether the axes, the offsets and the bin grid of an imported VDS agree with the headers that it stores.

Releases differ in how they choose among what the headers say. So nothing is worked out anew here: it is enough that the
headers, read as the VDS records, bear its geometry out.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import product

import numpy as np

from vdstools.core.arrays import Array, Box, distinct
from vdstools.core.parallel import results_of
from vdstools.segy import trace_fields
from vdstools.segy.sample_interval import THOUSANDTHS
from vdstools.survey.coordinates import is_known
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import source_record_of
from vdstools.traces.source_record import SourceRecord
from vdstools.traces.stored_headers import StoredHeaders
from vdstools.vds.model import coordinates, metadata_keys
from vdstools.vds.model.description import Axis
from vdstools.vds.model.metadata import Key
from vdstools.verifier.verdict import Verdict

_AXIS_ROUNDING = 3e-7  # VDSCopy rounds the ends of an axis to float32, which changes them by less than this share.
_FIRST_ROUNDED_LINE = 1 << 24  # Below this, a float32 holds every whole number.
_POSITION_ROUNDING = 1e-9  # As a share of the terms that add up to a position, which are doubles.

_KEYED_AXES_IN_3D = ("Inline", "Crossline")
_KEYED_AXIS_IN_2D = "CDP"


@dataclass(kw_only=True)
class _Evidence:
    """What the headers of some traces say.

    Attributes:
        contradiction: The first trace that is not where its header puts it, in words.
        has_start: Whether some trace starts when the sample axis does.
        has_interval: Whether some trace states the step of that axis.
        lowest_miss: The least X and Y by which a trace's position exceeds that of its bin.
        highest_miss: The greatest.
    """

    contradiction: str | None = None
    has_start: bool = False
    has_interval: bool = False
    lowest_miss: Array = field(default_factory=lambda: np.full(2, np.inf))
    highest_miss: Array = field(default_factory=lambda: np.full(2, -np.inf))

    def add(self, other: "_Evidence") -> None:
        self.contradiction = self.contradiction or other.contradiction
        self.has_start |= other.has_start
        self.has_interval |= other.has_interval
        self.lowest_miss = np.fmin(self.lowest_miss, other.lowest_miss)
        self.highest_miss = np.fmax(self.highest_miss, other.highest_miss)


def check_geometry(grid: TraceGrid, verdict: Verdict, workers: int) -> None:
    """Hold the geometry against every stored header. Only a VDS that records how those were read can be checked."""
    if grid.reading is None or grid.reading.kind is None:
        return
    problem = _problem_of_names(grid)
    if problem:
        verdict.problems.append(problem)
        return

    evidence = _Evidence()
    with results_of(partial(_evidence_in, grid), grid.blocks(), workers) as results:
        for its_evidence in results:
            evidence.add(its_evidence)

    source = source_record_of(grid)
    problems = [
        evidence.contradiction,
        _problem_of_counters(grid),
        _problem_of_start(grid, source, evidence),
        _problem_of_interval(grid, source, evidence),
    ]
    if not evidence.contradiction:  # With wrong line numbers, the bin grid would only repeat that.
        problems.append(_problem_of_bin_grid(grid, evidence))
    verdict.problems += [problem for problem in problems if problem]
    if not any(problems):
        verdict.checks.append("the axes agree with the stored headers")


# The axes across traces


def _keyed_axes(grid: TraceGrid) -> tuple[Axis, ...]:
    """The first axes, whose coordinates are the values of the reading's keys. The others just count from 1."""
    kind = grid.header_use.kind
    if kind and kind.is_3d:
        return grid.axes[: len(_KEYED_AXES_IN_3D)]
    if grid.axes[0].name == _KEYED_AXIS_IN_2D:
        return grid.axes[:1]
    return ()


def _problem_of_names(grid: TraceGrid) -> str | None:
    """What keeps the axes from being paired with header fields at all."""
    use = grid.header_use
    names = tuple(axis.name for axis in _keyed_axes(grid))
    if use.kind and use.kind.is_3d and (names != _KEYED_AXES_IN_3D or grid.is_reordered):
        return f"its first axes are not {' and '.join(_KEYED_AXES_IN_3D)}, as they were at import"
    header_bytes = grid.headers(tuple(span[:1] for span in grid.cells), whole=True).shape[-1]
    if len(use.keys) < len(names) or any(own.span.stop > header_bytes for own in use.own_fields):
        return "its record of the header fields does not fit its axes and headers"
    return None


def _problem_of_counters(grid: TraceGrid) -> str | None:
    for axis in grid.axes[len(_keyed_axes(grid)) : -1]:
        if not (_is_near(axis.first, 1, axis) and _is_near(axis.last, axis.size, axis)):
            return f"the axis {axis.name} runs from {axis}, where the import counted from 1 to {axis.size}"
    return None


def _evidence_in(grid: TraceGrid, cells: Box) -> _Evidence:
    """One task: read the headers of a block."""
    is_live = grid.live(cells)
    if not is_live.any():
        return _Evidence()
    headers = grid.headers(cells, whole=True)[is_live]
    indices = [in_block + span.start for in_block, span in zip(np.nonzero(is_live), cells, strict=True)]
    order = grid.header_order
    sample_axis = grid.axes[-1]

    starts = distinct(grid.header_use.fields.start_times(headers, order))
    evidence = _Evidence(
        contradiction=_misplaced_trace(grid, headers, indices) or _wrong_offset(grid, cells, headers, is_live),
        has_start=any(_is_near(start, sample_axis.first, sample_axis) for start in starts.tolist()),
        has_interval=any(_has_step(sample_axis, interval) for interval in _intervals_in(grid, headers)),
    )
    misses = _misses(grid, headers)
    if len(misses):
        evidence.lowest_miss = misses.min(axis=0)
        evidence.highest_miss = misses.max(axis=0)
    return evidence


def _misplaced_trace(grid: TraceGrid, headers: Array, indices: list[Array]) -> str | None:
    """The message for the first of some traces whose keys are not the coordinates of its cell."""
    for axis, key, its_indices in zip(_keyed_axes(grid), grid.header_use.keys, indices, strict=False):
        on_axis = axis.first + its_indices * axis.step
        in_headers = key.read_key(headers, grid.header_order)
        is_placed = np.abs(on_axis - in_headers) <= _rounding_of(axis)
        if not is_placed.all():
            trace = int(is_placed.argmin())
            return (
                f"the axis {axis.name} disagrees with the stored headers: it has {on_axis[trace]:.10g} for a trace "
                f"that has {in_headers[trace]} at byte {key.byte}"
            )
    return None


def _wrong_offset(grid: TraceGrid, cells: Box, headers: Array, is_live: Array) -> str | None:
    """The message for a block in which the channel of offsets does not repeat the headers."""
    if grid.offset_channel is None:
        return None
    use = grid.header_use
    in_headers = use[trace_fields.OFFSET].read(headers, grid.header_order)
    with np.errstate(all="ignore"):
        expected = np.nan_to_num((in_headers * use.unit_factor).astype(np.float32))
        if np.allclose(grid.offsets(cells)[is_live], expected, rtol=_AXIS_ROUNDING, atol=0):
            return None
    return f"the channel {grid.offset_channel.name} disagrees with the stored headers"


def _rounding_of(axis: Axis) -> float:
    """How far a copy may have moved a coordinate of this axis."""
    return _AXIS_ROUNDING * max(abs(axis.first), abs(axis.last))


def _is_near(value: float, other: float, axis: Axis) -> bool:
    return abs(value - other) <= _rounding_of(axis)


# The sample axis


def _problem_of_start(grid: TraceGrid, source: SourceRecord | None, evidence: _Evidence) -> str | None:
    axis = grid.axes[-1]
    recorded_start = _number_option(grid, "sample_start")
    if recorded_start is None and source:
        recorded_start = source.varying_delay_from
    if recorded_start is not None:
        if _is_near(axis.first, recorded_start, axis):
            return None
        return f"the sample axis starts at {axis.first:.10g}, where the import recorded {recorded_start:.10g}"
    if evidence.has_start or _may_follow_unseen_header(source):
        return None
    return f"the sample axis disagrees with the stored headers: none has its start of {axis.first:.10g}"


def _problem_of_interval(grid: TraceGrid, source: SourceRecord | None, evidence: _Evidence) -> str | None:
    axis = grid.axes[-1]
    binary = StoredHeaders.from_grid(grid).binary
    given = _number_option(grid, "sample_interval")
    if given:
        if _has_step(axis, given):
            return None
        return f"the sample axis has a step of {axis.step:.7g}, where the import was given {given:.7g}"

    in_binary = binary["interval"]
    if _has_step(axis, binary.revision_2_value("extended_interval")) or _has_step(axis, in_binary):
        return None
    if in_binary:
        return (
            f"the sample axis disagrees with the stored headers: it has a step of {axis.step:.7g}, and the binary "
            f"header an interval of {in_binary}"
        )
    # Where the first trace has no interval either, an import takes a step of 1.
    if evidence.has_interval or _has_step(axis, THOUSANDTHS) or _may_follow_unseen_header(source):
        return None
    return f"the sample axis disagrees with the stored headers: none has its step of {axis.step:.7g}"


def _may_follow_unseen_header(source: SourceRecord | None) -> bool:
    """Whether the source's first trace, which an import may have gone by, may be missing from the grid."""
    return source is None or source.traces_aside > 0


def _number_option(grid: TraceGrid, name: str) -> float | None:
    """The value that an option had at import, if it was given. It is NaN, and fits no axis, if it is damaged."""
    text = dict(grid.header_use.options).get(name)
    if text is None:
        return None
    try:
        return float(text)
    except (TypeError, ValueError):
        return math.nan


def _intervals_in(grid: TraceGrid, headers: Array) -> Iterator[float]:
    """The sample intervals that some trace headers state."""
    for interval_field in (trace_fields.SAMPLE_INTERVAL, trace_fields.EXTENDED_INTERVAL):
        if interval_field.span.stop <= headers.shape[-1]:
            yield from distinct(interval_field.read(headers, grid.header_order)).tolist()


def _has_step(axis: Axis, interval: float) -> bool:
    """Whether the axis has an interval that a header or a user gave, either in its unit or in thousandths of it."""
    steps = (interval, interval / THOUSANDTHS)
    return any(_is_near(axis.first + (axis.size - 1) * step, axis.last, axis) for step in steps)


# The bin grid


def _misses(grid: TraceGrid, headers: Array) -> Array:
    """For each header that has a position, the X and Y by which that exceeds the position of its bin."""
    use = grid.header_use
    transform = coordinates.map_transform(grid.description)
    if transform is None or use.coordinates is None:
        return np.empty((0, 2))
    origin, steps = transform
    positions = use.coordinates.read(headers, grid.header_order)
    lines = np.stack([key.read_key(headers, grid.header_order) for key in use.keys[:2]], axis=1)
    misses: Array = positions * use.unit_factor - (origin + lines @ steps)
    known_misses: Array = misses[is_known(positions)]
    return known_misses


def _problem_of_bin_grid(grid: TraceGrid, evidence: _Evidence) -> str | None:
    transform = coordinates.map_transform(grid.description)
    if transform is None:
        return None
    origin, steps = transform
    farthest_lines = [max(abs(axis.first), abs(axis.last)) for axis in grid.axes[:2]]
    tolerance = _POSITION_ROUNDING * float((np.abs(origin) + farthest_lines @ np.abs(steps)).max())

    # Whichever traces the import trusted, a least-squares fit has some of them on either side.
    has_positions = np.isfinite(evidence.lowest_miss).all()
    distance = max(evidence.lowest_miss.max(), -evidence.highest_miss.min())
    if has_positions and distance > tolerance:
        return f"the bin grid disagrees with the stored headers: every trace lies {distance:.6g} or more from its bin"

    # The import worked the corners out from the fit, so they show even a slight change in it.
    if max(farthest_lines) >= _FIRST_ROUNDED_LINE:
        return None
    ends = [(axis.first, axis.last) for axis in grid.axes[:2]]
    for number, lines in enumerate(product(*ends)):
        key = Key(category=metadata_keys.COORDINATE_SYSTEM, name=f"GridPoint{number}", type="DoubleVector2")
        corner = grid.description.metadata.vector(key)
        if corner and np.abs(origin + np.array(lines) @ steps - corner).max() > tolerance:
            return f"the origin and spacings of the bin grid disagree with its corner {key.name}"
    return None
