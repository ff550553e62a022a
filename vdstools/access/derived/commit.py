"""Writing a new VDS from spooled values and the geometry and headers of a prototype."""

import time
from dataclasses import dataclass, replace

import numpy as np

from vdstools.access.derived.spool import UNWRITTEN, Spool
from vdstools.core.arrays import Array, Box, within
from vdstools.core.findings import Code, Findings
from vdstools.planning.import_totals import ImportTotals
from vdstools.planning.metadata import Entries, time_stamp
from vdstools.planning.segy_view import SegyView
from vdstools.planning.storage_settings import StorageSettings, display_range
from vdstools.segy.sample_formats import FORMATS, IEEE
from vdstools.traces import channels, source_record
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import source_record_of
from vdstools.traces.sample_timing import Timing
from vdstools.traces.stored_headers import StoredHeaders
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Channel, Description, Format
from vdstools.vds.stores.base import StoreWriter
from vdstools.vds.write.builder import Blueprint, Builder, threads
from vdstools.vds.write.journal import Journal
from vdstools.vds.write.tasks import Tally

_SAMPLED_VALUES = 1 << 21
_NOT_INHERITED = (source_record.CATEGORY, "Statistics", "WrittenRegion", "ImportInformation")


@dataclass(frozen=True)
class _SpoolFeed:
    prototype: TraceGrid
    spool: Spool
    description: Description
    is_partial: bool

    def read(self, stored: Box, owned: Box) -> tuple[dict[str, Array], Tally]:
        primary, totals = self.description.channels[0], ImportTotals()
        bits = self.spool.read_bits(stored)
        is_unwritten, values = bits == UNWRITTEN, bits.view(np.float32)
        if self.is_partial:
            values[values == 0] = 0.0
        values[is_unwritten] = -0.0 if self.is_partial else 0.0
        if primary.is_quantised:
            values = primary.codes(values)
            if self.is_partial:
                values[is_unwritten] = primary.top_code + 1
        totals.statistics.count(values[within(owned, stored)][self.prototype.live(owned[:-1])], primary)
        arrays = {primary.name: values}
        if not stored[-1].start:
            inherited = zip(self.description.channels[1:], _inherited_channels(self.prototype), strict=True)
            arrays |= {ours.name: self.prototype.per_trace(theirs, stored[:-1]) for ours, theirs in inherited}
        return arrays, totals.as_tally()


def _inherited_channels(prototype: TraceGrid) -> list[Channel]:
    if prototype.dimensions[-1] != len(prototype.axes) - 1:
        return []
    return [each for each in prototype.description.channels if each.per_trace and each.name != channels.PLACE.name]


def _survey_values(prototype: TraceGrid, spool: Spool) -> tuple[Array, bool, tuple[float, float]]:
    """A sample of the live traces' written values, whether any of theirs is unwritten, and the extreme offsets."""
    stride = 1 | int(np.prod(prototype.shape, dtype=float) // _SAMPLED_VALUES)
    whole, sample, is_partial, offsets = tuple(map(range, prototype.shape)), [], False, []
    for cells in prototype.blocks():
        live = prototype.live(cells)
        if prototype.offset_channel and live.any():
            found = prototype.offsets(cells)[live]
            offsets += [float(found.min()), float(found.max())]
        for slab in prototype.cut(whole)[-1]:
            bits = spool.read_bits((*cells, whole[-1][slab]))[live].reshape(-1)
            is_partial |= bool((bits == UNWRITTEN).any())
            sample.append(bits[::stride].view(np.float32).copy())
    return np.concatenate(sample), is_partial, (min(offsets, default=0.0), max(offsets, default=0.0))


def commit_volume(
    prototype: TraceGrid,
    spool: Spool,
    own_entries: Entries,
    storage: StorageSettings,
    writer: StoreWriter,
    workers: int,
    findings: Findings,
) -> int:
    """Commit the new VDS, and return its size."""
    sample, is_partial, offsets = _survey_values(prototype, spool)
    # Minus zero reads as a plain zero everywhere, and its bits still tell it from a zero that was written.
    primary = storage.primary(Format.R32, display_range(sample), no_value=-0.0 if is_partial else None)
    inherited = _inherited_channels(prototype)
    if isinstance(prototype.source, SegyView) and not (prototype.kind and prototype.kind.is_gathers):
        inherited = [
            replace(each, value_range=offsets) if each == prototype.offset_channel else each for each in inherited
        ]
    description, groups = storage.arrange(prototype.kind, prototype.axes, [primary, *inherited], findings)
    if loss := storage.loss(Format.R32):
        findings.warn(Code.LOSSY, f"the samples are {loss}")
    method = Method.NONE if storage.method.is_wavelet else storage.method
    blueprint, journal, totals = (
        Blueprint(description, groups, method, tuple(range(len(prototype.cells)))),
        Journal(writer),
        ImportTotals(),
    )
    journal.start(None)
    builder = Builder(
        blueprint, _SpoolFeed(prototype, spool, description, is_partial), writer, threads(workers), journal
    )
    builder.fill(totals.add)
    indexes = builder.derive(description.channels)
    entries: Entries = {metadata_keys.IMPORT_TIME_STAMP: time_stamp(time.time()), source_record.LOSSY: loss}
    entries |= own_entries | totals.statistics.entries() | _header_entries(prototype)
    metadata = prototype.description.metadata.without(*_NOT_INHERITED).updated(entries)
    return writer.commit(replace(description, metadata=metadata), indexes)


def _header_entries(prototype: TraceGrid) -> Entries:
    """The prototype's file headers, made to describe IEEE samples in a file without extras."""
    entries: Entries = {source_record.VERSION: source_record.FORMAT_VERSION}
    if not prototype.has_headers:
        return entries
    headers, use = StoredHeaders.from_grid(prototype), prototype.use
    if isinstance(prototype.source, SegyView):
        is_uniform = prototype.source.plan.inspection.traces.is_uniform
    else:
        is_uniform = not (source := source_record_of(prototype)) or source.is_uniform
    if not is_uniform:
        use = replace(use, options=(*use.options, ("sample_count", str(prototype.shape[-1]))))
    encoding = replace(headers.encoding, format=FORMATS[IEEE])
    binary = headers.describing(
        encoding, Timing.from_axis(prototype.axes[-1], None, headers.interval), 0, 0, Findings()
    )
    entries |= {
        metadata_keys.BINARY_HEADER: binary.data,
        metadata_keys.SAMPLE_FORMAT: IEEE,
        metadata_keys.DATA_ENDIANNESS: None,
        metadata_keys.PRIMARY_KEY: None,
    }
    return entries | (use.entries() if prototype.reading else {})
