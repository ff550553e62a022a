"""Trace headers by name, and traces one after another."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, Box
from vdstools.errors import UsageError
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.field_names import FieldMap, segyio_names
from vdstools.segy.trace_fields import HEADER_BYTES, Field, standard_field
from vdstools.traces.grid import TraceGrid
from vdstools.traces.selection import bands

_BAND_BYTES = 64 << 20  # How much of the headers and samples a loop over the traces reads at once.
_FLOAT32_BYTES = 4


class Header(Mapping[str | int, int | float]):
    """The fields of one trace header.

    A key is a name from segyio, Seismic Unix or SEGYImport, or a byte position. Iterating gives segyio's names, and
    `bytes(header)` is all of the header.
    """

    def __init__(self, data: Array, fields: FieldMap, order: ByteOrder) -> None:
        self._data = data
        self._fields = fields
        self._order = order

    def __getitem__(self, name: str | int) -> int | float:
        field = find_field(self._fields, name)
        if field.span.stop > len(self._data):
            raise KeyError(f"the trace header ends before byte {field}")
        value: int | float = field.read(self._data, self._order).item()
        return value

    def __iter__(self) -> Iterator[str]:
        return iter(segyio_names())

    def __len__(self) -> int:
        return len(segyio_names())

    def __bytes__(self) -> bytes:
        return self._data.tobytes()

    def __repr__(self) -> str:
        nonzero_fields = {name: value for name, value in self.items() if value}
        return f"Header({nonzero_fields})"


class Trace(NamedTuple):
    """One trace of a survey, which unpacks as `header, samples`.

    Attributes:
        header: Its fields, by name or by byte position. `bytes(header)` is all of it.
        samples: Its values, in an array that no other trace shares.
    """

    header: Header
    samples: Array


class Traces:
    """The live traces in the order of the axes. Each loop over it starts from the first again.

    `get_grid` is a method of whatever has the grid open. Holding it keeps that alive, and pickles it with the traces.
    """

    def __init__(self, get_grid: Callable[[], TraceGrid]) -> None:
        self._get_grid = get_grid

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Trace]:
        grid = self._get_grid()
        # 8- and 16-bit codes are read as the float32 values that they stand for.
        value_bytes = max(_FLOAT32_BYTES, grid.primary.format.dtype.itemsize)
        trace_bytes = HEADER_BYTES + grid.shape[-1] * value_bytes
        for cells in bands(grid.cells, _BAND_BYTES // trace_bytes):
            yield from self._read_band(cells)

    @cached_property
    def _count(self) -> int:
        return self._get_grid().count_live()

    def _read_band(self, cells: Box) -> Iterator[Trace]:
        """Read a box of cells in one go, and yield the traces of the live ones."""
        grid = self._get_grid()
        live_cells = np.flatnonzero(grid.live(cells))
        if not len(live_cells):
            return

        sample_count = grid.shape[-1]
        headers = grid.headers(cells, whole=True)
        headers = headers.reshape(-1, headers.shape[-1])
        values = grid.values((*cells, range(sample_count)))
        values = values.reshape(-1, sample_count)
        fields = grid.header_use.fields
        for cell in live_cells.tolist():
            # Copies, so that a trace that is kept does not keep its whole band alive.
            header = Header(headers[cell].copy(), fields, grid.header_order)
            yield Trace(header, values[cell].copy())


def find_field(fields: FieldMap, name: str | int) -> Field:
    """The header field that a key stands for. Raises KeyError if there is none.

    A byte position means those bytes. A name follows its field to wherever this survey keeps it.
    """
    if not isinstance(name, str):
        byte = int(name)
        if not 1 <= byte <= HEADER_BYTES or standard_field(byte).span.stop > HEADER_BYTES:
            raise KeyError(f"no trace header field starts at byte {name}")
        return standard_field(byte)
    try:
        return fields.find(name)
    except UsageError as error:
        raise KeyError(str(error)) from None
