"""Writing one object from start to end. It appears when it is committed, and counts when the store has confirmed it."""

import uuid
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from vdstools.core.arrays import Buffer
from vdstools.errors import StorageError, UsageError
from vdstools.files.atomic_file import already_exists_error
from vdstools.files.location import Location
from vdstools.files.remote.dataset_file import FIRST_OBJECT
from vdstools.files.remote.dataset_locks import lock_for_writing
from vdstools.files.remote.failures import NoConditionsError
from vdstools.files.remote.objects import KEEPS_OTHER_BYTES, Remote
from vdstools.files.remote.stores.base import Multipart, Payload, Receipt, Status, md5_of
from vdstools.files.remote.transfers import Transfers, clear_up

SMALLEST_PART = 8 << 20
BYTES_UNDER_WAY = 64 << 20
_MOST_PARTS = 9000  # S3 takes 10,000.
_FEWEST_PARTS_UNDER_WAY = 4
_DROP_SECONDS = 6.0


class _SentPart(NamedTuple):
    md5: bytes
    receipt: Receipt

    @property
    def is_confirmed(self) -> bool:
        return self.receipt.confirms(self.md5)


def require_writable(target: Location, *, overwrite: bool) -> None:
    """Refuse a URL that cannot be a file's, or that is taken and may not be replaced."""
    remote = Remote(target)
    _ = remote.bucket  # Refuses a web server.
    if not target.is_dataset and (not remote.key or target.address_without_query.endswith("/")):
        raise UsageError(f"{target} is a folder", advice="name the output file")
    if not overwrite and has_file(target):
        raise already_exists_error(target)


def has_file(location: Location) -> bool:
    """Whether a URL names a file, be it complete or not."""
    remote = Remote(location)
    return remote.child(FIRST_OBJECT).exists() if location.is_dataset else remote.exists()


def open_upload(target: Location, size: int, *, overwrite: bool, may_wait_in_memory: bool) -> "Upload":
    """Begin a file of a known size. Unless it `may_wait_in_memory`, even a small one is sent before its commit."""
    kind = _DatasetUpload if target.is_dataset else Upload
    return kind(Remote(target), size, overwrite=overwrite, may_wait_in_memory=may_wait_in_memory)


class Upload:
    """One request for a small object. Else parts of one size, several at a time, each retried on its own."""

    def __init__(self, remote: Remote, size: int, *, overwrite: bool, may_wait_in_memory: bool) -> None:
        self._remote = remote
        self._size = size
        self._overwrite = overwrite
        self._part_bytes = max(SMALLEST_PART, size // _MOST_PARTS + 1)
        self._is_in_parts = size > self._part_bytes or (size > 0 and not may_wait_in_memory)
        self._transfers = Transfers(max(_FEWEST_PARTS_UNDER_WAY, BYTES_UNDER_WAY // self._part_bytes))
        self._buffer = bytearray()
        self._taken_bytes = 0
        self._multipart: Multipart | None = None
        self._parts: list[Future[_SentPart]] = []
        self._reports_md5 = True

    def write(self, data: Buffer) -> None:
        """Append bytes, which are sent once they make up a part."""
        rest = memoryview(data)
        while rest:
            share = rest[: self._part_bytes - len(self._buffer)]
            rest = rest[len(share) :]
            self._buffer += share
            self._taken_bytes += len(share)
            is_complete = len(self._buffer) == self._part_bytes or self._taken_bytes == self._size
            if self._is_in_parts and is_complete:
                self._start_part()
        if self._taken_bytes == self._size:
            self._transfers.finish()  # Or the parts of many files could be under way together.

    def _start_part(self) -> None:
        remote = self._remote
        if self._multipart is None:
            announced = Multipart(key=remote.key, mark=uuid.uuid4().hex)
            self._multipart = remote.attempt_write(partial(remote.bucket.begin, announced))
        data = bytes(self._buffer)
        self._buffer = bytearray()
        number = len(self._parts) + 1
        self._parts.append(self._transfers.start(partial(self._send_part, self._multipart, number, data)))

    def _send_part(self, multipart: Multipart, number: int, data: bytes) -> _SentPart:
        """A part cannot be read back. If its receipt is wrong twice, the store's ETags may be no MD5s."""
        payload = Payload.from_bytes(data)
        send = partial(self._remote.bucket.put_part, multipart, number, payload)
        receipt = self._remote.attempt_write(send)
        if self._reports_md5 and receipt.md5 is not None and not receipt.confirms(payload.md5):
            receipt = self._remote.attempt_write(send)
            self._reports_md5 = receipt.confirms(payload.md5)
        return _SentPart(md5=payload.md5, receipt=receipt)

    def commit(self) -> None:
        """Make the object appear. Unless it may replace one, a rival that has been quicker wins."""
        assert self._taken_bytes == self._size
        try:
            try:
                self._put_in_place(only_if_new=not self._overwrite)
            except NoConditionsError:
                if self._remote.exists():
                    raise FileExistsError from None
                self._put_in_place(only_if_new=False)
        except FileExistsError:
            raise already_exists_error(self._remote.location) from None

    def _put_in_place(self, *, only_if_new: bool) -> None:
        remote = self._remote
        if self._multipart is None:
            remote.write(bytes(self._buffer), only_if_new=only_if_new)
            return
        self._join(self._multipart, [future.result() for future in self._parts], only_if_new=only_if_new)
        joined, self._multipart = self._multipart, None
        remote.attempt_write(partial(remote.bucket.drop, joined, is_joined=True))

    def _join(self, multipart: Multipart, parts: list[_SentPart], *, only_if_new: bool) -> None:
        remote = self._remote
        reports_md5 = any(part.receipt.md5 == part.md5 for part in parts)
        if reports_md5 and not all(part.is_confirmed for part in parts):
            raise _other_bytes_error(remote)  # Known before the object that is there has been replaced.

        join = partial(remote.bucket.join, multipart, [part.receipt for part in parts], only_if_new=only_if_new)
        tag = None
        # The retry of a call that had worked finds the upload gone, or the name taken.
        with suppress(FileNotFoundError, FileExistsError):
            tag = remote.attempt_change("write", join)
        status = self._status()
        if status is not None and self._is_whole(status, multipart, parts):
            return
        if status is not None and (status.mark == multipart.mark or status.tag == tag):
            clear_up(remote.delete)
            raise _other_bytes_error(remote)
        if status is not None and only_if_new:
            raise FileExistsError
        raise StorageError(f"cannot write {remote}: the store has lost the upload, or another job has replaced it")

    def _status(self) -> Status | None:
        try:
            return self._remote.status()
        except FileNotFoundError:
            return None

    def _is_whole(self, status: Status, multipart: Multipart, parts: list[_SentPart]) -> bool:
        """Take the store's word if it covers every byte, and else read the object back."""
        if status.size != self._size:
            return False
        is_joined = partial(self._remote.bucket.is_joined, multipart, [part.receipt for part in parts], status)
        if all(part.is_confirmed for part in parts) and self._remote.attempt_write(is_joined):
            return True
        return self._reads_back(parts)

    def _reads_back(self, parts: list[_SentPart]) -> bool:
        def md5_at(start: int) -> bytes:
            return md5_of(self._remote.read_range(start, min(self._size, start + self._part_bytes)))

        found = [self._transfers.start(partial(md5_at, start)) for start in range(0, self._size, self._part_bytes)]
        self._transfers.finish()
        return [future.result() for future in found] == [part.md5 for part in parts]

    def close(self) -> None:
        """Discard the parts of an upload that was not committed."""
        self._transfers.abandon()
        if self._multipart is not None:
            drop = partial(self._remote.bucket.drop, self._multipart, is_joined=False)
            clear_up(partial(self._remote.attempt, "remove", drop), seconds=_DROP_SECONDS)
            self._multipart = None


def _other_bytes_error(remote: Remote) -> StorageError:
    return StorageError(f"cannot write {remote}: {KEEPS_OTHER_BYTES}")


class _DatasetUpload(Upload):
    """A file in Seismic DMS is the objects 0, 1, 2 and so on. Ours is the first alone, which appears in one step."""

    def __init__(self, remote: Remote, size: int, *, overwrite: bool, may_wait_in_memory: bool) -> None:
        self._dataset = remote
        self._lock = lock_for_writing(remote, looks_unused=remote.looks_unused())
        super().__init__(remote.child(FIRST_OBJECT), size, overwrite=overwrite, may_wait_in_memory=may_wait_in_memory)

    def commit(self) -> None:
        self._lock.require_held(now=True)
        super().commit()
        names = (listed.name for listed in self._dataset.objects())
        self._dataset.remove(name for name in names if name.isdecimal() and name != FIRST_OBJECT)
        self._lock.declare_finished(object_count=1, size=self._size)

    def close(self) -> None:
        super().close()
        self._lock.release(has_work=False)
