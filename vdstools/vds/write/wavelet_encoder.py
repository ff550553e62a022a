"""Having the closed `openvds` package encode wavelet chunks. It only writes datasets, so each chunk is made one."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import StorageError, import_extra
from vdstools.files.source import FileSource
from vdstools.vds.codecs import hashes
from vdstools.vds.codecs.wavelet.sections import LARGEST_EXTENT
from vdstools.vds.model.description import Channel
from vdstools.vds.stores.base import Entry
from vdstools.vds.stores.file_reader import ContainerReader
from vdstools.vds.write.compressions import Compression

_CLIPPED_BEYOND_WIDTHS = 10_000  # OpenVDS clips floats that lie so many widths of the value range above it.

# OpenVDS takes its step size from the value range. It never finishes if that comes to zero, and it complains on stderr
# of a range beyond this.
_NARROWEST_RANGE = 1e-33
_LARGEST_BOUND = 1e30


def encode(samples: Array, channel: Channel, compression: Compression, folder: Path) -> tuple[Entry, memoryview]:
    """The index entry and the payload that OpenVDS makes of a chunk. It may take the chunk for a constant.

    The samples have just the chunk's two or three dimensions. The folder is for this thread alone.
    """
    path = folder / "chunk.vds"
    with _openvds_errors():
        path.unlink(missing_ok=True)
        _write_dataset(path, samples, channel, compression)

    with FileSource.open(str(path)) as source:
        store = ContainerReader(source)
        entries = [(name, store.entry(name, 0)) for name in store.layers]
        if not entries or entries[0][1].hash == hashes.UNWRITTEN:
            raise StorageError(f"OpenVDS did not write a chunk to {folder}", advice="is that disk full?")
        name, entry = entries[0]
        return entry, store.get(name, 0, entry)


def clipping_limit(channel: Channel) -> float:
    """The magnitude beyond which a lossy chunk cuts floats off."""
    low, high = _value_range(channel)
    return abs(high + _CLIPPED_BEYOND_WIDTHS * (high - low))


def _write_dataset(path: Path, samples: Array, channel: Channel, compression: Compression) -> None:
    openvds = import_extra("openvds", "wavelet", "wavelet compression")
    options = openvds.VDSFileOpenOptions(str(path.absolute()))
    options.requestThreadCount = 1  # By default it starts one for each CPU, and each holds on to memory.
    layouts = openvds.VolumeDataLayoutDescriptor
    brick_size = getattr(layouts.BrickSize, f"BrickSize_{LARGEST_EXTENT}")
    margin = 0
    tile_multiplier = 1
    handle = openvds.create(
        options,
        layouts(brick_size, margin, margin, tile_multiplier, layouts.LODLevels.LODLevels_None, layouts.Options(0)),
        [openvds.VolumeDataAxisDescriptor(size, f"Axis{n}", "", 0, size) for n, size in enumerate(samples.shape[::-1])],
        [_channel_descriptor(openvds, channel)],
        openvds.MetadataContainer(),
        getattr(openvds.CompressionMethod, compression.method.label),
        compression.tolerance,
    )
    try:
        accessor = openvds.getAccessManager(handle).createVolumeDataPageAccessor(
            getattr(openvds.DimensionsND, "Dimensions_" + "012"[: samples.ndim]),
            lod=0,
            channel=0,
            maxPages=1,
            accessMode=openvds.VolumeDataAccessManager.AccessMode.AccessMode_CreateWithoutLODGeneration,
        )
        page = accessor.createPage(0)
        buffer = np.array(page.getWritableBuffer(), copy=False)
        buffer[...] = samples.reshape(buffer.shape)
        page.release()
        accessor.commit()
    finally:
        openvds.close(handle)


@contextmanager
def _openvds_errors() -> Iterator[None]:
    try:
        yield
    except (RuntimeError, OSError) as error:
        raise StorageError(f"OpenVDS cannot encode a wavelet chunk: {error}") from error


def _channel_descriptor(openvds: Any, channel: Channel) -> Any:
    channels = openvds.VolumeDataChannelDescriptor
    mapped_value_count = 1
    return channels(
        getattr(channels.Format, f"Format_{channel.format.label}"),
        channels.Components.Components_1,
        "Samples",
        "",
        *_value_range(channel),
        openvds.VolumeDataMapping.Direct,
        mapped_value_count,
        channels.Flags.Default,
        *_masked_values(channel),
        channel.scale,
        channel.offset,
    )


def _value_range(channel: Channel) -> tuple[float, float]:
    """The channel's own range, or the nearest that OpenVDS can work with."""
    bounds = np.nan_to_num(channel.value_range).clip(-_LARGEST_BOUND, _LARGEST_BOUND).astype(np.float32)
    low, high = sorted(bounds.tolist())
    if high - low >= _NARROWEST_RANGE:
        return low, high
    reach = max(abs(high), _NARROWEST_RANGE) if high else 1.0
    return -reach, reach


def _masked_values(channel: Channel) -> list[float]:
    """The stored value, if any, that OpenVDS is to mask as the NoValue."""
    if channel.no_value is None:
        return []
    if channel.is_quantised:
        return [channel.top_code + 1]  # It compares the codes with this number, and not the values.
    if channel.no_value == 0:
        return []  # It would take zeros of the other sign along.
    return [channel.no_value]
