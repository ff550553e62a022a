"""What a VDS tells of where it came from: its source, each trace's place there, and any loss on the way."""

from vdstools.core.arrays import Array, Box
from vdstools.errors import DamagedVdsError
from vdstools.segy.layout import Extents
from vdstools.segy.sample_formats import FORMATS
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.traces import channels, source_record
from vdstools.traces.grid import TraceGrid
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.model import metadata_keys
from vdstools.vds.read.volume import Volume


def loss_of(volume: Volume) -> str | None:
    """How the samples have lost precision, as far as the VDS tells."""
    marked = volume.description.metadata.get(source_record.LOSSY, str)
    own = FORMATS.get(volume.description.metadata.get(metadata_keys.SAMPLE_FORMAT, int) or 0)
    is_narrowed = own and volume.primary.is_quantised and volume.primary.format.dtype.itemsize < own.width
    quantised = f"quantised to {volume.primary.format.label}" if is_narrowed else None
    return marked or ("wavelet-compressed" if volume.method(volume.main_layer).is_lossy else quantised)


def source_record_of(grid: TraceGrid) -> SourceRecord | None:
    found = SourceRecord.stored_in(grid.description.metadata)
    if found:
        more = grid.description.channel(channels.ADDITIONAL_HEADERS_NAME)
        sizes = (grid.shape[-1], HEADER_BYTES + (more.per_trace if more else 0))
        if not grid.has_headers or sizes != (found.encoding.samples, found.encoding.header_bytes):
            raise DamagedVdsError("its axes or channels no longer fit its record of the source", dataset=grid.name)
    return found


def source_extents(grid: TraceGrid, record: SourceRecord, cells: Box, live: Array) -> Extents:
    """Where the source had the trace of each cell. Those of live cells are checked."""
    channel, encoding = grid.description.channel(channels.PLACE.name), record.encoding
    if channel is None or (channel.format, channel.per_trace) != (channels.PLACE.format, channels.PLACE.per_trace):
        raise DamagedVdsError(f"it lacks the channel {channels.PLACE.name}, which says where each trace came from")
    extents = channels.decode_places(grid.per_trace(channel, cells))
    offsets, header_bytes, samples = used = extents.pick(live)
    fits = (offsets >= 0) & (offsets <= record.size - used.lengths(encoding.format.width))
    fits &= (header_bytes >= HEADER_BYTES) & (header_bytes <= encoding.header_bytes)
    if not (fits & (samples > 0) & (samples <= encoding.samples)).all():
        raise DamagedVdsError(f"its channel {channel.name} puts a trace outside the source")
    return extents
