"""Holding bytes that arrive out of order until those before them are there."""

import threading
from typing import IO

from vdstools.core.arrays import Buffer
from vdstools.errors import storage_errors

_PAGE_BYTES = 1 << 18
_PAGES_IN_MEMORY = 640


class Window:
    """Pages live in memory and, once that is full, in a nameless temporary file whose slots are reused."""

    def __init__(self) -> None:
        self._pages: dict[int, bytearray | int] = {}
        self._free: list[bytearray | int] = []
        self._made = 0
        self._spill: IO[bytes] | None = None
        self._lock = threading.Lock()

    def _page(self, number: int) -> bytearray | int:
        if number not in self._pages:
            if not self._free:
                slot = self._made - _PAGES_IN_MEMORY
                self._free.append(bytearray(_PAGE_BYTES) if slot < 0 else slot * _PAGE_BYTES)
                self._made += 1
            self._pages[number] = self._free.pop()
        return self._pages[number]

    def _spilled(self, offset: int) -> IO[bytes]:
        if self._spill is None:
            import tempfile

            self._spill = tempfile.TemporaryFile()  # noqa: SIM115  (closed by `close`)
        self._spill.seek(offset)
        return self._spill

    def write(self, offset: int, data: Buffer) -> None:
        rest = memoryview(data)
        with self._lock, storage_errors("hold traces in a temporary file (TMPDIR chooses the place)"):
            while rest:
                number, inside = divmod(offset, _PAGE_BYTES)
                page, share = self._page(number), rest[: _PAGE_BYTES - inside]
                if isinstance(page, int):
                    self._spilled(page + inside).write(share)
                else:
                    page[inside : inside + len(share)] = share
                offset, rest = offset + len(share), rest[len(share) :]

    def take(self, start: int, stop: int) -> bytes:
        """The bytes from `start` to `stop` or to the end of their page. They cannot be taken again."""
        number, inside = divmod(start, _PAGE_BYTES)
        length = min(stop - start, _PAGE_BYTES - inside)
        with self._lock, storage_errors("read traces back from a temporary file"):
            page = self._page(number)
            if isinstance(page, int):
                data = self._spilled(page + inside).read(length).ljust(length, b"\0")
            else:
                data = bytes(memoryview(page)[inside : inside + length])
            if inside + length == _PAGE_BYTES:
                self._free.insert(0 if isinstance(page, int) else len(self._free), self._pages.pop(number))
        return data

    def close(self) -> None:
        if self._spill:
            self._spill.close()
