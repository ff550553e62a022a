"""An input behind a URL, read in large ranges and never copied to disk."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from vdstools.errors import StorageError, UsageError
from vdstools.files.location import Location
from vdstools.files.remote.dataset_file import DatasetFile
from vdstools.files.remote.dataset_locks import lock_for_reading
from vdstools.files.remote.failures import DeniedError
from vdstools.files.remote.objects import Remote
from vdstools.files.remote.stores.base import Bucket
from vdstools.files.remote.stores.seismic_dms.dataset import Dataset
from vdstools.files.remote.transfers import concurrently
from vdstools.files.source import Request, Source, other_input_error, sample_of

_START_BYTES = 32 << 10  # What the request that opens a file fetches: its headers and first traces, or all of it.
_LONGEST_RANGE = 4 << 20
_LONG_RANGES_AT_ONCE = 8  # Each takes its length in memory once more.
_GAP_AMONG_HEADERS = 8 << 10
_GAP_AMONG_TRACES = 1 << 10


class RemoteSource(Source):
    """An object in a bucket or a file on a web server. Requests that lie close together are fetched as one.

    Args:
        location: Its URL.
        whole_up_to: A file of up to so many bytes is fetched in one go and kept, which beats the hundreds of small
            requests that inspecting it takes.
    """

    is_remote = True
    batch_bytes = 16 << 20
    skippable_bytes = 1 << 20

    def __init__(self, location: Location, *, whole_up_to: int) -> None:
        self.name = str(location)
        self._remote = Remote(location)
        store = self._remote.store
        self._content = DatasetFile(self._remote, store) if isinstance(store, Dataset) else self._remote
        self._gap = _GAP_AMONG_TRACES
        self._lock = threading.Lock()
        self._unlock: Callable[[], object] = lambda: None
        try:
            self._unlock = lock_for_reading(self._remote, self)
            self._status, start = self._content.open(_START_BYTES)
            if self._status.is_folder:
                raise _folder_error(location)
        except FileNotFoundError:
            self._unlock()
            raise _missing_error(self._remote) from None
        except BaseException:
            self._unlock()
            raise
        self.size = self._status.size
        self.modified = self._status.modified
        self.is_in_memory = self.size <= max(whole_up_to, len(start))
        self._at_hand = memoryview(start)

    @cached_property
    def fingerprint(self) -> str:
        """Equal for the same content. Where the server's word is weak, it rests on sampled bytes."""
        if self._status.is_tag_reliable:
            return f"{self.size}-{self._status.tag}"
        return f"{self.size}-{sample_of(self._fill, self.size)}"

    @property
    def version(self) -> str:  # type: ignore[override]
        """A web server's tag also counts, since it may tell of a change between the sampled bytes."""
        if self._status.is_tag_reliable:
            return self.fingerprint
        return f"{self.fingerprint}-{self._status.tag}"

    def fill(self, requests: Iterable[Request]) -> None:
        wanted = list(requests)
        if not self._are_at_hand(wanted):
            _ = self.fingerprint  # Taken before the bytes are used, so that a later change shows.
        self._fill(wanted)

    def _are_at_hand(self, requests: list[Request]) -> bool:
        return all(offset + len(memory) <= len(self._at_hand) for offset, memory in requests)

    def _fill(self, requests: list[Request]) -> None:
        if self.is_in_memory and not self._are_at_hand(requests):
            self._fetch_whole()
        at_hand = self._at_hand
        missing = []
        for offset, memory in requests:
            if offset + len(memory) <= len(at_hand):
                memory[:] = at_hand[offset : offset + len(memory)]
            else:
                missing.append((offset, memory))
        concurrently(self._fetch, self._grouped(missing))

    def _fetch_whole(self) -> None:
        with self._lock:
            known = len(self._at_hand)
            if known < self.size:
                whole = memoryview(bytearray(self.size))
                whole[:known] = self._at_hand
                concurrently(self._fetch, self._grouped([(known, whole[known:])]), at_once=_LONG_RANGES_AT_ONCE)
                self._at_hand = whole

    def _grouped(self, requests: list[Request]) -> Iterator[list[Request]]:
        """Cut long requests, and join those that lie close together."""
        pieces = [
            (offset + at, memory[at : at + _LONGEST_RANGE])
            for offset, memory in requests
            for at in range(0, len(memory), _LONGEST_RANGE)
        ]
        group: list[Request] = []
        end = 0
        for offset, memory in sorted(pieces, key=lambda piece: piece[0]):
            if group and (offset > end + self._gap or offset + len(memory) > group[0][0] + _LONGEST_RANGE):
                yield group
                group = []
            group.append((offset, memory))
            end = max(end, offset + len(memory))
        if group:
            yield group

    def _fetch(self, group: list[Request]) -> None:
        start = group[0][0]
        stop = max(offset + len(memory) for offset, memory in group)
        try:
            data = memoryview(self._content.read_range(start, stop))
        except FileNotFoundError:
            raise StorageError(f"{self.name} vanished while it was being read") from None
        for offset, memory in group:
            memory[:] = data[offset - start : offset - start + len(memory)]

    @contextmanager
    def scattered(self) -> Iterator[None]:
        self._gap = _GAP_AMONG_HEADERS
        try:
            yield
        finally:
            self._gap = _GAP_AMONG_TRACES

    def _as_it_is_now(self) -> "RemoteSource | None":
        try:
            return RemoteSource(self._remote.location.for_second_reader(), whole_up_to=0)
        except UsageError:
            return None

    def has_changed(self) -> bool:
        now = self._as_it_is_now()
        return now is None or now.fingerprint != self.fingerprint

    def was_touched(self) -> bool:
        if self._status.is_tag_reliable or not self._status.tag:
            return False
        now = self._as_it_is_now()
        return now is None or now._status.tag != self._status.tag

    def close(self) -> None:
        self._at_hand = memoryview(b"")
        self._unlock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _SourceOnWorker, (self._remote.location.for_second_reader(), self.size, self.fingerprint)


class _SourceOnWorker(Source):
    """A remote source as a cluster's worker has it. It is opened when it is first read, and must be the client's."""

    is_remote = True
    batch_bytes = RemoteSource.batch_bytes
    skippable_bytes = RemoteSource.skippable_bytes

    def __init__(self, location: Location, size: int, fingerprint: str) -> None:
        self.name = str(location)
        self.size = size
        self._location = location
        self._expected = fingerprint

    @cached_property
    def _source(self) -> RemoteSource:
        try:
            source = RemoteSource(self._location, whole_up_to=0)
        except UsageError as error:
            raise other_input_error(self.name, error) from None
        if source.fingerprint != self._expected:
            raise other_input_error(self.name)
        return source

    def fill(self, requests: Iterable[Request]) -> None:
        self._source.fill(requests)


def _missing_error(remote: Remote) -> UsageError:
    try:
        is_folder = isinstance(remote.store, Bucket) and remote.holds_objects()
    except DeniedError:
        is_folder = False
    return _folder_error(remote.location) if is_folder else UsageError(f"{remote} does not exist")


def _folder_error(location: Location) -> UsageError:
    return UsageError(f"{location} is a folder, and holds no finished VDS")
