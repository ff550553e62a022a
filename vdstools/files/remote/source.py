"""An input behind a URL, read in large ranges and never copied to disk."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from vdstools.errors import StorageError, UsageError
from vdstools.files.location import Location
from vdstools.files.remote.objects import Remote, Status, concurrently
from vdstools.files.source import Request, Source

WHOLE_UP_TO = 64 << 20
"""A smaller input is fetched in one go, which beats the many small requests that inspecting it takes."""

_LONGEST_RANGE = 8 << 20
_GLANCE = 128
_GAP_AMONG_HEADERS, _GAP_AMONG_TRACES = 8 << 10, 1 << 10


class RemoteSource(Source):
    """An object in a bucket or a file on a web server. Requests that lie close together are fetched as one."""

    is_remote = True
    batch_bytes = 16 << 20
    skippable_bytes = 1 << 20

    def __init__(self, location: Location, known: Status | None = None) -> None:
        """With `known`, this is one of many readers that each want a part."""
        self._remote, self.name = Remote(location), str(location)
        try:
            self._status = known or self._remote.status()
        except FileNotFoundError:
            raise UsageError(f"{location} does not exist") from None
        if self._status.is_folder:
            raise UsageError(f"{location} is a folder, and holds no finished VDS")
        self.size, self.version, self.modified = self._status.size, self._status.version, self._status.modified
        self._is_small = known is None and self.size <= WHOLE_UP_TO
        self._whole: memoryview | None = None
        self._gap = _GAP_AMONG_TRACES
        self._lock = threading.Lock()

    def fill(self, requests: Iterable[Request]) -> None:
        wanted = list(requests)
        is_glance = self._whole is None and all(offset + len(memory) <= _GLANCE for offset, memory in wanted)
        if is_glance or not self._is_small:
            concurrently(self._fetch, self._grouped(wanted))
            return
        with self._lock:
            if self._whole is None:
                whole = memoryview(bytearray(self.size))
                concurrently(self._fetch, self._grouped([(0, whole)]))
                self._whole = whole
        for offset, memory in wanted:
            memory[:] = self._whole[offset : offset + len(memory)]

    def _grouped(self, requests: list[Request]) -> Iterator[list[Request]]:
        """Cut long requests, and join those that lie close together."""
        longest = WHOLE_UP_TO if self._is_small and self._remote.location.is_web else _LONGEST_RANGE
        pieces = [
            (offset + at, memory[at : at + longest])
            for offset, memory in requests
            for at in range(0, len(memory), longest)
        ]
        group: list[Request] = []
        end = 0
        for offset, memory in sorted(pieces, key=lambda piece: piece[0]):
            if group and (offset > end + self._gap or offset + len(memory) > group[0][0] + longest):
                yield group
                group = []
            group.append((offset, memory))
            end = max(end, offset + len(memory))
        if group:
            yield group

    def _fetch(self, group: list[Request]) -> None:
        start, stop = group[0][0], max(offset + len(memory) for offset, memory in group)
        try:
            data = memoryview(self._remote.read(start, stop, exactly=True))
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

    def has_changed(self) -> bool:
        try:
            return self._remote.status().version != self.version
        except FileNotFoundError:
            return True

    def close(self) -> None:
        self._whole = None

    def __reduce__(self) -> tuple[Any, ...]:
        return RemoteSource, (self._remote.location, self._status)
