"""Rev 1 headers for a VDS that has none, made from its axes and its place in the world."""

import numpy as np

from vdstools.core.arrays import Array, Box, shape_of
from vdstools.core.findings import Code, Findings
from vdstools.segy import binary_header, trace_fields
from vdstools.segy.binary_header import BinaryHeader
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.trace_fields import Field
from vdstools.survey.model import SLOT_AXIS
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

# Names of axes, in lower case.
_SHOT_AXES = ("shot", "sp", "shotpoint", "shot point", "source")
_GATHER_AXIS = "gather"
_LINE_AXES = ("cdp", "cmp", "ensemble", _GATHER_AXIS, *_SHOT_AXES)
_AXES_WITHIN_GATHER = ("offset", "angle", "channel", SLOT_AXIS.lower())

# The fields that may number a trace, and what a text header calls them.
_LABELS = {
    trace_fields.INLINE: "INLINE",
    trace_fields.CROSSLINE: "CROSSLINE",
    trace_fields.CDP: "CDP",
    trace_fields.SOURCE_POINT: "SHOT POINT",
}
_OTHER_FIELD_POSITIONS = (
    "OFFSET: BYTES 37-40",
    "CDP X: BYTES 181-184",
    "CDP Y: BYTES 185-188",
    "COORDINATE SCALAR: BYTES 71-72",
)

# The metadata that lists a number for each position along a line.
_LISTED_NUMBERS = {
    trace_fields.CDP: metadata_keys.ENSEMBLE_NUMBERS,
    trace_fields.SOURCE_POINT: metadata_keys.SOURCE_POINT_NUMBERS,
}


class HeaderGenerator:
    """Makes up the binary and trace headers of a grid.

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

        is_line = not has_map and (self._listed_positions is not None or _is_line(axes))
        self._line_axis_count = 1 if is_line else 2
        self._listed_numbers = _listed_numbers(description, axes[0].size) if is_line else {}
        first_name = axes[0].name.lower()
        lists_shots = first_name == _GATHER_AXIS and trace_fields.SOURCE_POINT in self._listed_numbers
        self._counts_shots = is_line and (first_name in _SHOT_AXES or lists_shots)
        self._coordinate_scalar = finest_scalar(self._largest_coordinate())

    @property
    def _numbering_axes(self) -> dict[Field, int]:
        """For each field that numbers the bins, the line axis that fills it. A line has no inlines or crosslines."""
        if self._line_axis_count == 2:
            return {trace_fields.INLINE: 0, trace_fields.CROSSLINE: 1, trace_fields.CDP: 1}
        if self._counts_shots:
            return {trace_fields.SOURCE_POINT: 0, trace_fields.FIELD_RECORD: 0}
        return {trace_fields.CDP: 0}

    def field_positions(self) -> list[str]:
        """Lines for a text header that say where the trace headers hold what."""
        lines = []
        if self._line_axis_count == 1 and not self._counts_shots:
            lines.append("2D LINE")
        for field, label in _LABELS.items():
            if field in self._numbering_axes or field in self._listed_numbers:
                lines.append(f"{label}: BYTES {field.byte}-{field.span.stop}")
        return [*lines, *_OTHER_FIELD_POSITIONS]

    def warn_of_changed_axes(self, findings: Findings) -> None:
        """Warn of the axes whose coordinates the whole numbers of a trace header cannot hold."""
        for axis in self._axes[: self._line_axis_count]:
            is_position = axis.name.lower() in ("x", "y")  # These go into the coordinates.
            if not is_position and not _has_line_numbers(axis):
                message = f"the {axis.name} axis runs from {axis}, which the trace headers number 1, 2, 3 and so on"
                findings.warn(Code.HEADER_CANNOT_HOLD, message)
        dimension = self._offset_dimension()
        if dimension is not None and not _has_line_numbers(self._axes[dimension]):
            axis = self._axes[dimension]
            message = f"the {axis.name} axis runs from {axis}, which the offset field holds only as whole numbers"
            findings.warn(Code.HEADER_CANNOT_HOLD, message)

    def binary_header(self) -> BinaryHeader:
        """A binary header without the sample format, which the caller chooses."""
        axes_within_bin = self._axes[self._line_axis_count : -1]
        fold = int(np.prod([axis.size for axis in axes_within_bin]))
        unit = self._description.metadata.get(metadata_keys.UNIT, str) or ""
        unit_codes = {name: code for code, name in binary_header.LENGTH_UNITS.items()}
        sorting = binary_header.SHOT_SORTED if self._counts_shots else binary_header.CDP_SORTED
        blank = BinaryHeader(bytes(binary_header.SIZE), _ORDER)
        header = blank.changed(
            major_revision=1,
            fixed_length=1,
            fold=min(fold, LARGEST_SHORT),
            sorting=binary_header.STACKED if fold == 1 else sorting,
            length_unit=unit_codes.get(unit, 0),
        )
        return self._timing.written_to(header, Findings())

    def trace_headers(self, cells: Box, offsets: Array | None) -> Array:
        """The 240 bytes of each cell, without sequence numbers. `offsets` are the cells' own, if the VDS has those."""
        headers = np.zeros((*shape_of(cells), trace_fields.HEADER_BYTES), np.uint8)
        self._write_line_numbers(headers, cells)
        self._write_positions(headers, cells)
        self._write_offsets(headers, cells, offsets)
        place_field = trace_fields.CHANNEL if self._counts_shots else trace_fields.TRACE_IN_ENSEMBLE
        place_field.write(headers, _ORDER, self._places_in_bin(cells) + 1)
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
        """Numbers that the metadata lists win over those of an axis, which may merely count."""
        for field, dimension in self._numbering_axes.items():
            field.write(headers, _ORDER, self._line_numbers(dimension, cells))
        for field, numbers in self._listed_numbers.items():
            field.write(headers, _ORDER, numbers[_indices(0, cells)])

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
        dimension = self._offset_dimension()
        if offsets is None and dimension is not None:
            offsets = self._axis_coordinates(dimension, cells)
        if offsets is not None:
            finite_offsets = np.nan_to_num(offsets).astype(float)
            trace_fields.OFFSET.write(headers, _ORDER, _field_values(finite_offsets))

    def _offset_dimension(self) -> int | None:
        """That of the axis called Offset, or else of the only axis within a bin."""
        trace_axes = self._axes[:-1]
        for dimension, axis in enumerate(trace_axes):
            if axis.name.lower() == "offset":
                return dimension
        if len(trace_axes) == self._line_axis_count + 1:
            return self._line_axis_count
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


def _is_line(axes: tuple[Axis, ...]) -> bool:
    """Whether one axis numbers the bins of a dataset without a map, going by the names of the first two."""
    if len(axes) <= 2:
        return True
    return axes[0].name.lower() in _LINE_AXES or axes[1].name.lower() in _AXES_WITHIN_GATHER


def _listed_numbers(description: Description, count: int) -> dict[Field, Array]:
    """The CDP and shot point numbers, where the metadata lists exactly `count` of them and not just zeros."""
    listed = {}
    for field, key in _LISTED_NUMBERS.items():
        blob = description.metadata.get(key, bytes) or b""
        if len(blob) == field.width * count and any(blob):
            listed[field] = np.frombuffer(blob, "<i4")
    return listed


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
