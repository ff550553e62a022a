"""The locks that Seismic DMS keeps on a dataset: one writer, or any number of readers."""

import logging
import os
import secrets
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import xxhash

from vdstools.errors import StorageError, UsageError
from vdstools.files.remote.bucket_lock import BucketLock, is_abandoned
from vdstools.files.remote.failures import DeniedError, LockedError
from vdstools.files.remote.objects import Remote
from vdstools.files.remote.stores.seismic_dms.dataset import Dataset
from vdstools.files.remote.transfers import clear_up

_ID_DIGITS = 15
# A lock that stays blocks others for an hour or a day, so giving it back is worth more retries than other clearing up.
_UNLOCK_SECONDS = 8.0


def lock_for_reading(root: Remote, owner: object) -> Callable[[], object]:
    """Keep writers from a dataset until the result is called, `owner` is dropped, or the program ends.

    Other stores have no such lock. Raises FileNotFoundError for a dataset that is not in the catalogue.
    """
    dataset = root.store
    if not isinstance(dataset, Dataset) or root.location.is_held:
        return lambda: None

    lock_id = "R" + secrets.token_hex(_ID_DIGITS)[:_ID_DIGITS]
    release = weakref.finalize(owner, _unlock, root, dataset, lock_id, os.getpid())
    try:
        root.attempt("open", partial(dataset.lock, lock_id))
    except LockedError:
        release.detach()
        if not is_abandoned(root):  # A killed run of ours leaves what it was to replace intact.
            raise
    except (FileNotFoundError, DeniedError, UsageError):
        release.detach()
        raise
    except BaseException:
        release()  # The request may have arrived.
        raise
    return release


def lock_for_writing(root: Remote, *, looks_unused: bool) -> BucketLock:
    """Keep other jobs from a prefix. A dataset of Seismic DMS is registered if it is new."""
    if isinstance(root.store, Dataset):
        return _DatasetLock(root, root.store, looks_unused=looks_unused)
    return BucketLock(root, looks_unused=looks_unused)


def _unlock(root: Remote, dataset: Dataset, lock_id: str, holder: int) -> bool:
    """Give a lock back, and return whether that has worked. If not, the run's outcome stands, with a note."""
    if os.getpid() != holder:  # A forked child only has a copy of its parent's lock.
        return False
    is_free = threading.Event()

    def give_back() -> None:
        with suppress(FileNotFoundError, LockedError):  # Then we hold none.
            root.attempt("unlock", partial(dataset.unlock, lock_id))
        is_free.set()

    clear_up(give_back, seconds=_UNLOCK_SECONDS)
    if not is_free.is_set():
        logging.getLogger("vdstools").warning("note: %s may still be locked; `sdutil unlock` frees it", root)
    return is_free.is_set()


class _DatasetLock(BucketLock):
    """The service's write lock, which keeps out other programs, and within it ours, which decides among our own runs.

    All our runs use one ID for a dataset. So the lock that a killed one leaves does not block the next for a day.
    """

    def __init__(self, root: Remote, dataset: Dataset, *, looks_unused: bool) -> None:
        self._root = root
        self._dataset = dataset
        self._id = "W" + xxhash.xxh3_64_hexdigest(dataset.path.encode())[:_ID_DIGITS]
        self._is_new = False
        self._is_closed = False
        self.is_lost = False
        is_registered = self._is_registered()
        try:
            self._register_or_lock(is_registered)
        except (DeniedError, UsageError):
            raise
        except BaseException:
            self._give_back()  # The request may have arrived.
            raise
        try:
            super().__init__(root, looks_unused=looks_unused)
        except BaseException:
            if not self.is_lost:  # Else the service's lock is that of our rival too.
                self._give_back()
            raise

    def _is_registered(self) -> bool:
        try:
            self._root.attempt("write", self._dataset.look_up)
        except FileNotFoundError:
            return False
        return True

    def _register_or_lock(self, is_registered: bool) -> None:
        if not is_registered:
            with suppress(FileExistsError):
                self._root.attempt("write", partial(self._dataset.register, self._id))
                self._is_new = True
                return
        self._lock_dataset()

    def _lock_dataset(self) -> None:
        self._tell_service("write", partial(self._dataset.lock, self._id))

    def _tell_service(self, action: str, call: Callable[[], None]) -> None:
        try:
            self._root.attempt(action, call)
        except FileNotFoundError:
            raise StorageError(f"{self._root} was removed from the catalogue while it was being written") from None

    def require_held(self, *, now: bool = False) -> None:
        super().require_held(now=now)
        if now:
            self._lock_dataset()  # The service's lock lapses after a day.

    def declare_finished(self, *, object_count: int, size: int) -> None:
        close = partial(self._dataset.close_written, self._id, object_count=object_count, size=size)
        self._tell_service("close", close)
        self._is_closed = True

    def release(self, *, has_work: bool) -> None:
        # Our own lock goes last, or we might give back the service's from under the next run.
        is_unfinished = not (self._is_closed or self.is_lost)
        if is_unfinished and not self._give_back():
            self._stop_heart()  # Our own stays, and tells later runs that the service's is that of a dead job.
            return
        if is_unfinished and self._is_new and self.found_nothing and not has_work:
            clear_up(partial(self._root.attempt, "remove", self._dataset.unregister))
        super().release(has_work=has_work)

    def _give_back(self) -> bool:
        return _unlock(self._root, self._dataset, self._id, os.getpid())
