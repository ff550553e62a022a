"""Holding bytes that arrive out of order until those before them are there."""

import threading
from typing import IO

from vdstools.core.arrays import Buffer
from vdstools.errors import storage_errors

_PAGE_BYTES = 256 << 10  # The unit in which room is handed out and taken back.
_PAGES_IN_MEMORY = 640  # That makes 160 MiB. Further pages spill to the disk.

_Slot = bytearray | int
"""The room for one page: memory, or an offset in the spill file."""


class ReorderBuffer:
    """Takes the bytes of a stream in any order, and gives them out from start to end.

    The stream is divided into pages. A page gets a slot when it is first touched, and gives it back for reuse when its
    last byte is taken. Slots are in memory and, once that is full, in a nameless temporary file.
    """

    def __init__(self) -> None:
        self._slots_by_page: dict[int, _Slot] = {}
        self._free_slots: list[_Slot] = []  # The last is used first.
        self._slot_count = 0
        self._spill_file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def write(self, offset: int, data: Buffer) -> None:
        """Keep a copy of the bytes that belong at this offset. Any thread may call this."""
        rest = memoryview(data)
        with self._lock, storage_errors("hold traces in a temporary file (TMPDIR chooses the place)"):
            while rest:
                page, offset_in_page = divmod(offset, _PAGE_BYTES)
                slot = self._slot_of(page)
                share = rest[: _PAGE_BYTES - offset_in_page]
                length = len(share)
                if isinstance(slot, int):
                    file = self._spill_file_at(slot + offset_in_page)
                    file.write(share)
                else:
                    slot[offset_in_page : offset_in_page + length] = share
                offset += length
                rest = rest[length:]

    def take(self, start: int, stop: int) -> bytes:
        """The bytes from `start` to `stop`, or to the end of their page if that comes first. Each is given once."""
        page, offset_in_page = divmod(start, _PAGE_BYTES)
        length = min(stop - start, _PAGE_BYTES - offset_in_page)
        end_in_page = offset_in_page + length
        with self._lock, storage_errors("read traces back from a temporary file"):
            slot = self._slot_of(page)
            if isinstance(slot, int):
                file = self._spill_file_at(slot + offset_in_page)
                data = file.read(length).ljust(length, b"\0")
            else:
                data = bytes(memoryview(slot)[offset_in_page:end_in_page])
            if end_in_page == _PAGE_BYTES:
                self._free_slot_of(page)
        return data

    def close(self) -> None:
        """Give back the disk space of the pages that spilled."""
        if self._spill_file is not None:
            self._spill_file.close()

    def _slot_of(self, page: int) -> _Slot:
        """The slot that holds a page. A page without one gets a free slot, or else a new one."""
        if page not in self._slots_by_page:
            if self._free_slots:
                self._slots_by_page[page] = self._free_slots.pop()
            else:
                self._slots_by_page[page] = self._new_slot()
        return self._slots_by_page[page]

    def _new_slot(self) -> _Slot:
        """A slot in memory while the limit allows, and after that at the end of the spill file."""
        slot_number = self._slot_count
        self._slot_count += 1
        if slot_number < _PAGES_IN_MEMORY:
            return bytearray(_PAGE_BYTES)
        return (slot_number - _PAGES_IN_MEMORY) * _PAGE_BYTES

    def _free_slot_of(self, page: int) -> None:
        """Offer a page's slot for reuse, in such an order that memory is used before the disk."""
        slot = self._slots_by_page.pop(page)
        if isinstance(slot, int):
            self._free_slots.insert(0, slot)
        else:
            self._free_slots.append(slot)

    def _spill_file_at(self, offset: int) -> IO[bytes]:
        """The spill file, which is created on first use, positioned at an offset."""
        if self._spill_file is None:
            import tempfile  # Slow to load, and most exports never spill.

            self._spill_file = tempfile.TemporaryFile()  # noqa: SIM115  (closed by `close`)
        self._spill_file.seek(offset)
        return self._spill_file
