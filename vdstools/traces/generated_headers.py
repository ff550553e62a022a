"""Rev 1 headers for a VDS that has none, made from its axes and its place in the world."""

import numpy as np

from vdstools.core.arrays import Array, Box, shape_of
from vdstools.core.findings import Findings
from vdstools.segy import binary_header, text_header, trace_fields
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.traces.coordinate_scalars import LARGEST_FIELD, finest_scalar, steps_per_unit
from vdstools.traces.delays import DelayWriter
from vdstools.traces.sample_timing import LARGEST_SHORT, Timing
from vdstools.vds.model import coordinates, metadata_keys
from vdstools.vds.model.description import Axis, Description

_ORDER = ByteOrder.BIG
_WHOLE_NUMBER_TOLERANCE = 1e-4  # An axis's start or step this near to a whole number counts as one.
_POSITION_BYTES = 16  # The metadata lists a position as two doubles.

# Codes of the SEG-Y standard.
_SEISMIC_DATA = 1
_COORDINATES_ARE_LENGTHS = 1

_FIELD_POSITIONS = (
    "INLINE: BYTES 189-192",
    "CROSSLINE: BYTES 193-196",
    "CDP: BYTES 21-24",
    "OFFSET: BYTES 37-40",
    "CDP X: BYTES 181-184",
    "CDP Y: BYTES 185-188",
    "COORDINATE SCALAR: BYTES 71-72",
)


class HeaderGenerator:
    """Makes up the text, binary and trace headers of a grid.

    The first one or two axes are *line axes*, which number the bins. Any others before the sample axis run through the
    traces within a bin.
    """

    def __init__(self, description: Description, axes: tuple[Axis, ...], *, has_map: bool) -> None:
        """`axes` are in grid order, and `has_map` says whether the first two of them span the map."""
        self._description = description
        self._axes = axes
        self._timing = Timing.from_axis(axes[-1]).ascending()

        # Positions come from a transform of the map axes, else from a list along the first axis, else are zero.
        self._transform = coordinates.map_transform(description) if has_map else None
        self._listed_positions = None
        if self._transform is None:
            self._listed_positions = _listed_positions(description, axes[0].size)

        self._line_axis_count = min(2, len(axes) - 1)
        if self._listed_positions is not None and not has_map:
            self._line_axis_count = 1
        self._coordinate_scalar = finest_scalar(self._largest_coordinate())

    def text_header(self, name: str, axes: tuple[Axis, ...]) -> bytes:
        """A text header that names the VDS, the header fields, the corners, and the `axes` of the piece written."""
        lines = [f"EXPORTED BY VDSTOOLS FROM {name}", "THE VDS HAS NO SEG-Y HEADERS; THESE ARE MADE FROM ITS AXES", ""]
        for axis in axes:
            line = f"{axis.name}: {axis}"
            if axis.unit != "unitless":
                line += f" {axis.unit}"
            lines.append(line)
        lines += ["", *_FIELD_POSITIONS, ""]
        for corner in coordinates.corners(self._description):
            lines.append("CORNER {inline:.10g}, {crossline:.10g} AT {x:.2f}, {y:.2f}".format(**corner))
        return text_header.encode(line.upper() for line in lines)

    def binary_header(self) -> BinaryHeader:
        """A binary header without the sample format, which the caller chooses."""
        axes_within_bin = self._axes[self._line_axis_count : -1]
        fold = int(np.prod([axis.size for axis in axes_within_bin]))
        unit = self._description.metadata.get(metadata_keys.UNIT, str) or ""
        unit_codes = {name: code for code, name in binary_header.LENGTH_UNITS.items()}
        blank = BinaryHeader(bytes(binary_header.SIZE), _ORDER)
        header = blank.changed(
            major_revision=1,
            fixed_length=1,
            fold=min(fold, LARGEST_SHORT),
            sorting=binary_header.STACKED if fold == 1 else binary_header.CDP_SORTED,
            length_unit=unit_codes.get(unit, 0),
        )
        return self._timing.written_to(header, Findings())

    def trace_headers(self, cells: Box, offsets: Array | None) -> Array:
        """The 240 bytes of each cell, without sequence numbers. `offsets` are the cells' own, if the VDS has those."""
        headers = np.zeros((*shape_of(cells), trace_fields.HEADER_BYTES), np.uint8)
        self._write_line_numbers(headers, cells)
        self._write_positions(headers, cells)
        self._write_offsets(headers, cells, offsets)
        trace_fields.TRACE_IN_ENSEMBLE.write(headers, _ORDER, self._places_in_bin(cells) + 1)
        trace_fields.TRACE_KIND.write(headers, _ORDER, _SEISMIC_DATA)
        self._timing.write_sampling(headers, _ORDER)
        DelayWriter(order=_ORDER).write(headers.reshape(-1, trace_fields.HEADER_BYTES), self._timing.start)
        return headers

    def positions(self, cells: Box) -> Array:
        """X and Y of each cell, along a new last dimension. They are zero if the VDS does not say where it is."""
        positions = np.zeros((*shape_of(cells), 2))
        if self._transform is not None:
            origin, steps = self._transform
            by_inline = self._axis_coordinates(0, cells)[..., None] * steps[0]
            by_crossline = self._axis_coordinates(1, cells)[..., None] * steps[1]
            positions += origin + (by_inline + by_crossline)
        elif self._listed_positions is not None:
            positions += self._listed_positions[_indices(0, cells)]
        return positions

    def _write_line_numbers(self, headers: Array, cells: Box) -> None:
        """A grid with one line axis is inline 1, and that axis gives the crosslines. The CDP is the crossline."""
        numbers = [self._line_numbers(dimension, cells) for dimension in range(self._line_axis_count)]
        inlines = numbers[0] if len(numbers) > 1 else 1
        crosslines = numbers[-1]
        trace_fields.INLINE.write(headers, _ORDER, inlines)
        trace_fields.CROSSLINE.write(headers, _ORDER, crosslines)
        trace_fields.CDP.write(headers, _ORDER, crosslines)

    def _write_positions(self, headers: Array, cells: Box) -> None:
        """Each cell's position is both that of its CDP and that of its source."""
        positions = _field_values(self.positions(cells) * steps_per_unit(self._coordinate_scalar))
        for field in (trace_fields.CDP_X, trace_fields.SOURCE_X):
            field.write(headers, _ORDER, positions[..., 0])
        for field in (trace_fields.CDP_Y, trace_fields.SOURCE_Y):
            field.write(headers, _ORDER, positions[..., 1])
        trace_fields.COORDINATE_SCALAR.write(headers, _ORDER, self._coordinate_scalar)
        trace_fields.COORDINATE_UNIT.write(headers, _ORDER, _COORDINATES_ARE_LENGTHS)

    def _write_offsets(self, headers: Array, cells: Box, offsets: Array | None) -> None:
        """The field stays zero if neither `offsets` nor an axis gives any."""
        if offsets is None:
            offsets = self._offsets_from_axis(cells)
        if offsets is not None:
            finite_offsets = np.nan_to_num(offsets).astype(float)
            trace_fields.OFFSET.write(headers, _ORDER, _field_values(finite_offsets))

    def _offsets_from_axis(self, cells: Box) -> Array | None:
        """The coordinates of the axis called Offset, or else of the only axis within a bin."""
        for dimension in range(len(cells)):
            if self._axes[dimension].name.lower() == "offset":
                return self._axis_coordinates(dimension, cells)
        if len(cells) == self._line_axis_count + 1:
            return self._axis_coordinates(self._line_axis_count, cells)
        return None

    def _places_in_bin(self, cells: Box) -> Array:
        """The place of each cell among the traces of its bin, counted from 0."""
        places = np.zeros(shape_of(cells), np.int64)
        for dimension in range(self._line_axis_count, len(cells)):
            places = places * self._axes[dimension].size + _indices(dimension, cells)
        return places

    def _line_numbers(self, dimension: int, cells: Box) -> Array:
        """An axis's coordinates if they can serve as line numbers, else 1, 2, 3 and so on."""
        if _has_line_numbers(self._axes[dimension]):
            return np.rint(self._axis_coordinates(dimension, cells))
        return _indices(dimension, cells) + 1

    def _axis_coordinates(self, dimension: int, cells: Box) -> Array:
        """The coordinates of the cells on one axis, shaped to broadcast over the box."""
        axis = self._axes[dimension]
        return axis.first + axis.step * _indices(dimension, cells)

    def _largest_coordinate(self) -> float:
        """The largest size of any X or Y in the grid."""
        if self._listed_positions is not None:
            return float(np.abs(self._listed_positions).max())
        corner_cells = tuple(range(0, axis.size, max(1, axis.size - 1)) for axis in self._axes[:-1])
        return float(np.abs(self.positions(corner_cells)).max())


def _listed_positions(description: Description, count: int) -> Array | None:
    """Rows of X and Y from the metadata, if that lists exactly `count` positions."""
    blob = description.metadata.get(metadata_keys.TRACE_POSITIONS, bytes) or b""
    if len(blob) != _POSITION_BYTES * count:
        return None
    positions: Array = np.nan_to_num(np.frombuffer(blob, "<f8").reshape(-1, 2))
    return positions


def _field_values(values: Array) -> Array:
    """The nearest whole numbers that a four-byte field holds."""
    clipped: Array = np.rint(values).clip(-LARGEST_FIELD, LARGEST_FIELD)
    return clipped


def _has_line_numbers(axis: Axis) -> bool:
    """Whether an axis's coordinates are distinct whole numbers that a header can hold."""
    is_whole = all(abs(value - round(value)) < _WHOLE_NUMBER_TOLERANCE for value in (axis.first, axis.step))
    if not is_whole:
        return False
    is_distinct = axis.size == 1 or round(axis.step) != 0
    return is_distinct and max(abs(axis.first), abs(axis.last)) <= LARGEST_FIELD


def _indices(dimension: int, cells: Box) -> Array:
    """The indices of the cells along one dimension, shaped to broadcast over the box."""
    span = cells[dimension]
    shape = [1] * len(cells)
    shape[dimension] = -1
    return np.arange(span.start, span.stop, span.step).reshape(shape)
