"""Writing a new VDS from spooled values and the geometry and headers of a prototype."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vdstools.access.derived.spool import UNWRITTEN, Spool
from vdstools.core.arrays import Array, Box, within
from vdstools.core.findings import Code, Findings
from vdstools.core.light_dataclass import light_dataclass
from vdstools.planning.import_totals import ImportTotals
from vdstools.planning.loss import Loss, quantising_cost
from vdstools.planning.metadata import Entries, time_stamp
from vdstools.planning.segy_view import SegyView
from vdstools.planning.storage_settings import StorageSettings
from vdstools.results import refuse_warnings
from vdstools.segy.sample_formats import FORMATS, IEEE
from vdstools.traces import channels, stored_format
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import source_record_of
from vdstools.traces.sample_timing import Timing
from vdstools.traces.stored_headers import StoredHeaders, has_interval_in_whole_units
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Channel, Description, Format
from vdstools.vds.stores.base import StoreWriter
from vdstools.vds.write.builder import Blueprint, Builder, thread_runner
from vdstools.vds.write.journal import Journal
from vdstools.vds.write.tasks import Tally

_SAMPLED_VALUES = 1 << 21  # About how many values of a large volume the display range is estimated from.

# The NoValue of a volume with unwritten samples, and so part of what is stored. Minus zero reads as a plain zero
# everywhere, and its bits still tell it from a zero that was written.
_NO_VALUE = -0.0

# The metadata categories that tell of the prototype's own samples and source.
_NOT_INHERITED = (stored_format.CATEGORY, "Statistics", "WrittenRegion", "ImportInformation")


class _Overview(NamedTuple):
    """What has to be known of the live traces before the channels can be described."""

    sampled_values: Array
    """Evenly spread over those that count in the statistics. An unwritten sample is a NaN here."""
    is_partial: bool
    """Whether any sample of a live trace is unwritten."""
    offset_range: tuple[float, float]
    """The least and the greatest offset, or zeros if the prototype has no channel of offsets."""


def commit_volume(
    *,
    prototype: TraceGrid,
    spool: Spool,
    added_entries: Entries,
    storage: StorageSettings,
    store: StoreWriter,
    workers: int,
    findings: Findings,
    is_strict: bool,
) -> None:
    """Write the spooled values, the prototype's per-trace channels and the metadata to a store, and commit it.

    `added_entries` join the metadata that is inherited from the prototype. Any warnings go to `findings`, and
    with `is_strict` they refuse the VDS.
    """
    overview = _take_overview(prototype, spool)
    blueprint = _plan_volume(prototype, overview, storage, findings)
    description = blueprint.description
    loss = storage.loss(Format.R32)
    if loss:
        findings.warn(Code.LOSSY, f"the samples are {loss}")
    if is_strict:
        refuse_warnings(findings)

    journal = Journal(store)
    journal.start(None)  # No checkpoints: the spool ends with this process, so nothing could resume from them.
    feed = _SpoolFeed(prototype=prototype, spool=spool, description=description, is_partial=overview.is_partial)
    builder = Builder(blueprint=blueprint, writer=store, runner=thread_runner(workers), journal=journal)
    totals = ImportTotals()
    builder.fill(feed, totals.add)
    indexes = builder.derive(blueprint.all_layers(description.channels))

    entries: Entries = {metadata_keys.IMPORT_TIME_STAMP: time_stamp(time.time()), stored_format.LOSSY: loss}
    entries |= added_entries
    entries |= totals.statistics.entries()
    entries |= _segy_entries(prototype)
    if loss:
        cost = Loss(description.channels[0], totals.quantising, builder.compression_cost())
        cost.warn(loss, findings, has_source=False)
        entries |= cost.errors.entries()
    metadata = prototype.description.metadata.without(*_NOT_INHERITED).updated(entries)
    store.commit(replace(description, metadata=metadata), indexes)


def _take_overview(prototype: TraceGrid, spool: Spool) -> _Overview:
    """Go through the spool once, block by block."""
    value_count = np.prod(prototype.shape, dtype=float)
    stride = int(value_count // _SAMPLED_VALUES) | 1  # Made odd, and so at least 1.
    whole_volume = tuple(range(size) for size in prototype.shape)
    all_samples = whole_volume[-1]

    sampled_parts = []
    is_partial = False
    extreme_offsets: list[float] = []
    for cells in prototype.blocks():
        is_live = prototype.live(cells)
        is_counted = prototype.counted(cells)
        if prototype.offset_channel and is_counted.any():
            offsets = prototype.offsets(cells)[is_counted]
            extreme_offsets += [float(offsets.min()), float(offsets.max())]
        for slab in prototype.cut(whole_volume)[-1]:
            box = (*cells, all_samples[slab])
            bits = spool.read_bits(box)
            has_gap = (bits == UNWRITTEN).any(axis=-1)
            if has_gap[is_live].any():
                is_partial = True
            # A copy, so that the few values do not keep their whole block alive.
            sampled_parts.append(bits[is_counted].reshape(-1)[::stride].view(np.float32).copy())

    return _Overview(
        sampled_values=np.concatenate(sampled_parts),
        is_partial=is_partial,
        offset_range=(min(extreme_offsets, default=0.0), max(extreme_offsets, default=0.0)),
    )


def _plan_volume(prototype: TraceGrid, overview: _Overview, storage: StorageSettings, findings: Findings) -> Blueprint:
    """The channels of the new VDS, and how they are cut into chunks and compressed."""
    no_value = _NO_VALUE if overview.is_partial else None
    primary = storage.primary(Format.R32, overview.sampled_values, no_value=no_value)

    # The range of the offsets is stated as an import would state it, which for gathers is not at all.
    is_gathers = prototype.kind is not None and prototype.kind.is_gathers
    needs_offset_range = isinstance(prototype.source, SegyView) and not is_gathers
    new_channels = [primary]
    for channel in _inherited_channels(prototype):
        if needs_offset_range and channel == prototype.offset_channel:
            new_channels.append(replace(channel, value_range=overview.offset_range))
        else:
            new_channels.append(channel)

    description, groups = storage.arrange(prototype.kind, prototype.axes, new_channels, findings)
    in_axis_order = tuple(range(len(prototype.cells)))
    return Blueprint(description=description, groups=groups, compressions=storage.compressions, nesting=in_axis_order)


def _inherited_channels(prototype: TraceGrid) -> list[Channel]:
    """The prototype's per-trace channels, such as its headers, but for the places of the traces in its source."""
    if prototype.dimensions[-1] != len(prototype.axes) - 1:
        return []  # What it stores for each trace runs along another axis than our traces do.
    per_trace = [channel for channel in prototype.description.channels if channel.per_trace]
    return [channel for channel in per_trace if channel.name != channels.PLACE.name]


@light_dataclass
class _SpoolFeed:
    """Gives the builder the samples from the spool, and the per-trace channels from the prototype."""

    prototype: TraceGrid
    spool: Spool
    description: Description
    is_partial: bool

    def read(self, stored: Box, owned: Box) -> tuple[dict[str, Array], Tally]:
        """The box `stored` of each channel, and the statistics of the traces that count in its part `owned`."""
        primary = self.description.channels[0]
        samples = self._read_samples(stored)

        totals = ImportTotals()
        is_counted = self.prototype.counted(owned[:-1])
        owned_samples = samples[within(owned, stored)]
        totals.statistics.add_samples(owned_samples[is_counted], primary)
        if primary.is_quantised:
            bits = self.spool.read_bits(owned)[is_counted]
            is_written = bits != UNWRITTEN
            codes = owned_samples[is_counted][is_written]
            totals.quantising = quantising_cost(bits[is_written].view(np.float32), codes, primary)

        arrays = {primary.name: samples}
        has_first_sample = stored[-1].start == 0
        if has_first_sample:
            for channel in _inherited_channels(self.prototype):
                arrays[channel.name] = self.prototype.per_trace(channel, stored[:-1])
        return arrays, totals.as_tally()

    def _read_samples(self, box: Box) -> Array:
        """The samples in their stored form. Unwritten ones are the NoValue in a partial volume, and otherwise zero."""
        bits = self.spool.read_bits(box)
        is_unwritten = bits == UNWRITTEN
        values = bits.view(np.float32)
        if self.is_partial:
            values[values == 0] = 0.0  # A minus zero that was written must not read as the NoValue.
            values[is_unwritten] = _NO_VALUE
        else:
            values[is_unwritten] = 0.0

        primary = self.description.channels[0]
        if not primary.is_quantised:
            return values
        codes = primary.codes(values)
        if self.is_partial:
            no_value_code = primary.top_code + 1
            codes[is_unwritten] = no_value_code
        return codes


def _segy_entries(prototype: TraceGrid) -> Entries:
    """The prototype's file headers, made to describe IEEE samples in a file without extras. None removes an entry."""
    entries: Entries = {stored_format.VERSION: stored_format.FORMAT_VERSION}
    if not prototype.has_headers:
        return entries

    headers = StoredHeaders.from_grid(prototype)
    header_use = prototype.header_use
    if not _has_uniform_traces(prototype):
        # The inherited trace headers give the old lengths of the traces. This option makes an export correct them.
        sample_count_option = ("sample_count", str(prototype.shape[-1]))
        header_use = replace(header_use, options=(*header_use.options, sample_count_option))
    if has_interval_in_whole_units(prototype):
        # The same for their interval, which will differ from that of the new binary header.
        interval_option = ("sample_interval", str(prototype.axes[-1].step))
        header_use = replace(header_use, options=(*header_use.options, interval_option))

    binary_header = headers.plain_binary_header(
        encoding=replace(headers.encoding, format=FORMATS[IEEE]),
        timing=Timing.from_axis(prototype.axes[-1], lone_interval=headers.interval),
        traces=0,
        extended_text=0,
        findings=Findings(),
    )
    entries |= {
        metadata_keys.BINARY_HEADER: binary_header.data,
        metadata_keys.SAMPLE_FORMAT: IEEE,
        metadata_keys.DATA_ENDIANNESS: None,
        metadata_keys.PRIMARY_KEY: None,
    }
    if prototype.reading:
        entries |= header_use.entries()
    return entries


def _has_uniform_traces(prototype: TraceGrid) -> bool:
    """Whether all traces of the prototype's SEG-Y have one size. Without a record of it, they are taken to."""
    if isinstance(prototype.source, SegyView):
        return prototype.source.plan.inspection.traces.is_uniform
    record = source_record_of(prototype)
    return record is None or record.is_uniform
