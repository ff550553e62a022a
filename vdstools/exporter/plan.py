"""Planning an export: which traces, in what encoding and order, and what stands before and after them.

A file takes one of three forms. The *source's* form gives back all that the source held. The *stored* form joins the
stored headers and the samples untouched, as SEGYExport does. The *plain* form, for pieces and conversions, is file
headers and traces of one size, with the headers brought up to date.
"""

from dataclasses import dataclass

from vdstools.exporter.header_edits import HeaderEdits
from vdstools.exporter.placement import Placement
from vdstools.files.output import Piece
from vdstools.segy.layout import Encoding
from vdstools.traces.grid import TraceGrid
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.read.volume import Volume


@dataclass(frozen=True)
class ExportPlan:
    volume: Volume
    placement: Placement
    stored: Encoding
    """The encoding that the VDS stands for."""
    encoding: Encoding
    pieces: list[Piece]
    """All that is not a trace of the grid, by offset."""
    sizes: tuple[int, ...]
    """Of each output file."""
    traces: int
    edits: HeaderEdits | None = None
    source: SourceRecord | None = None
    """Given when every byte of the source is written, so that its digest can be checked."""
    other_digest: int = 0
    is_in_source_order: bool = False

    @property
    def grid(self) -> TraceGrid:
        return self.placement.selection.grid
