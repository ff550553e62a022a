"""Writing wavelet layers, which only the closed `openvds` package can encode.

The dataset is first written raw to a scratch file. On commit OpenVDS encodes the primary channel into a second one,
and its payloads go into the real store beside the other channels in Zip.
"""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import RefusedInputError, StorageError, import_extra
from vdstools.files.atomic_file import working_file_for
from vdstools.files.location import Location
from vdstools.files.source import FileSource
from vdstools.vds.codecs import hashes, payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Description
from vdstools.vds.model.layers import Layer, group_label
from vdstools.vds.read.chunks import load_chunk
from vdstools.vds.stores.base import ChunkStore, Entry, LayerIndex, StoreWriter
from vdstools.vds.stores.file_reader import ContainerReader
from vdstools.vds.stores.file_writer import ContainerWriter
from vdstools.vds.stores.opening import open_writer
from vdstools.vds.write.job import read_back


class WaveletWriter(StoreWriter):
    """Writes a VDS whose primary channel is wavelet-compressed. It keeps no journal, so it cannot be resumed."""

    def __init__(self, output: Location, method: Method, tolerance: float, *, overwrite: bool) -> None:
        self._method, self._tolerance = method, tolerance
        with ExitStack() as stack:
            self._final = stack.enter_context(open_writer(output, overwrite=overwrite))
            base = Path(stack.enter_context(tempfile.TemporaryDirectory()), "vds") if output.is_remote else output.path
            self._raw = stack.enter_context(
                ContainerWriter(working_file_for(base, "raw"), overwrite=True, is_scratch=True)
            )
            self._encoded = working_file_for(base, "wavelet")
            stack.callback(self._encoded.unlink, missing_ok=True)
            self._stack = stack.pop_all()

    def chunks(self) -> ChunkStore:
        return self._raw

    def journal(self) -> list[bytes]:
        return []

    def record(self, line: bytes) -> None:
        return

    def start(self, kept: Iterable[Entry] | None) -> None:
        self._raw.start(None)

    def commit(self, description: Description, indexes: dict[str, LayerIndex]) -> int:
        layers = list(filter(None, (Layer.from_name(description, name) for name in indexes)))
        primary = [layer for layer in layers if layer.channel == description.channels[0]]
        with _openvds_dataset(self._encoded, description, self._method, self._tolerance) as write:
            for layer in primary:
                write(layer, self._raw_chunks(layer, indexes[layer.name]))
        self._final.start(None)
        with FileSource.open(str(self._encoded)) as source:
            encoded = ContainerReader(source)
            final = {
                layer.name: self._copy_encoded(layer, indexes[layer.name], encoded)
                if layer in primary
                else self._copy_zipped(layer, indexes[layer.name])
                for layer in layers
            }
        self._final.chunks().drain()
        return self._final.commit(description, final)

    def _raw_chunks(self, layer: Layer, index: LayerIndex) -> Iterator[tuple[int, Array]]:
        for number in np.flatnonzero(hashes.have_payloads(index.entries["hash"])).tolist():
            entry = Entry(*index.entries[number].item())
            yield number, read_back(self._raw, layer, layer.place(number), entry, Method.NONE)

    def _copy_zipped(self, layer: Layer, index: LayerIndex) -> LayerIndex:
        entries = index.entries.copy()
        for number, stored in self._raw_chunks(layer, index):
            entries[number] = self._final.chunks().put(
                layer.name, number, *payloads.encode(stored, layer, layer.place(number), Method.ZIP)
            )
        return LayerIndex(entries=entries, method=Method.ZIP)

    def _copy_encoded(self, layer: Layer, index: LayerIndex, encoded: ContainerReader) -> LayerIndex:
        entries = index.entries.copy()
        if layer.name not in encoded.layers:
            return LayerIndex(entries=entries, method=self._method, tolerance=self._tolerance)
        settings = encoded.layers[layer.name]  # OpenVDS keeps only LOD 0 lossless, and loosens the tolerance by level.
        for number, stored in self._raw_chunks(layer, index):
            entry = encoded.entry(layer.name, number)
            if entry.hash == hashes.UNWRITTEN:
                raise StorageError(f"OpenVDS did not write chunk {number} of {layer.name}", advice="is the disk full?")
            if not (self._method.is_lossy or layer.lod):
                decoded, _ = load_chunk(encoded, layer, layer.place(number), entry, self._method)
                if decoded.tobytes() != stored.tobytes():
                    raise RefusedInputError(
                        f"{self._method.label} does not keep these samples bit for bit", advice="use Zip"
                    )
            payload = [encoded.get(layer.name, number, entry)] if hashes.has_payload(entry.hash) else []
            chunk_hash = hashes.of_content(*payload) if payload else entry.hash
            entries[number] = self._final.chunks().put(layer.name, number, chunk_hash, payload)
        return LayerIndex(
            entries=entries,
            method=settings.method,
            tolerance=settings.tolerance,
            wavelet_levels=encoded.wavelet_levels(layer.name),
            wavelet_totals=encoded.wavelet_totals(layer.name),
        )

    def close(self) -> None:
        self._stack.close()


@contextmanager
def _openvds_dataset(path: Path, description: Description, method: Method, tolerance: float) -> Iterator[Any]:
    """A new dataset with just the primary channel. Gives a function that writes chunks of one layer."""
    openvds = import_extra("openvds", "wavelet", "wavelet compression")

    def write(layer: Layer, chunks: Iterable[tuple[int, Array]]) -> None:
        group = getattr(openvds.DimensionsND, f"Dimensions_{group_label(layer.group)}")
        mode = openvds.VolumeDataAccessManager.AccessMode.AccessMode_CreateWithoutLODGeneration
        accessor = openvds.getAccessManager(handle).createVolumeDataPageAccessor(group, layer.lod, 0, 8, mode, 1024)
        for number, stored in chunks:
            if stored.dtype.kind == "f" and not np.isfinite(stored).all():
                raise RefusedInputError("wavelet compression cannot hold NaN or infinite samples", advice="use Zip")
            page = accessor.createPage(number)
            buffer = np.array(page.getWritableBuffer(), copy=False)
            buffer[...] = stored.reshape(buffer.shape)
            page.release()
        accessor.commit()

    try:
        path.unlink(missing_ok=True)
        arguments = (*_descriptors(openvds, description), openvds.MetadataContainer())
        handle = openvds.create(
            str(path.absolute()), "", *arguments, getattr(openvds.CompressionMethod, method.label), tolerance
        )
        try:
            yield write
        finally:
            openvds.close(handle)
    except (RuntimeError, OSError) as error:
        raise StorageError(f"OpenVDS cannot write the wavelet layers: {error}") from error


def _descriptors(openvds: Any, description: Description) -> tuple[Any, list[Any], list[Any]]:
    layout, channels, channel = (
        openvds.VolumeDataLayoutDescriptor,
        openvds.VolumeDataChannelDescriptor,
        description.channels[0],
    )
    return (
        layout(
            getattr(layout.BrickSize, f"BrickSize_{description.brick_size}"),
            *description.margins,
            description.tile_multiplier,
            getattr(layout.LODLevels, f"LODLevels_{description.lod_levels or 'None'}"),
            layout.Options.Options_Create2DLODs if description.lods_in_2d else layout.Options.Options_None,
        ),
        [
            openvds.VolumeDataAxisDescriptor(axis.size, axis.name, axis.unit, 0, axis.size)
            for axis in reversed(description.axes)
        ],
        [
            channels(
                getattr(channels.Format, f"Format_{channel.format.label}"),
                channels.Components.Components_1,
                channel.name,
                channel.unit,
                *channel.value_range,
                openvds.VolumeDataMapping.Direct,
                1,
                channels.Flags.Default,
                channel.scale,
                channel.offset,
            )
        ],
    )
