"""The VDS that is copied."""

import math
import weakref
from functools import partial
from typing import Any

import numpy as np

from vdstools.core.arrays import Array, Box
from vdstools.core.findings import Code, Findings
from vdstools.errors import DamagedVdsError, RefusedInputError, StorageError
from vdstools.files.location import Location
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import source_record_of
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.layers import Layer, Place
from vdstools.vds.read.audit import AuditedVolume
from vdstools.vds.read.cache import ChunkCache
from vdstools.vds.read.chunks import read_box
from vdstools.vds.read.quality import Quality
from vdstools.vds.read.volume import Volume, name_damage_errors
from vdstools.vds.stores.base import StoreReader
from vdstools.vds.stores.seal import checksum

_CACHE_BYTES = 72 << 20  # Nine bricks of 128 x 128 x 128 floats.


class SourceVolume(Volume):
    """A volume that can go to the workers of a cluster, which open it again."""

    location: Location

    def __init__(self, store: StoreReader, name: str) -> None:
        super().__init__(store, name)
        self._cache = ChunkCache(_CACHE_BYTES)

    def read_for(self, layer: Layer, origin: Layer, box: Box) -> Array:
        """A box of the layer `origin`, for a layer of the copy. If that is cut otherwise, its tasks share chunks."""

        def shared_chunk(_: Layer, place: Place) -> Array:
            return self._cache.get((origin.name, place), partial(self.chunk, origin, place))

        return read_box(self.chunk if layer.cuts == origin.cuts else shared_chunk, origin, box, self.reads_at_once)

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (self.location.for_second_reader(), self.quality, self.store.description_checksum)


def open_source_volume(location: Location, quality: Quality) -> SourceVolume:
    """Open a VDS for reading at a quality. The caller closes it."""
    volume = SourceVolume.open(location)
    volume.location = location
    volume.quality = quality
    return volume


def _reopen(location: Location, quality: Quality, description_checksum: str) -> SourceVolume:
    volume = open_source_volume(location, quality)
    weakref.finalize(volume, volume.store.close)
    if volume.store.description_checksum != description_checksum:
        raise StorageError(f"a worker of the cluster finds another VDS at {location}")
    return volume


def require_sound(volume: SourceVolume, findings: Findings) -> None:
    """Refuse a VDS that a copy would misstate. Its fresh seal would hide a damaged structure."""
    with name_damage_errors(volume.name):
        for problem in AuditedVolume(volume.store, volume.name).structure_problems():
            raise DamagedVdsError(problem, advice="`vdstools verify` says more")
        source_record_of(TraceGrid(volume))
        volume.refuse_if_mostly_empty(volume.main_layer.sample_count)
        if _is_unfinished_import(volume):
            raise DamagedVdsError("some of its chunks were never written: its import did not finish")
    for channel in volume.description.channels:
        # Only the binary descriptions of old releases can say that. In JSON it would become 0.
        if channel.no_value is not None and math.isnan(channel.no_value):
            raise RefusedInputError(
                f"{volume.name} has NaN as the NoValue of {channel.name}, which a new VDS cannot state",
                advice="copy the file as it is",
            )
    if strays := sorted(volume.store.layers.keys() - volume.layers.keys()):
        findings.warn(Code.LEFT_OUT, f"the copy leaves out what belongs to no channel: {', '.join(strays)}")


def _is_unfinished_import(volume: SourceVolume) -> bool:
    """An import writes every chunk, while other programs may leave some out."""
    if not volume.description.metadata.get(metadata_keys.IMPORT_TIME_STAMP, str):
        return False
    layer = volume.main_layer
    written_count = sum(int(np.count_nonzero(entries["hash"])) for _, entries in volume.store.pages(layer.name))
    return written_count < layer.chunk_count


def identity_of(store: StoreReader) -> str:
    """Tells one VDS from another without reading its chunks: their hashes are in the index."""
    pages = (store.page_bytes(name, page) or b"" for name in store.layers for page in store.stored_pages(name))
    return store.description_checksum + checksum(pages)
