"""What a VDS tells of where it came from: its source, each trace's place there, and any loss on the way."""

from vdstools.core.arrays import Array, Box
from vdstools.errors import DamagedVdsError
from vdstools.segy.layout import Extents
from vdstools.segy.sample_formats import FORMATS
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.traces import channels, stored_format
from vdstools.traces.grid import TraceGrid
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.model import metadata_keys
from vdstools.vds.read.quality import tolerance_at
from vdstools.vds.read.volume import Volume


def loss_of(volume: Volume) -> str | None:
    """How the samples have lost precision, in words that follow "the samples are". None if there is no known loss."""
    losses = [_stored_loss_of(volume), _adaptive_loss_of(volume)]
    return " and ".join(filter(None, losses)) or None


def _stored_loss_of(volume: Volume) -> str | None:
    noted_loss = volume.description.metadata.get(stored_format.LOSSY, str)
    if noted_loss:
        return noted_loss
    if volume.method(volume.main_layer).is_lossy:
        return "wavelet-compressed"
    if _is_narrower_than_source(volume):
        return f"quantised to {volume.primary.format.label}"
    return None


def _adaptive_loss_of(volume: Volume) -> str | None:
    level = volume.level(volume.main_layer)
    if level is None:
        return None
    tolerance = tolerance_at(level, volume.store.layers[volume.main_layer.name])
    return f"read at wavelet level {level} (tolerance {tolerance:g})"


def declared_loss_of(volume: Volume) -> str | None:
    """The loss that vdstools noted when it wrote the VDS, or causes in reading it. Another program's is not noted."""
    return volume.description.metadata.get(stored_format.LOSSY, str) or _adaptive_loss_of(volume)


def _is_narrower_than_source(volume: Volume) -> bool:
    """Whether the samples are quantised to fewer bytes than they had in the SEG-Y."""
    format_code = volume.description.metadata.get(metadata_keys.SAMPLE_FORMAT, int)
    source_format = FORMATS.get(format_code or 0)
    if source_format is None or not volume.primary.is_quantised:
        return False
    return volume.primary.format.dtype.itemsize < source_format.width


def source_record_of(grid: TraceGrid) -> SourceRecord | None:
    """The record of the source, once the grid is seen to fit it. None if the VDS has none."""
    record = SourceRecord.stored_in(grid.description.metadata)
    if record is None:
        return None
    header_bytes = HEADER_BYTES
    additional_headers = grid.description.channel(channels.ADDITIONAL_HEADERS_NAME)
    if additional_headers:
        header_bytes += additional_headers.per_trace
    encoding = record.encoding
    if not grid.has_headers or grid.shape[-1] != encoding.samples or header_bytes != encoding.header_bytes:
        raise DamagedVdsError("its axes or channels no longer fit its record of the source", dataset=grid.name)
    return record


def source_extents(grid: TraceGrid, record: SourceRecord, cells: Box, live: Array) -> Extents:
    """Where the source had the trace of each cell, as flat arrays.

    `live` picks, by mask or by number, the cells whose extents will be used. Only theirs are checked.
    """
    expected = channels.PLACE
    channel = grid.description.channel(expected.name)
    if channel is None or channel.format != expected.format or channel.per_trace != expected.per_trace:
        raise DamagedVdsError(f"it lacks the channel {expected.name}, which says where each trace came from")
    extents = channels.decode_places(grid.per_trace(channel, cells))
    if not _lie_within_source(extents.pick(live), record):
        raise DamagedVdsError(f"its channel {channel.name} puts a trace outside the source")
    return extents


def _lie_within_source(extents: Extents, record: SourceRecord) -> bool:
    """Whether every trace lies inside the source, and has sizes that the source's traces can have."""
    encoding = record.encoding
    last_offsets = record.size - extents.lengths(encoding.format.width)
    fits = (extents.offsets >= 0) & (extents.offsets <= last_offsets)
    fits &= (extents.header_bytes >= HEADER_BYTES) & (extents.header_bytes <= encoding.header_bytes)
    fits &= (extents.samples > 0) & (extents.samples <= encoding.samples)
    return bool(fits.all())
