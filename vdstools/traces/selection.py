"""Choosing traces and samples by survey numbers. `export` and the trace service both select with this."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vdstools.core.arrays import Array, Box, shape_of
from vdstools.errors import UsageError
from vdstools.options import Span
from vdstools.segy import trace_fields
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model import blocks
from vdstools.vds.model.description import Axis

ValueReader = Callable[[Box], Array]
"""Gives one value, such as the offset, for each cell of a box."""

_SMALLEST_STEP = 1e-9  # A step below this counts as zero.
_NUMBER_LIMIT = 1e30  # The numbers of a span must be smaller than this, which also keeps out infinity and NaN.

# Limits on the ratio of a step to the axis's, which keep it and its reciprocal finite.
_SMALLEST_RATIO = 1e-12
_LARGEST_RATIO = 1e12

_RATIO_TOLERANCE = 1e-3  # A ratio of steps this near to a whole number counts as one.
_POSITION_TOLERANCE = 1e-2  # A number this near to one of the axis's, in steps of the axis, stands for it.

# How far a trace's value may miss the bounds: by a share of itself if it is a float, and always a little for the step.
_FLOAT_RELATIVE_TOLERANCE = 1e-6
_STEP_ABSOLUTE_TOLERANCE = 1e-9

_MAP_AXIS_POSITIONS = {"inline": 0, "crossline": 1}


class EmptySelectionError(UsageError):
    """The bounds are well-formed, and the survey has nothing within them."""


@dataclass(frozen=True)
class Bounds:
    """A range of survey numbers: inclusive, in either direction. An end that is None is open.

    Where a method takes a `label`, that is what its messages call these bounds, such as `--inline`.
    """

    first: float | None = None
    last: float | None = None
    step: float | None = None

    @classmethod
    def parse(cls, span: Span, label: str) -> "Bounds":
        """Read `first:last:step` or a tuple of these. The step is optional, and one number stands for itself."""
        numbers = _numbers_in(span)
        if not _is_well_formed(numbers):
            raise UsageError(
                f"{label} cannot be '{span}'", advice="write first:last or first:last:step, as in 100:200:2"
            )
        if len(numbers) == 1:
            return cls(first=numbers[0], last=numbers[0])
        step = numbers[2] if len(numbers) == 3 else None
        if step is not None and step < _SMALLEST_STEP:
            raise UsageError(f"the step of {label} must be above 0")
        return cls(first=numbers[0], last=numbers[1], step=step)

    @property
    def ends(self) -> tuple[float, float]:
        """The first and the last number, with an infinity for an open end."""
        first = -math.inf if self.first is None else self.first
        last = math.inf if self.last is None else self.last
        return first, last

    def on(self, axis: Axis, label: str) -> range:
        """The positions on an axis. With a step, they are those of first, first + step and so on."""
        first, last = self.ends
        if first > last and axis.step >= 0:
            raise UsageError(f"{label} runs backwards", advice=f"write {last:.10g}:{first:.10g}")
        positions = axis.between(min(first, last), max(first, last))
        if positions and self.step is not None and axis.step:
            stride = _stride(self.step, axis, label)
            skipped = (self._position_to_count_from(axis, positions) - positions.start) % stride
            positions = positions[skipped::stride]
        if not positions:
            raise EmptySelectionError(f"{label} selects nothing: {axis.name} holds {axis}")
        return positions

    def _position_to_count_from(self, axis: Axis, inside: range) -> int:
        """The position of the first number, which may lie beyond the axis. `inside` are those within the bounds."""
        if self.first is None:
            return inside.start
        position = (self.first - axis.first) / axis.step
        if abs(position - round(position)) < _POSITION_TOLERANCE:
            return round(position)
        # A first number between two of the axis's counts from the next one that exists.
        return inside.start

    def admits(self, values: Array) -> Array:
        """Which values lie within the bounds, and on one of the steps."""
        low, high = sorted(self.ends)
        slack: Array | float = 0.0
        if values.dtype.kind == "f":
            slack = _FLOAT_RELATIVE_TOLERANCE * np.abs(values.astype(np.float64))
        is_admitted: Array = (values >= low - slack) & (values <= high + slack)
        if self.step:
            steps = (values.astype(np.float64) - (self.first or 0)) / self.step
            distances = np.abs(steps - np.rint(steps)) * self.step
            is_admitted &= distances <= slack + _STEP_ABSOLUTE_TOLERANCE
        return is_admitted


def _numbers_in(span: Span) -> list[float | None]:
    """The parts of a span, with None for a blank one. The list is empty if a part is no number."""
    parts: list[str | float | None] = []
    if isinstance(span, str):
        parts += span.split(":")
    elif isinstance(span, tuple | list):
        parts += span
    else:
        parts.append(span)
    try:
        return [_number_or_none(part) for part in parts]
    except (TypeError, ValueError, OverflowError):
        return []


def _number_or_none(part: str | float | None) -> float | None:
    if part is None or not str(part).strip():
        return None
    return float(part)


def _is_well_formed(numbers: list[float | None]) -> bool:
    """Whether these are one number, or two or three that may be blank, and none is of absurd size."""
    if not 1 <= len(numbers) <= 3 or numbers == [None]:
        return False
    return all(number is None or abs(number) < _NUMBER_LIMIT for number in numbers)


def _stride(step: float, axis: Axis, label: str) -> int:
    """How many positions on the axis make one step. A step that divides the axis's takes every position."""
    ratio = step / abs(axis.step)
    ratio = min(max(ratio, _SMALLEST_RATIO), _LARGEST_RATIO)
    if not (_is_counting_number(ratio) or _is_counting_number(1 / ratio)):
        raise UsageError(f"the step {step:.10g} of {label} is no multiple of the axis's: {axis.name} holds {axis}")
    return max(1, round(ratio))


def _is_counting_number(ratio: float) -> bool:
    """Whether a ratio is as good as 1, 2, 3 and so on."""
    nearest = round(ratio)
    return nearest >= 1 and abs(ratio - nearest) < _RATIO_TOLERANCE


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Some traces of a grid, and the same samples of each.

    Attributes:
        grid: What they are selected from.
        box: The selected positions on each axis.
        filters: For what no axis holds, pairs of a reader of each trace's value and the bounds that it must lie within.
    """

    grid: TraceGrid
    box: Box
    filters: tuple[tuple[ValueReader, Bounds], ...] = ()

    @classmethod
    def from_bounds(
        cls, grid: TraceGrid, wanted: Mapping[str, Bounds], label: Callable[[str], str] = "--{}".format
    ) -> "Selection":
        """Select what lies within all the bounds.

        `wanted` is keyed by inline, crossline, offset, cdp, sample or the name of any axis. `label` turns such a key
        into what a message calls it.
        """
        box = [range(size) for size in grid.shape]
        filters = []
        for name, bounds in wanted.items():
            position = _axis_called(grid, name)
            if position is not None:
                box[position] = bounds.on(grid.axes[position], label(name))
                continue
            read_values = _reader_called(grid, name)
            if read_values is None:
                axis_names = ", ".join(axis.name for axis in grid.axes)
                raise UsageError(f"{label(name)} does not apply to this survey, whose axes are {axis_names}")
            filters.append((read_values, bounds))
        return cls(grid=grid, box=tuple(box), filters=tuple(filters))

    @property
    def cells(self) -> Box:
        """The box without the sample axis. Not each of its cells need hold a selected trace."""
        return self.box[:-1]

    @property
    def samples(self) -> range:
        """The selected positions on the sample axis."""
        return self.box[-1]

    @property
    def has_all_samples(self) -> bool:
        """Whether the traces keep their whole length."""
        return len(self.samples) == self.grid.shape[-1]

    @property
    def is_whole(self) -> bool:
        """Whether the bounds are sure to leave nothing out."""
        return not self.filters and shape_of(self.box) == self.grid.shape

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The grid's axes, cut down to the box."""
        return tuple(_part_of(axis, span) for axis, span in zip(self.grid.axes, self.box, strict=True))

    def chosen(self, cells: Box) -> Array:
        """Which of these cells hold a selected trace."""
        is_chosen = self.grid.live(cells)
        for read_values, bounds in self.filters:
            if is_chosen.any():
                is_chosen &= bounds.admits(read_values(cells))
        return is_chosen


def _axis_called(grid: TraceGrid, name: str) -> int | None:
    """The position of the axis that a key of the bounds stands for, if one does."""
    if name == "sample":
        return len(grid.axes) - 1
    if grid.has_map and name in _MAP_AXIS_POSITIONS:
        return _MAP_AXIS_POSITIONS[name]
    return grid.position_of(name)


def _reader_called(grid: TraceGrid, name: str) -> ValueReader | None:
    """What reads each trace's value for a key that no axis stands for, if the survey has such values."""
    if name == "offset" and _may_have_offsets(grid):
        return grid.offsets
    if name == "cdp":
        return partial(_read_cdps, grid)
    return None


def _may_have_offsets(grid: TraceGrid) -> bool:
    """Whether it makes sense to select by offset, which for a stacked cube it does not."""
    if grid.offset_channel or len(grid.axes) > 3:
        return True
    return grid.has_headers and not grid.has_map


def _read_cdps(grid: TraceGrid, cells: Box) -> Array:
    field = grid.header_use[trace_fields.CDP]
    return field.read_key(grid.headers(cells, whole=True), grid.header_order)


def _part_of(axis: Axis, positions: range) -> Axis:
    """The axis that holds just these positions."""
    first = axis.first + positions[0] * axis.step
    last = axis.first + positions[-1] * axis.step
    return replace(axis, size=len(positions), first=first, last=last)


def bands(cells: Box, most: int) -> Iterator[Box]:
    """Cut a box into boxes of at most `most` cells that follow each other in the order of the axes."""
    band_shape: list[int] = []
    room = most
    for span in reversed(cells):
        size = max(1, min(room, len(span)))
        if size != len(span):
            size = 1 << (size.bit_length() - 1)  # Down to a power of two, which ends where bricks do.
        band_shape.insert(0, size)
        room //= len(span)
    return blocks.tiles(cells, band_shape)
