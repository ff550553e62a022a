"""One pass over the trace headers of a dataset, counting what the geometry report and the map need."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, Box, run_starts, shape_of, slices_of
from vdstools.report.tallies import Extent, RowCounter
from vdstools.segy import binary_header, trace_fields
from vdstools.segy.dead_traces import is_blank
from vdstools.segy.trace_fields import Field
from vdstools.survey import coordinates
from vdstools.survey.coordinates import METRES, CoordinateFields, is_known, is_placed
from vdstools.survey.model import Kind
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import source_extents, source_record_of
from vdstools.traces.source_record import SourceRecord
from vdstools.traces.stored_headers import StoredHeaders
from vdstools.vds.model import metadata_keys

STATION_GATHERS = (Kind.SHOT_GATHERS, Kind.RECEIVER_GATHERS)  # The kinds whose gathers are no CDPs or bins.

# The columns of the rows that `HeaderScan.sources` counts.
FIELD_RECORD_COLUMN = slice(0, 1)
SOURCE_POINT_COLUMN = slice(1, 2)
SOURCE_POSITION_COLUMNS = slice(2, 4)

_MOST_PARTS = 10_000  # Beyond this many, the scan stops counting traces by line number.


class SurveyPath(NamedTuple):
    """The course of a survey that has no 3D grid, through those of its traces, CDPs or gathers that have a position."""

    indices: Array
    """Their places along the first axis."""
    positions: Array


class HeaderScan:
    """What the headers of all the live traces say about the survey. Making one reads them.

    Throughout the report, a trace that is marked dead is not live.

    Attributes:
        is_prestack: Whether the headers are read for sources, receivers, channels and offsets.
        whole: The extent of the survey.
        parts: The extent of each source file or, for one file without a 3D grid, of each line number.
        min_offset: The least offset, or infinity if there is none.
        max_offset: The greatest offset, or minus infinity if there is none.
        sources: The traces of each field record, source point, and source X and Y.
        receivers: The traces of each receiver X and Y.
        channels: The traces of each channel number.
        cdps: The traces of each CDP number, for shot and receiver gathers only.
    """

    def __init__(self, grid: TraceGrid) -> None:
        self._grid = grid
        self._source_record = source_record_of(grid)
        self._unit_factor = _unit_factor(grid)
        path_length = 0 if grid.has_map else grid.shape[0]
        self._path_positions = np.full((path_length, 2), np.nan)  # NaN until a live trace is seen there.

        self.is_prestack = grid.has_headers and grid.kind not in (Kind.POSTSTACK_2D, Kind.POSTSTACK_3D)
        self.whole = Extent()
        self.parts: dict[str, Extent] = {}
        self.min_offset, self.max_offset = _offsets_without_headers(grid)
        self.sources = RowCounter(width=4)
        self.receivers = RowCounter(width=2)
        self.channels = RowCounter(width=1)
        self.cdps = RowCounter(width=1)

        for cells in grid.blocks():
            live = grid.holds_data(cells)
            if live.any():
                self._add_block(cells, live)

    @property
    def has_several_files(self) -> bool:
        """Whether the survey was imported from more than one file."""
        return self._source_record is not None and len(self._source_record.files) > 1

    def path(self) -> SurveyPath:
        """One position for each trace, CDP or gather along the first axis that has one. Empty for a 3D grid."""
        live_indices = np.flatnonzero(~np.isnan(self._path_positions[:, 0]))
        placed_indices = live_indices[is_placed(self._path_positions[live_indices])]
        return SurveyPath(indices=placed_indices, positions=self._path_positions[placed_indices])

    def source_positions(self) -> Array:
        """X and Y of each distinct source that has a position."""
        positions = self.sources.result().rows[:, SOURCE_POSITION_COLUMNS]
        placed: Array = positions[is_placed(positions)]
        return placed

    def receiver_positions(self) -> Array:
        """X and Y of each distinct receiver that has a position."""
        positions = self.receivers.result().rows
        placed: Array = positions[is_placed(positions)]
        return placed

    def _add_block(self, cells: Box, live: Array) -> None:
        """Add the live traces of one block of cells to every total."""
        grid = self._grid
        headers = grid.headers(cells, whole=True)[live]
        positions = self._read_positions(headers)

        if self.is_prestack:
            sources = self._read_stations(headers, coordinates.SOURCE)
            receivers = self._read_stations(headers, coordinates.RECEIVER)
            self._add_offsets(headers)
            self._add_recording(headers, sources, receivers)
            self._cover_stations(sources, receivers)
            positions = self._prestack_positions(positions, sources, receivers)

        if not grid.reading:
            headers_have_positions = grid.has_headers and is_known(positions).any()
            if not headers_have_positions:
                positions = grid.generator.positions(cells)[live]  # Only the metadata says where the traces are.

        self.whole.add_traces(positions)
        if not grid.has_map:
            self._add_to_path(cells, live, positions)
        if self._source_record and self.has_several_files:
            self._add_to_files(self._source_record, cells, live, positions)
        elif not grid.has_map and len(self.parts) <= _MOST_PARTS:
            self._add_to_lines(headers, positions)

    def _read_numbers(self, headers: Array, standard: Field) -> Array:
        """The values of a standard field, from wherever this survey keeps it."""
        field = self._grid.header_use[standard]
        return field.read_key(headers, self._grid.header_order)

    def _read_fractions(self, headers: Array, standard: Field) -> Array:
        """The same without rounding, for a field that some writers fill with floats."""
        values = self._grid.header_use[standard].read(headers, self._grid.header_order)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(values.astype(np.float64), posinf=0, neginf=0)

    def _read_positions(self, headers: Array) -> Array:
        """X and Y of each trace from the survey's coordinate fields, or zeros if it has none."""
        fields = self._grid.header_use.coordinates
        if fields is None:
            return np.zeros((len(headers), 2))
        return fields.read(headers, self._grid.header_order) * self._unit_factor

    def _read_stations(self, headers: Array, standard_pair: tuple[Field, Field]) -> Array:
        """X and Y of each trace's source or receiver, scaled as the survey's own coordinates are."""
        use = self._grid.header_use
        x, y = (use[standard] for standard in standard_pair)
        plain = CoordinateFields(x=x, y=y, scalar=use[trace_fields.COORDINATE_SCALAR])
        fields = use.coordinates or plain
        if fields.other_end and fields.other_end[0].byte == x.byte:
            x, y = fields.other_end  # These have the type that the import found.
        if fields.x.byte != x.byte:
            is_in_extension = fields.x.byte > trace_fields.HEADER_BYTES  # Its scaling does not hold for these.
            fields = plain if is_in_extension else replace(fields, x=x, y=y)
        fields = replace(fields, other_end=None)
        return fields.read(headers, self._grid.header_order) * self._unit_factor

    def _add_offsets(self, headers: Array) -> None:
        """Widen the range of offsets to hold those of these headers."""
        offsets = self._read_fractions(headers, trace_fields.OFFSET) * self._unit_factor
        self.min_offset = min(self.min_offset, float(offsets.min()))
        self.max_offset = max(self.max_offset, float(offsets.max()))

    def _add_recording(self, headers: Array, sources: Array, receivers: Array) -> None:
        """Count the traces of each source, receiver, channel and CDP."""
        grid = self._grid
        if grid.kind is Kind.SHOT_GATHERS and grid.header_use.keys:
            # The import told the shots apart by this field, which need not be the standard one.
            field_records = grid.header_use.keys[0].read_key(headers, grid.header_order)
        else:
            field_records = self._read_numbers(headers, trace_fields.FIELD_RECORD)
        source_points = self._read_fractions(headers, trace_fields.SOURCE_POINT)

        self.sources.add(field_records, source_points, sources)
        self.receivers.add(receivers)
        self.channels.add(self._read_numbers(headers, trace_fields.CHANNEL))
        if grid.kind in STATION_GATHERS:
            self.cdps.add(self._read_numbers(headers, trace_fields.CDP))

    def _cover_stations(self, sources: Array, receivers: Array) -> None:
        """Let the extent of a survey that is not binned hold its stations too."""
        if self._grid.has_map or self._grid.kind is Kind.PRESTACK_2D:
            return
        for stations in (sources, receivers):
            if stations.any():
                self.whole.cover(stations)

    def _prestack_positions(self, trace_positions: Array, sources: Array, receivers: Array) -> Array:
        """Where prestack traces count as lying: their own positions, unless the stations are the better guide."""
        grid = self._grid
        if grid.header_use.coordinates is None:
            has_both_ends = is_known(sources) & is_known(receivers)
            midpoints: Array = (sources + receivers) / 2 * has_both_ends[:, None]
            return midpoints
        # Another writer's VDS does not say which fields place its gathers.
        if not grid.reading and grid.kind is Kind.SHOT_GATHERS:
            return sources
        if not grid.reading and grid.kind is Kind.RECEIVER_GATHERS:
            return receivers
        return trace_positions

    def _add_to_path(self, cells: Box, live: Array, positions: Array) -> None:
        """Give each place along the first axis the position of its first trace that has one."""
        path_indices = np.nonzero(live)[0] + cells[0].start
        known_first = np.lexsort((~is_known(positions), path_indices))
        best_traces = known_first[run_starts(path_indices[known_first])]

        # A gather may span several blocks, and a position from an earlier one stands.
        earlier_positions = np.nan_to_num(self._path_positions[path_indices[best_traces]])
        new_traces = best_traces[~is_known(earlier_positions)]
        self._path_positions[path_indices[new_traces]] = positions[new_traces]

    def _add_to_files(self, record: SourceRecord, cells: Box, live: Array, positions: Array) -> None:
        """Add each trace to the part for the source file that held it."""
        byte_offsets = source_extents(self._grid, record, cells, live.reshape(-1)).offsets
        byte_offsets = byte_offsets.reshape(shape_of(cells))[live]
        file_ends = np.cumsum([file.size for file in record.files])
        file_indices = np.searchsorted(file_ends, byte_offsets, side="right")

        file_names = [file.name for file in record.files]
        for index in _part_numbers(file_indices):
            name = file_names[index]
            if file_names.count(name) > 1:
                name += f" ({index + 1})"
            self._add_to_part(name, positions[file_indices == index])

    def _add_to_lines(self, headers: Array, positions: Array) -> None:
        """Add each trace to the part for its line number, which 2D data keeps in the inline field."""
        line_numbers = self._read_numbers(headers, trace_fields.INLINE)
        is_on_a_line = (line_numbers != 0) | ~is_blank(headers)  # Padding makes no line 0.
        for number in _part_numbers(line_numbers[is_on_a_line]):
            self._add_to_part(f"line {number}", positions[line_numbers == number])

    def _add_to_part(self, name: str, positions: Array) -> None:
        part = self.parts.setdefault(name, Extent())
        part.add_traces(positions)


def _part_numbers(numbers: Array) -> list[int]:
    """The distinct numbers, ascending, and at most one more than the limit on parts."""
    distinct_numbers: list[int] = np.unique(numbers)[: _MOST_PARTS + 1].tolist()
    return distinct_numbers


def _unit_factor(grid: TraceGrid) -> float:
    """What takes the headers' lengths to the dataset's unit. SEGYImport converts feet, and leaves the headers alone."""
    if grid.reading or not grid.has_headers:
        return grid.header_use.unit_factor
    unit_code = StoredHeaders.from_grid(grid).binary["length_unit"]
    header_unit = binary_header.LENGTH_UNITS.get(unit_code)
    dataset_unit = grid.description.metadata.get(metadata_keys.UNIT, str)
    if header_unit and dataset_unit and dataset_unit in METRES:
        return METRES[header_unit] / METRES[dataset_unit]
    return 1.0


def _offsets_without_headers(grid: TraceGrid) -> tuple[float, float]:
    """The least and the greatest offset on the offset axis of a VDS that has no headers. Otherwise an empty range."""
    position = grid.position_of("offset")
    if grid.has_headers or position is None:
        return np.inf, -np.inf
    axis = grid.axes[position]
    return min(axis.first, axis.last), max(axis.first, axis.last)


def fold_map(grid: TraceGrid) -> Array:
    """The number of live traces in each bin of a 3D grid, or in each CDP or gather. Dead ones do not count."""
    kept_axes = 2 if grid.has_map else 1
    summed_axes = tuple(range(kept_axes, len(grid.cells)))
    fold = np.zeros(grid.shape[:kept_axes], np.int32)
    for cells in grid.blocks():
        bins = slices_of(cells[:kept_axes])
        fold[bins] += grid.holds_data(cells).sum(axis=summed_axes, dtype=np.int32)
    return fold
