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
from pathlib import Path

import xxhash

from vdstools.errors import StorageError, VdsToolsError
from vdstools.files.remote.objects import Remote

HEARTBEAT_SECONDS = 3.0
SILENCE_SECONDS = 20.0


class BucketLock:
    """The lock, held from construction until `release`. Its objects lie in `folder`; messages name `target`."""

    def __init__(self, folder: Remote, target: str) -> None:
        self._folder, self._target = folder, target
        self._token, self._beats = uuid.uuid4().hex, 0
        self._stopped = threading.Event()
        self._number = self._acquire()
        self._confirmed = time.monotonic()
        self._heart = threading.Thread(target=self._beat, daemon=True)
        self._heart.start()

    def _content(self) -> bytes:
        self._beats += 1
        return json.dumps(
            {"token": self._token, "beat": self._beats, "machine": _machine(), "process": os.getpid()}
        ).encode()

    def _newest(self) -> int:
        return max((int(name) for name in self._folder.names() if name.isdigit()), default=-1)

    def _acquire(self) -> int:
        while True:
            number = self._newest() + 1
            with suppress(FileNotFoundError):  # Then its holder has just finished.
                if number:
                    self._await_silence(self._folder.child(str(number - 1)))
                own = self._folder.child(str(number))
                with suppress(FileExistsError):
                    own.write(self._content(), only_if_new=True)
                if self._token.encode() in own.read():
                    return number

    def _await_silence(self, held: Remote) -> None:
        first, deadline = held.read(), time.monotonic() + SILENCE_SECONDS
        while not _has_died_here(first) and time.monotonic() < deadline:
            time.sleep(HEARTBEAT_SECONDS / 10)
            if held.read() != first:
                raise StorageError(
                    f"another job is writing {self._target}", advice="wait for it, or choose another target"
                )

    def _beat(self) -> None:
        while not self._stopped.wait(HEARTBEAT_SECONDS):
            with suppress(VdsToolsError):
                began = time.monotonic()
                self._require_newest()
                self._folder.child(str(self._number)).write(self._content())
                self._confirmed = began

    def _require_newest(self) -> None:
        with suppress(FileNotFoundError):
            if self._newest() == self._number and self._token.encode() in self._folder.child(str(self._number)).read():
                return
        raise StorageError(f"another job took over {self._target} while this one stalled")

    def require_held(self, *, now: bool = False) -> None:
        """Raise if another job has taken over. Unless `now` is set, a recent heartbeat is proof enough."""
        if now or time.monotonic() - self._confirmed > SILENCE_SECONDS / 2:
            self._require_newest()

    def release(self) -> None:
        """Stop the heartbeat, and remove the lock's objects unless another job has taken over."""
        self._stopped.set()
        self._heart.join()
        with suppress(VdsToolsError):
            self._require_newest()
            self._folder.remove(map(str, range(self._number)))
            self._folder.remove([str(self._number)])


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
