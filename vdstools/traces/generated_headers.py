"""Rev 1 headers for a VDS that has none, made from its axes and its place in the world."""

import numpy as np

from vdstools.core.arrays import Array, Box, shape_of
from vdstools.core.findings import Findings
from vdstools.segy import binary_header, text_header, trace_fields
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.traces.sample_timing import Timing
from vdstools.vds.model import coordinates, metadata_keys
from vdstools.vds.model.description import Axis, Description

_ORDER = ByteOrder.BIG
_LARGEST_FIELD = (1 << 31) - 1


class HeaderGenerator:
    def __init__(self, description: Description, axes: tuple[Axis, ...], has_map: bool) -> None:
        """`axes` are in grid order."""
        self._description, self._axes, self._timing = description, axes, Timing.from_axis(axes[-1]).ascending()
        self._line_axes = min(2, len(axes) - 1)
        self._transform = coordinates.map_transform(description) if has_map else None
        blob = description.metadata.get(metadata_keys.TRACE_POSITIONS, bytes) or b""
        is_listed = self._transform is None and len(blob) == 16 * axes[0].size
        self._listed = np.nan_to_num(np.frombuffer(blob, "<f8").reshape(-1, 2)) if is_listed else None
        if is_listed and not has_map:
            self._line_axes = 1
        ends = self.positions(tuple(range(0, axis.size, max(1, axis.size - 1)) for axis in axes[:-1]))
        reach = float(np.abs(ends if self._listed is None else self._listed).max())
        scalars = (-10000, -1000) * (0 < reach < 1000) + (-100, -10, 1, 10, 100, 1000)
        self._scalar = next((s for s in scalars if reach * _unscaling(s) <= _LARGEST_FIELD), 10000)

    def _along(self, axis: int, cells: Box, values: Array) -> Array:
        return values.reshape([-1 if other == axis else 1 for other in range(len(cells))])

    def _coordinates(self, axis: int, cells: Box) -> Array:
        span, found = cells[axis], self._axes[axis]
        return self._along(axis, cells, found.first + found.step * np.arange(span.start, span.stop, span.step))

    def _numbers(self, axis: int, cells: Box) -> Array:
        """Axis coordinates if they are whole numbers that a header can hold, else 1, 2, 3."""
        found = self._axes[axis]
        is_whole = all(abs(value - round(value)) < 1e-4 for value in (found.first, found.step))
        if (
            is_whole
            and (found.size == 1 or round(found.step))
            and max(abs(found.first), abs(found.last)) <= _LARGEST_FIELD
        ):
            return np.rint(self._coordinates(axis, cells))
        return self._along(axis, cells, np.array(cells[axis]) + 1)

    def positions(self, cells: Box) -> Array:
        positions = np.zeros((*shape_of(cells), 2))
        if self._transform is not None:
            origin, steps = self._transform
            positions += origin + sum(self._coordinates(axis, cells)[..., None] * steps[axis] for axis in (0, 1))
        elif self._listed is not None:
            positions += self._listed[self._along(0, cells, np.array(cells[0]))]
        return positions

    def trace_headers(self, cells: Box, offsets: Array | None) -> Array:
        headers = np.zeros((*shape_of(cells), trace_fields.HEADER_BYTES), np.uint8)
        lines = [self._numbers(axis, cells) for axis in range(self._line_axes)]
        positions = np.rint(self.positions(cells) * _unscaling(self._scalar)).clip(-_LARGEST_FIELD, _LARGEST_FIELD)
        in_bin = np.zeros(shape_of(cells), np.int64)
        for axis in range(self._line_axes, len(cells)):
            in_bin = in_bin * self._axes[axis].size + self._along(axis, cells, np.array(cells[axis]))
        named = [axis for axis in range(len(cells)) if self._axes[axis].name.lower() == "offset"]
        if offsets is None and (named or len(cells) == self._line_axes + 1):
            offsets = self._coordinates(named[0] if named else self._line_axes, cells)
        values: dict[trace_fields.Field, Array | float] = {
            trace_fields.INLINE: lines[0] if len(lines) > 1 else 1,
            trace_fields.CROSSLINE: lines[-1],
            trace_fields.CDP: lines[-1],
            trace_fields.TRACE_IN_ENSEMBLE: in_bin + 1,
            trace_fields.TRACE_KIND: 1,
            trace_fields.OFFSET: 0
            if offsets is None
            else np.rint(np.nan_to_num(offsets).astype(float)).clip(-_LARGEST_FIELD, _LARGEST_FIELD),
            trace_fields.COORDINATE_SCALAR: self._scalar,
            trace_fields.COORDINATE_UNIT: 1,
            **dict.fromkeys((trace_fields.CDP_X, trace_fields.SOURCE_X), positions[..., 0]),
            **dict.fromkeys((trace_fields.CDP_Y, trace_fields.SOURCE_Y), positions[..., 1]),
        }
        for field, value in values.items():
            field.write(headers, _ORDER, value)
        self._timing.write_sampling(headers, _ORDER)
        self._timing.write_delay(headers.reshape(-1, trace_fields.HEADER_BYTES), _ORDER)
        return headers

    def binary_header(self) -> BinaryHeader:
        """Without the sample format, which the caller chooses."""
        units = {name: code for code, name in binary_header.LENGTH_UNITS.items()}
        fold = int(np.prod([axis.size for axis in self._axes[self._line_axes : -1]]))
        header = BinaryHeader(bytes(binary_header.SIZE), _ORDER).changed(
            major_revision=1,
            fixed_length=1,
            fold=min(fold, 0x7FFF),
            sorting=binary_header.STACKED if fold == 1 else binary_header.CDP_SORTED,
            length_unit=units.get(self._description.metadata.get(metadata_keys.UNIT, str) or "", 0),
        )
        return self._timing.written_to(header, Findings())

    def text_header(self, name: str, axes: tuple[Axis, ...]) -> bytes:
        """`axes` are those of the piece that is written."""
        lines = [f"EXPORTED BY VDSTOOLS FROM {name}", "THE VDS HAS NO SEG-Y HEADERS; THESE ARE MADE FROM ITS AXES", ""]
        lines += [f"{axis.name}: {axis}" + f" {axis.unit}" * (axis.unit != "unitless") for axis in axes]
        lines += ["", "INLINE: BYTES 189-192", "CROSSLINE: BYTES 193-196", "CDP: BYTES 21-24", "OFFSET: BYTES 37-40"]
        lines += ["CDP X: BYTES 181-184", "CDP Y: BYTES 185-188", "COORDINATE SCALAR: BYTES 71-72", ""]
        lines += [
            "CORNER {inline:.10g}, {crossline:.10g} AT {x:.2f}, {y:.2f}".format(**corner)
            for corner in coordinates.corners(self._description)
        ]
        return text_header.encode(line.upper() for line in lines)


def _unscaling(scalar: int) -> float:
    return -scalar if scalar < 0 else 1 / scalar
