"""Choosing traces and samples by survey numbers. `export` and the trace service both select with this."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from vdstools.core.arrays import Array, Box
from vdstools.errors import UsageError
from vdstools.options import Span
from vdstools.segy import trace_fields
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model import blocks
from vdstools.vds.model.description import Axis

_SMALLEST_STEP = 1e-9


class EmptySelectionError(UsageError):
    """The bounds are well-formed, and the survey has nothing within them."""


@dataclass(frozen=True)
class Bounds:
    """Inclusive, in either direction. An end that is None is open."""

    first: float | None = None
    last: float | None = None
    step: float | None = None

    @classmethod
    def parse(cls, span: Span, label: str) -> "Bounds":
        parts = span.split(":") if isinstance(span, str) else list(span) if isinstance(span, tuple | list) else [span]
        try:
            numbers = [None if part is None or not str(part).strip() else float(part) for part in parts]
        except (TypeError, ValueError, OverflowError):
            numbers = []
        if not 1 <= len(numbers) <= 3 or numbers == [None] or not all(abs(n or 0) < 1e30 for n in numbers):
            raise UsageError(f"{label} cannot be '{span}'; write first:last or first:last:step, as in 100:200:2")
        bounds = cls(*(numbers * 2 if len(numbers) == 1 else numbers))
        if bounds.step is not None and bounds.step < _SMALLEST_STEP:
            raise UsageError(f"the step of {label} must be above 0")
        return bounds

    @property
    def ends(self) -> tuple[float, float]:
        return -math.inf if self.first is None else self.first, math.inf if self.last is None else self.last

    def on(self, axis: Axis, label: str) -> range:
        """The positions on an axis. With a step, they are those of first, first + step and so on."""
        low, high = self.ends
        if low > high and axis.step >= 0:
            raise UsageError(f"{label} runs backwards; write {high:.10g}:{low:.10g}")
        inside = axis.between(min(low, high), max(low, high))
        if not inside:
            raise EmptySelectionError(f"{label} selects nothing: {axis.name} holds {axis}")
        if self.step is None or not axis.step:
            return inside
        ratio = min(max(self.step / abs(axis.step), 1e-12), 1e12)
        if not any(each > 0.5 and abs(each - round(each)) < 1e-3 for each in (ratio, 1 / ratio)):
            raise UsageError(
                f"the step {self.step:.10g} of {label} is no multiple of the axis's: {axis.name} holds {axis}"
            )
        stride = max(1, round(ratio))
        anchor = inside.start if self.first is None else (self.first - axis.first) / axis.step
        # A first number between two of the axis's counts from the next one that exists.
        start = round(anchor) if abs(anchor - round(anchor)) < 1e-2 else inside.start
        if not (chosen := inside[(start - inside.start) % stride :: stride]):
            raise EmptySelectionError(f"{label} selects nothing: {axis.name} holds {axis}")
        return chosen

    def admits(self, values: Array) -> Array:
        low, high = sorted(self.ends)
        slack = 1e-6 * np.abs(values.astype(np.float64)) * (values.dtype.kind == "f")
        inside: Array = (values >= low - slack) & (values <= high + slack)
        if self.step:
            steps = (values.astype(np.float64) - (self.first or 0)) / self.step
            inside &= np.abs(steps - np.rint(steps)) * self.step <= slack + 1e-9
        return inside


@dataclass(frozen=True)
class Selection:
    grid: TraceGrid
    box: Box
    tests: tuple[tuple[Callable[[Box], Array], Bounds], ...] = ()
    """Per-trace values that no axis holds, and the bounds within which they must lie."""

    @classmethod
    def from_bounds(
        cls, grid: TraceGrid, wanted: Mapping[str, Bounds], label: Callable[[str], str] = "--{}".format
    ) -> "Selection":
        """`wanted` is keyed by inline, crossline, offset, cdp, sample or the name of any axis."""
        box, tests = list(map(range, grid.shape)), []
        for name, bounds in wanted.items():
            if (position := _axis_called(grid, name)) is not None:
                box[position] = bounds.on(grid.axes[position], label(name))
            elif values := _values_called(grid, name):
                tests.append((values, bounds))
            else:
                names = ", ".join(axis.name for axis in grid.axes)
                raise UsageError(f"{label(name)} does not apply to this survey, whose axes are {names}")
        return cls(grid, tuple(box), tuple(tests))

    @property
    def cells(self) -> Box:
        return self.box[:-1]

    @property
    def samples(self) -> range:
        return self.box[-1]

    @property
    def has_all_samples(self) -> bool:
        return len(self.samples) == self.grid.shape[-1]

    @property
    def is_whole(self) -> bool:
        return not self.tests and tuple(map(len, self.box)) == self.grid.shape

    @property
    def axes(self) -> tuple[Axis, ...]:
        return tuple(
            replace(
                axis, size=len(span), first=axis.first + span[0] * axis.step, last=axis.first + span[-1] * axis.step
            )
            for axis, span in zip(self.grid.axes, self.box, strict=True)
        )

    def chosen(self, cells: Box) -> Array:
        """Which of these cells hold a selected trace."""
        chosen = self.grid.live(cells)
        for values, bounds in self.tests:
            if chosen.any():
                chosen &= bounds.admits(values(cells))
        return chosen


def bands(cells: Box, most: int) -> Iterator[Box]:
    """Cut a box into boxes of at most `most` cells that follow each other in the order of the axes."""
    counts = []
    for span in reversed(cells):
        counts.append(max(1, min(most, len(span))))
        most = most // len(span)
    # Powers of two end where bricks do.
    counts = [n if n == len(span) else 1 << (n.bit_length() - 1) for n, span in zip(counts[::-1], cells, strict=True)]
    return blocks.tiles(cells, counts)


def _axis_called(grid: TraceGrid, name: str) -> int | None:
    if name == "sample":
        return len(grid.axes) - 1
    if name in ("inline", "crossline") and grid.has_map:
        return int(name == "crossline")
    return grid.position_of(name)


def _values_called(grid: TraceGrid, name: str) -> Callable[[Box], Array] | None:
    if name == "offset" and (grid.offset_channel or len(grid.axes) > 3 or (grid.has_headers and not grid.has_map)):
        return grid.offsets
    if name == "cdp":
        return lambda cells: grid.use[trace_fields.CDP].read_key(grid.headers(cells, whole=True), grid.header_order)
    return None
