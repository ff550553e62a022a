"""The plan of an export, which `planner` makes and `trace_encoder` carries out."""

from dataclasses import dataclass

from vdstools.exporter.header_edits import HeaderEdits
from vdstools.exporter.placement import Placement
from vdstools.files.output import Piece
from vdstools.segy.layout import Encoding
from vdstools.traces.grid import TraceGrid
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.read.volume import Volume


@dataclass(frozen=True, kw_only=True)
class ExportPlan:
    """What every byte of an export will be. Offsets run on from one output file into the next.

    Attributes:
        volume: The VDS to read.
        placement: Which traces of the grid are written, and where.
        stored: The encoding that the VDS stands for.
        encoding: The encoding of the output.
        pieces: All that is not a trace of the grid, each with its offset. The start and the end of each file come
            first, then any traces set aside that keep their own place.
        sizes: The bytes of each output file.
        traces: How many the output holds, including those among the pieces.
        edits: What brings the trace headers up to date. None leaves them as they are stored.
        source: Given when every byte of the source is written, so that its digest can be checked.
        other_digest: With `source`, the share of its digest that is not the grid's traces.
        is_in_source_order: With `source`, whether every byte also lies where the source had it.
    """

    volume: Volume
    placement: Placement
    stored: Encoding
    encoding: Encoding
    pieces: list[Piece]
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

    @property
    def size(self) -> int:
        """The bytes of all output files together."""
        return sum(self.sizes)
