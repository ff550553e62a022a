"""Trace headers by name, and traces one after another."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import UsageError
from vdstools.segy.field_names import FieldMap, segyio_names
from vdstools.segy.trace_fields import HEADER_BYTES, Field, standard_field
from vdstools.traces.grid import TraceGrid
from vdstools.traces.selection import bands

_BAND_BYTES = 64 << 20


def field_of(grid: TraceGrid, name: str | int) -> Field:
    """A byte position means those bytes. A name follows its field to wherever this survey keeps it."""
    if not isinstance(name, str):
        if not 1 <= int(name) <= HEADER_BYTES or standard_field(int(name)).span.stop > HEADER_BYTES:
            raise KeyError(f"no trace header field starts at byte {name}")
        return standard_field(int(name))
    try:
        return FieldMap(dict(grid.use.moved)).find(name)
    except UsageError as error:
        raise KeyError(str(error)) from None


class Header(Mapping[str | int, int | float]):
    """Takes segyio's, Seismic Unix's and SEGYImport's names, and byte positions. `bytes(header)` is all of it."""

    def __init__(self, grid: TraceGrid, data: Array) -> None:
        self._grid, self._data = grid, data

    def __getitem__(self, name: str | int) -> int | float:
        field = field_of(self._grid, name)
        if field.span.stop > len(self._data):
            raise KeyError(f"the trace header ends before byte {field}")
        value: int | float = field.read(self._data, self._grid.header_order).item()
        return value

    def __iter__(self) -> Iterator[str]:
        return iter(segyio_names())

    def __len__(self) -> int:
        return len(segyio_names())

    def __bytes__(self) -> bytes:
        return self._data.tobytes()

    def __repr__(self) -> str:
        return f"Header({ {name: value for name, value in self.items() if value} })"


class Trace(NamedTuple):
    header: Header
    samples: Array


class Traces:
    """The live traces in the order of the axes. Each loop over it starts from the first again."""

    def __init__(self, grid: TraceGrid) -> None:
        self._grid = grid

    @cached_property
    def _count(self) -> int:
        return self._grid.count_live()

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Trace]:
        grid = self._grid
        trace_bytes = grid.shape[-1] * max(4, grid.primary.format.dtype.itemsize) + HEADER_BYTES
        for cells in bands(grid.cells, _BAND_BYTES // trace_bytes):
            if len(live := np.flatnonzero(grid.live(cells))):
                headers, values = grid.headers(cells, whole=True), grid.values((*cells, range(grid.shape[-1])))
                headers, values = headers.reshape(-1, headers.shape[-1]), values.reshape(-1, grid.shape[-1])
                # Copies, so that a trace that is kept does not keep its whole band alive.
                yield from (Trace(Header(grid, headers[cell].copy()), values[cell].copy()) for cell in live.tolist())
