"""One pass over the trace headers of a dataset, counting what the geometry report and the map need."""

from dataclasses import replace

import numpy as np

from vdstools.core.arrays import Array, Box, run_starts, shape_of, slices_of
from vdstools.report.tallies import Extent, RowCounter
from vdstools.segy import binary_header, trace_fields
from vdstools.segy.trace_fields import Field
from vdstools.survey import coordinates
from vdstools.survey.coordinates import METRES, CoordinateFields, is_known, is_placed
from vdstools.survey.model import Kind
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import source_extents, source_record_of
from vdstools.traces.stored_headers import StoredHeaders
from vdstools.vds.model import metadata_keys

_MOST_PARTS = 10_000


def fold_map(grid: TraceGrid) -> Array:
    """The live traces in each bin of a 3D grid, or in each CDP or gather. Reads no headers."""
    kept = 2 if grid.has_map else 1
    fold = np.zeros(grid.shape[:kept], np.int32)
    for cells in grid.blocks():
        fold[slices_of(cells[:kept])] += grid.live(cells).sum(axis=tuple(range(kept, len(cells))), dtype=np.int32)
    return fold


class HeaderScan:
    def __init__(self, grid: TraceGrid) -> None:
        self._grid, self._source = grid, source_record_of(grid)
        self._factor = _unit_factor(grid)
        self.is_prestack = grid.has_headers and grid.kind not in (Kind.POSTSTACK_2D, Kind.POSTSTACK_3D)
        self.whole = Extent()
        self.parts: dict[str, Extent] = {}
        """By file or, for 2D data in one file, by line number."""
        self.offsets = np.inf, -np.inf
        if not grid.has_headers and (along := grid.position_of("offset")) is not None:
            ends = grid.axes[along].first, grid.axes[along].last
            self.offsets = min(ends), max(ends)
        self._path = np.full((0 if grid.has_map else grid.shape[0], 2), np.nan)
        self.sources, self.receivers, self.channels, self.cdps = (
            RowCounter(4),
            RowCounter(2),
            RowCounter(1),
            RowCounter(1),
        )
        for cells in grid.blocks():
            if (live := grid.live(cells)).any():
                self._count(cells, live)

    def path(self) -> tuple[Array, Array]:
        """Off a 3D grid: the traces, CDPs or gathers that have a position, and those positions."""
        live = np.flatnonzero(~np.isnan(self._path[:, 0]))
        placed = live[is_placed(self._path[live])]
        return placed, self._path[placed]

    def stations(self) -> tuple[Array, Array]:
        """The distinct positions of the sources, and of the receivers."""
        sources, receivers = self.sources.result()[0][:, 2:], self.receivers.result()[0]
        return sources[is_placed(sources)], receivers[is_placed(receivers)]

    def _column(self, headers: Array, standard: Field) -> Array:
        return self._grid.use[standard].read_key(headers, self._grid.header_order)

    def _stations(self, headers: Array, pair: tuple[Field, Field]) -> Array:
        use = self._grid.use
        usual = use.coordinates or CoordinateFields(*pair, use[trace_fields.COORDINATE_SCALAR])
        if usual.x.byte != use[pair[0]].byte:
            is_extended = usual.x.byte > trace_fields.HEADER_BYTES
            usual = CoordinateFields(*pair) if is_extended else replace(usual, x=use[pair[0]], y=use[pair[1]])
        return replace(usual, other_end=None).read(headers, self._grid.header_order) * self._factor

    def _count(self, cells: Box, live: Array) -> None:
        grid, found = self._grid, self._grid.use.coordinates
        headers = grid.headers(cells, whole=True)[live]
        positions = found.read(headers, grid.header_order) * self._factor if found else np.zeros((len(headers), 2))
        if self.is_prestack:
            sources, receivers = (self._stations(headers, pair) for pair in (coordinates.SOURCE, coordinates.RECEIVER))
            self._count_recording(headers, sources, receivers)
            if not grid.reading and grid.kind in (Kind.SHOT_GATHERS, Kind.RECEIVER_GATHERS):
                positions = sources if grid.kind is Kind.SHOT_GATHERS else receivers
            if not found:
                positions = (sources + receivers) / 2 * (is_known(sources) & is_known(receivers))[:, None]
            if not (grid.has_map or grid.kind is Kind.PRESTACK_2D):
                for stations in (each for each in (sources, receivers) if each.any()):
                    self.whole.cover(stations)
        if not grid.reading and not (grid.has_headers and is_known(positions).any()):
            positions = grid.generator.positions(cells)[live]  # Only the metadata says where the traces are.
        self.whole.add(positions)
        if not grid.has_map:
            outer = np.nonzero(live)[0] + cells[0].start
            order = np.lexsort((~is_known(positions), outer))
            firsts = order[run_starts(outer[order])]
            unset = firsts[~is_known(np.nan_to_num(self._path[outer[firsts]]))]
            self._path[outer[unset]] = positions[unset]
        self._count_parts(cells, live, headers, positions)

    def _count_recording(self, headers: Array, sources: Array, receivers: Array) -> None:
        grid = self._grid
        offsets = self._column(headers, trace_fields.OFFSET) * self._factor
        self.offsets = min(self.offsets[0], float(offsets.min())), max(self.offsets[1], float(offsets.max()))
        is_keyed = grid.kind is Kind.SHOT_GATHERS and grid.use.keys
        record = (
            grid.use.keys[0].read_key(headers, grid.header_order)
            if is_keyed
            else self._column(headers, trace_fields.FIELD_RECORD)
        )
        self.sources.add(record, self._column(headers, trace_fields.SOURCE_POINT), sources)
        self.receivers.add(receivers)
        self.channels.add(self._column(headers, trace_fields.CHANNEL))
        if grid.kind in (Kind.SHOT_GATHERS, Kind.RECEIVER_GATHERS):
            self.cdps.add(self._column(headers, trace_fields.CDP))

    def _count_parts(self, cells: Box, live: Array, headers: Array, positions: Array) -> None:
        source, names = self._source, None
        if source and len(source.files) > 1:
            offsets = source_extents(self._grid, source, cells, live.reshape(-1)).offsets.reshape(shape_of(cells))[live]
            numbers = np.searchsorted(np.cumsum([file.size for file in source.files]), offsets, "right")
            names = [file.name for file in source.files]
        elif not self._grid.has_map and len(self.parts) <= _MOST_PARTS:
            numbers = self._column(headers, trace_fields.INLINE)
        else:
            return
        for number in np.unique(numbers)[: _MOST_PARTS + 1].tolist():
            name = (
                f"line {number}"
                if names is None
                else names[number] + f" ({number + 1})" * (names.count(names[number]) > 1)
            )
            self.parts.setdefault(name, Extent()).add(positions[numbers == number])

    @property
    def has_several_files(self) -> bool:
        return bool(self._source and len(self._source.files) > 1)


def _unit_factor(grid: TraceGrid) -> float:
    """What takes the headers' lengths to the dataset's unit. SEGYImport converts feet, and leaves the headers alone."""
    if grid.reading or not grid.has_headers:
        return grid.use.unit_factor
    own = binary_header.LENGTH_UNITS.get(StoredHeaders.from_grid(grid).binary["length_unit"])
    unit = grid.description.metadata.get(metadata_keys.UNIT, str)
    return METRES[own] / METRES[unit] if own and unit and unit in METRES else 1.0
