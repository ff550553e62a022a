"""The chunks of a dataset that is being written as objects."""

import threading
from collections.abc import Sequence
from concurrent.futures import wait
from functools import partial
from typing import Any

from vdstools.core.arrays import Buffer
from vdstools.errors import StorageError
from vdstools.files.remote.bucket_lock import BucketLock, Proof
from vdstools.files.remote.objects import Remote
from vdstools.files.remote.transfers import Transfers
from vdstools.vds.stores.base import Entry

_PUTS_A_THREAD = 16
_MOST_KEPT_BYTES = 32 << 20


class ObjectChunks:
    """Puts and gets chunks as objects. It travels to the workers of a cluster, which leaves the lock behind."""

    def __init__(self, folder: Remote, lock: BucketLock | None) -> None:
        self._folder = folder
        self._lock = lock
        self._transfers_by_thread: dict[int, Transfers] = {}
        self._kept: dict[tuple[str, int], bytes] = {}
        self._kept_bytes = 0
        self._keeping = threading.Lock()

    def _own_transfers(self) -> Transfers:
        return self._transfers_by_thread.setdefault(threading.get_ident(), Transfers(_PUTS_A_THREAD))

    def put(self, layer: str, chunk: int, chunk_hash: int, payload: Sequence[Buffer]) -> Entry:
        """Begin the upload of a payload, given in parts, and return its index entry."""
        data = b"".join(payload)
        if data:
            if self._lock:
                self._keep(layer, chunk, data)
            self._own_transfers().start(partial(self._folder.child(f"{layer}/{chunk}").write, data))
        return Entry(hash=chunk_hash, length=len(data))

    def _keep(self, layer: str, chunk: int, data: bytes) -> None:
        """Each level of detail is read back to make the next, so as much of them as fits stays in memory."""
        with self._keeping:
            if not layer.endswith("LOD0") and self._kept_bytes + len(data) <= _MOST_KEPT_BYTES:
                self._kept[layer, chunk] = data
                self._kept_bytes += len(data)

    def put_all(self, layer: str, chunks: Sequence[tuple[int, int, bytes]]) -> list[Entry]:
        """Put small chunks, each given by number, hash and payload."""
        return [self.put(layer, chunk, chunk_hash, [payload]) for chunk, chunk_hash, payload in chunks]

    def get(self, layer: str, chunk: int, entry: Entry) -> memoryview:
        """Fetch a payload that was put and drained."""
        if kept := self._kept.get((layer, chunk)):
            return memoryview(kept)
        try:
            return memoryview(self._folder.child(f"{layer}/{chunk}").read_range(0, entry.length))
        except FileNotFoundError:
            raise StorageError(f"chunk {chunk} of {layer} has vanished from {self._folder}") from None

    def drain(self) -> None:
        """Wait for the uploads of this thread."""
        self._own_transfers().finish()

    def abandon(self, *, seconds: float | None) -> None:
        """Give up the uploads that any thread has under way, and wait so long for those that cannot be called back."""
        begun = [future for transfers in list(self._transfers_by_thread.values()) for future in transfers.abandon()]
        wait(begun, seconds)
        self._kept = {}
        self._kept_bytes = 0

    def __reduce__(self) -> tuple[Any, ...]:
        if self._lock is None:
            return ObjectChunks, (self._folder, None)
        return _on_worker, (self._folder, self._lock.proof())


def _on_worker(folder: Remote, proof: Proof) -> ObjectChunks:
    if not proof.is_there():
        raise StorageError(
            f"a worker of the cluster finds another store at {folder.location} than this machine does",
            advice="name the endpoint in the connection string, or give the workers the same environment",
        )
    return ObjectChunks(folder, None)
