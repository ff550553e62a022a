"""The plan of an export, which `planner` makes and `trace_encoder` carries out."""

import heapq
from collections.abc import Iterator
from functools import cached_property

from vdstools.core.arrays import Array
from vdstools.core.light_dataclass import light_dataclass
from vdstools.exporter.header_edits import HeaderEdits
from vdstools.exporter.placement import Placement
from vdstools.files.output import Piece
from vdstools.segy.layout import Encoding
from vdstools.traces.grid import TraceGrid
from vdstools.traces.other_bytes import Excerpt
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.read.volume import Volume


@light_dataclass
class ExportPlan:
    """What every byte of an export will be. Offsets run on from one output file into the next.

    Attributes:
        volume: The VDS to read.
        placement: Which traces of the grid are written, and where.
        stored: The encoding that the VDS stands for.
        encoding: The encoding of the output.
        file_start: The first bytes of the output, where they are made anew and are not among the excerpts.
        excerpts: All else that is not a trace of the grid, which comes from the source's other bytes.
        aside_offsets: Where the traces set aside lie, if they keep their own place.
        sizes: The bytes of each output file.
        traces: How many the output holds, including those set aside.
        edits: What brings the trace headers up to date. None leaves them as they are stored.
        source: Given when every byte of the source is written, so that its digest can be checked.
        other_digest: With `source`, the share of its digest that is not the grid's traces.
        is_in_source_order: With `source`, whether every byte also lies where the source had it.
    """

    volume: Volume
    placement: Placement
    stored: Encoding
    encoding: Encoding
    file_start: bytes = b""
    excerpts: tuple[Excerpt, ...] = ()
    aside_offsets: Array | None = None
    sizes: tuple[int, ...]
    traces: int
    edits: HeaderEdits | None = None
    source: SourceRecord | None = None
    other_digest: int = 0
    is_in_source_order: bool = False

    @property
    def grid(self) -> TraceGrid:
        """The volume as a grid of traces."""
        return self.placement.selection.grid

    @cached_property
    def size(self) -> int:
        """The bytes of all output files together."""
        return sum(self.sizes)

    def other_pieces(self) -> Iterator[Piece]:
        """Yield all that is not a trace of the grid, in the order of the output and a little at a time."""
        if self.file_start:
            yield 0, self.file_start
        streams = [excerpt.pieces() for excerpt in self.excerpts]
        yield from heapq.merge(*streams, key=lambda piece: piece[0])
