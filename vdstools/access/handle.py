"""The open VDS behind a dataset and its views, in a form that can go to another process."""

import threading
import weakref
from typing import Any, NamedTuple

from vdstools import kernels
from vdstools.errors import StorageError
from vdstools.files.location import Location
from vdstools.traces.grid import TraceGrid
from vdstools.vds.codecs.compression import Method
from vdstools.vds.read.cache import CachedVolume, ChunkCache
from vdstools.vds.read.quality import Quality


class OpenSettings(NamedTuple):
    """What to open, with how much memory and how many threads, and at what quality."""

    location: Location
    cache_bytes: int
    workers: int
    quality: Quality = Quality()


class VolumeHandle:
    """Gives a VDS and its grid of traces to any thread.

    A pickled handle holds only where the VDS is and how to recognise it. It opens the VDS when it is first used, not
    when it arrives: a scheduler that passes it on may not see the file, and an error in unpickling hangs a pool.

    Args:
        settings: How to open the VDS.
        fingerprint: That of the VDS which must be found there, or None for any.
    """

    def __init__(self, settings: OpenSettings, fingerprint: object = None) -> None:
        self._settings = settings
        self._fingerprint = fingerprint
        self._lasting_location = settings.location.for_second_reader()
        self._lock = threading.Lock()
        self._opened: tuple[CachedVolume, TraceGrid] | None = None

    def volume(self) -> CachedVolume:
        """The VDS, which is opened if it is not yet."""
        volume, _ = self._open_once()
        return volume

    def grid(self) -> TraceGrid:
        """The VDS as traces in cells."""
        _, grid = self._open_once()
        return grid

    def close(self) -> None:
        """Close the VDS, if it has been opened, and empty its cache."""
        if self._opened is not None:
            volume = self.volume()
            volume.cache.clear()
            volume.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return VolumeHandle, (self._settings._replace(location=self._lasting_location), self._fingerprint)

    def _open_once(self) -> tuple[CachedVolume, TraceGrid]:
        if self._opened is None:
            with self._lock:
                self._opened = self._opened or self._open()
        return self._opened

    def _open(self) -> tuple[CachedVolume, TraceGrid]:
        volume = CachedVolume.open(self._settings.location)
        try:
            self._require_same(volume)
            volume.quality = self._settings.quality
            volume.cache = ChunkCache(max(0, self._settings.cache_bytes))
            volume.reads_at_once = max(self._settings.workers, volume.reads_at_once)
            if volume.method(volume.main_layer) is not Method.NONE:
                kernels.prepare(volume.store.size or 0)
            grid = TraceGrid(volume)
        except BaseException:
            volume.close()
            raise
        weakref.finalize(self, volume.close).atexit = False  # Nobody closes the copy that a task was given.
        return volume, grid

    def _require_same(self, volume: CachedVolume) -> None:
        """Refuse another VDS than the one that was first opened, whose shape and values the caller counts on."""
        fingerprint = (volume.store.description_checksum, volume.store.seal)
        if self._fingerprint is None:
            self._fingerprint = fingerprint
        elif fingerprint != self._fingerprint:
            raise StorageError(f"{volume.name} has been replaced since it was opened", advice="open it again")
