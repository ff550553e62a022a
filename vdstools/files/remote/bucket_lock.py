"""A lock on a prefix in a bucket, which a dead job does not keep.

Its holder rewrites a numbered object every few seconds. Whoever sees that stop takes over by creating the next number,
which the store grants to one writer only.
"""

import json
import os
import socket
import threading
import time
import uuid
from contextlib import suppress
from itertools import islice
from pathlib import Path

import xxhash

from vdstools.core.parallel import stop_if_cancelled
from vdstools.errors import StorageError, VdsToolsError
from vdstools.files.remote.objects import Remote
from vdstools.files.remote.stores.base import Listed, md5_of
from vdstools.files.remote.transfers import CLEAR_UP_SECONDS, clear_up, start_apart

LOCK_FOLDER = "VDSToolsLock"
HEARTBEAT_SECONDS = 3.0
SILENCE_SECONDS = 20.0
_LONGEST_CONTENT = 4096
_MOST_CLAIMS = 10


class RivalError(StorageError):
    """Another job holds the lock."""


class BucketLock:
    """The lock, held from construction until `release`.

    Args:
        root: The prefix. The lock becomes its guard, and that of the children which are made from then on.
        looks_unused: Whether it has just been seen to hold nothing, which saves some requests.

    Attributes:
        found_nothing: Whether it held nothing else once the lock was ours.
        is_lost: Whether another job has been seen to hold it, and is not known to be dead.
    """

    def __init__(self, root: Remote, *, looks_unused: bool) -> None:
        self._root = root
        self._folder = root.child(LOCK_FOLDER)
        self._token = uuid.uuid4().hex
        self._beats = 0
        self._last_md5 = b""
        self._number = 0
        self._confirmed = 0.0
        self._stopped = threading.Event()
        self.is_lost = False
        try:
            self.found_nothing = looks_unused and self._take_unused()
            if not self.found_nothing:
                self._take()
        except BaseException:
            if self._beats:
                clear_up(self._remove_if_ours)
            raise
        root.guard = self.require_held
        self._heart = start_apart(self._beat, self._stopped)

    @property
    def _own(self) -> Remote:
        return self._folder.child(str(self._number))

    def _write(self, *, only_if_new: bool) -> None:
        began = time.time()  # Unlike the monotonic clock, this goes on while the machine sleeps.
        self._beats += 1
        holder = {"token": self._token, "beat": self._beats, "machine": _machine(), "process": os.getpid()}
        content = json.dumps(holder).encode()
        self._last_md5 = md5_of(content)
        with suppress(FileExistsError):  # The next look at the lock shows whose it is.
            self._own.write(content, only_if_new=only_if_new)
        self._confirmed = began

    def _take_unused(self) -> bool:
        self._write(only_if_new=True)
        found = list(islice(self._root.objects(page_size=2), 2))
        return [listed.name for listed in found] == [f"{LOCK_FOLDER}/0"] and self._is_ours(found[0])

    def _take(self) -> None:
        for _ in range(_MOST_CLAIMS):
            newest = _newest(self._folder)
            if self._is_held_by(newest):
                return
            self.is_lost = newest is not None
            if newest is not None and not _has_gone_silent(self._folder.child(newest.name)):
                raise RivalError(f"another job is writing {self._root}", advice="wait for it, or choose another target")
            self.is_lost = False
            self._number = 0 if newest is None else int(newest.name) + 1
            self._write(only_if_new=True)
        raise StorageError(f"cannot lock {self._root}: the store's listing does not show what is written there")

    def _is_held_by(self, newest: Listed | None) -> bool:
        """Whether the newest object of the lock is ours."""
        return newest is not None and newest.name == str(self._number) and self._is_ours(newest)

    def _is_ours(self, listed: Listed) -> bool:
        if not self._beats:
            return False
        return listed.md5 == self._last_md5 or self.proof().is_there()

    def proof(self) -> "Proof":
        """What lets another machine check that it sees the store in which we hold the lock."""
        return Proof(self._own, self._token)

    def _beat(self) -> None:
        while not self._stopped.wait(HEARTBEAT_SECONDS):
            with suppress(VdsToolsError):
                self._require_newest()
                self._write(only_if_new=False)

    def _require_newest(self) -> None:
        if not self._is_held_by(_newest(self._folder)):
            self.is_lost = True
            raise RivalError(f"another job took over {self._root} while this one stalled")

    def require_held(self, *, now: bool = False) -> None:
        """Raise if another job has taken over. Unless `now` is set, a recent heartbeat is proof enough."""
        if now or self.is_lost or time.time() - self._confirmed > SILENCE_SECONDS / 2:
            self._require_newest()

    def declare_finished(self, *, object_count: int, size: int) -> None:
        """Say what the prefix now holds. Only a catalogue needs to be told."""
        return

    def release(self, *, has_work: bool) -> None:
        """Remove the lock, unless another job has taken over. `has_work` says that a later run could resume ours."""
        self._stop_heart()
        clear_up(self._remove_all)

    def _stop_heart(self) -> None:
        self._stopped.set()
        self._heart.join(CLEAR_UP_SECONDS)

    def _remove_all(self) -> None:
        self.require_held()
        self._folder.remove(map(str, range(self._number)))
        self._own.delete()

    def _remove_if_ours(self) -> None:
        if self.proof().is_there():
            self._own.delete()


class Proof:
    """An object of a lock, and the token that its holder wrote there."""

    def __init__(self, place: Remote, token: str) -> None:
        self._place = place
        self._token = token

    def is_there(self) -> bool:
        """Whether this process finds it."""
        try:
            return self._token.encode() in self._place.read_start(_LONGEST_CONTENT)
        except FileNotFoundError:
            return False


def is_abandoned(root: Remote) -> bool:
    """Whether a prefix has the lock of a dead job."""
    folder = root.child(LOCK_FOLDER)
    newest = _newest(folder)
    return newest is not None and _has_gone_silent(folder.child(newest.name))


def _newest(folder: Remote) -> Listed | None:
    numbered = (listed for listed in folder.objects() if listed.name.isdecimal())
    return max(numbered, key=lambda listed: int(listed.name), default=None)


def _has_gone_silent(held: Remote) -> bool:
    """Watch an object of the lock until its holder shows that it lives, or has had its time."""
    with suppress(FileNotFoundError):  # Then its holder has just finished.
        first = held.read_start(_LONGEST_CONTENT)
        deadline = time.monotonic() + SILENCE_SECONDS
        while not _has_died_here(first) and time.monotonic() < deadline:
            stop_if_cancelled()
            time.sleep(HEARTBEAT_SECONDS / 10)
            if held.read_start(_LONGEST_CONTENT) != first:
                return False
    return True


def _machine() -> str:
    """Equal for processes that can see each other."""
    names = [socket.gethostname()]
    with suppress(OSError):
        names += [Path("/proc/sys/kernel/random/boot_id").read_text(), os.readlink("/proc/self/ns/pid")]
    return xxhash.xxh3_64_hexdigest(" ".join(names).encode())


def _has_died_here(content: bytes) -> bool:
    try:
        holder = json.loads(content)
        if os.name == "posix" and holder["machine"] == _machine():
            os.kill(holder["process"], 0)
    except ProcessLookupError:
        return True
    except (ValueError, LookupError, TypeError, OSError):
        pass
    return False
