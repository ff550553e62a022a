"""Having the closed `openvds` package encode wavelet chunks, which it only does into a dataset of its own."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import RefusedInputError, StorageError, import_extra
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Channel, Description
from vdstools.vds.model.layers import Layer, group_label
from vdstools.vds.stores.base import PAGE_ENTRIES

_PRIMARY_CHANNEL = 0
_PAGES_IN_MEMORY = 8


class WaveletEncoder:
    """A new dataset at `path` with just the primary channel of a description. It is whole once this is closed."""

    def __init__(self, path: Path, description: Description, method: Method, tolerance: float) -> None:
        openvds = import_extra("openvds", "wavelet", "wavelet compression")
        self._openvds = openvds
        axes = [
            openvds.VolumeDataAxisDescriptor(axis.size, axis.name, axis.unit, 0, axis.size)
            for axis in reversed(description.axes)
        ]
        with _openvds_errors():
            path.unlink(missing_ok=True)
            self._handle = openvds.create(
                str(path.absolute()),
                "",
                _layout_descriptor(openvds, description),
                axes,
                [_channel_descriptor(openvds, description.channels[0])],
                openvds.MetadataContainer(),
                getattr(openvds.CompressionMethod, method.label),
                tolerance,
            )

    def write(self, layer: Layer, chunks: Iterable[tuple[int, Array]]) -> None:
        """Encode chunks of one layer, each given by its number and its stored samples."""
        openvds = self._openvds
        group = getattr(openvds.DimensionsND, f"Dimensions_{group_label(layer.group)}")
        mode = openvds.VolumeDataAccessManager.AccessMode.AccessMode_CreateWithoutLODGeneration
        with _openvds_errors():
            accessor = openvds.getAccessManager(self._handle).createVolumeDataPageAccessor(
                group, layer.lod, _PRIMARY_CHANNEL, _PAGES_IN_MEMORY, mode, PAGE_ENTRIES
            )
            for number, stored in chunks:
                if stored.dtype.kind == "f" and not np.isfinite(stored).all():
                    raise RefusedInputError("wavelet compression cannot hold NaN or infinite samples", advice="use Zip")
                page = accessor.createPage(number)
                buffer = np.array(page.getWritableBuffer(), copy=False)
                buffer[...] = stored.reshape(buffer.shape)
                page.release()
            accessor.commit()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with _openvds_errors():
            self._openvds.close(self._handle)


@contextmanager
def _openvds_errors() -> Iterator[None]:
    try:
        yield
    except (RuntimeError, OSError) as error:
        raise StorageError(f"OpenVDS cannot write the wavelet layers: {error}") from error


def _layout_descriptor(openvds: Any, description: Description) -> Any:
    layouts = openvds.VolumeDataLayoutDescriptor
    options = layouts.Options.Options_Create2DLODs if description.lods_in_2d else layouts.Options.Options_None
    return layouts(
        getattr(layouts.BrickSize, f"BrickSize_{description.brick_size}"),
        *description.margins,
        description.tile_multiplier,
        getattr(layouts.LODLevels, f"LODLevels_{description.lod_levels or 'None'}"),
        options,
    )


def _channel_descriptor(openvds: Any, channel: Channel) -> Any:
    channels = openvds.VolumeDataChannelDescriptor
    mapped_value_count = 1
    return channels(
        getattr(channels.Format, f"Format_{channel.format.label}"),
        channels.Components.Components_1,
        channel.name,
        channel.unit,
        *channel.value_range,
        openvds.VolumeDataMapping.Direct,
        mapped_value_count,
        channels.Flags.Default,
        channel.scale,
        channel.offset,
    )
