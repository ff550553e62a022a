"""Talking to object stores and web servers through fsspec, with retries and without leaking credentials."""

import random
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeVar

from vdstools.errors import StorageError, UsageError, VdsToolsError, import_extra
from vdstools.files.connection import secrets_of, storage_options
from vdstools.files.location import Location, redact

Result = TypeVar("Result")
Item = TypeVar("Item")

TRANSFERS_AT_ONCE = 16
ATTEMPTS = 9
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 8.0
_FINAL_ERRORS = (FileNotFoundError, FileExistsError, PermissionError, ValueError, NotImplementedError, VdsToolsError)
_FINAL_NAMES = (
    "Credentials",
    "ParamValidation",
    "NoRegion",
    "ProfileNotFound",
    "Certificate",
    "InvalidUrl",
    "InvalidURL",
)
_PACKAGES = {"gs": "gcsfs", "gcs": "gcsfs", "az": "adlfs", "abfs": "adlfs"}
_OPENVDS_ONLY = {
    "azure": "write az:// instead",
    "azuresas": "write az:// instead",
    "sd": "use the bucket behind it",
    "inmemory": "name a file",
}

_setup = threading.Lock()


class DeniedError(StorageError):
    """A failure that trying again cannot cure."""


@dataclass(frozen=True)
class Status:
    """What a store says of an object. Its `version` changes when its content does."""

    size: int
    version: str
    modified: float
    is_folder: bool = False


class Remote:
    """One URL. Calls raise FileNotFoundError and FileExistsError as such, and all else as StorageError."""

    def __init__(self, location: Location) -> None:
        self.location = location
        with _setup:
            self.system = _file_system(location.scheme, location.connection)
        self.path: str = location.address if location.is_web else str(location).partition("://")[2].rstrip("/")

    def child(self, name: str) -> "Remote":
        """The URL of something under this prefix."""
        return Remote(self.location.child(name))

    def attempt(self, action: str, call: Callable[[], Result]) -> Result:
        """Call until it works, fails for good or has had all its attempts. `action` is the verb for the message."""
        for attempt in range(1, ATTEMPTS + 1):
            try:
                return call()
            except (FileNotFoundError, FileExistsError, VdsToolsError):
                raise
            except Exception as error:  # Each storage library has exceptions of its own.
                is_final = isinstance(error, _FINAL_ERRORS) or any(
                    name in type(error).__name__ for name in _FINAL_NAMES
                )
                if is_final or attempt == ATTEMPTS:
                    tries = f" (tried {attempt} times)" if attempt > 1 else ""
                    # The cause is dropped, since its text may hold a signed URL.
                    kind = DeniedError if is_final else StorageError
                    raise kind(f"cannot {action} {self.location}: {self._harmless(error)}{tries}") from None
            time.sleep(min(_LONGEST_PAUSE, _FIRST_PAUSE * 2**attempt) * random.uniform(0.5, 1))
        raise AssertionError

    def _harmless(self, error: Exception) -> str:
        text = str(error) or type(error).__name__
        for secret in secrets_of(self.location):
            text = text.replace(secret, "***")
        return redact(text)

    def status(self) -> Status:
        """Ask the store for the object's size, version and date."""
        found = self.attempt("open", lambda: self.system.info(self.path))
        stamp = next(filter(None, map(found.get, ("LastModified", "mtime", "last_modified", "created"))), 0.0)
        modified = stamp.timestamp() if hasattr(stamp, "timestamp") else stamp if isinstance(stamp, float) else 0.0
        size = int(found.get("size") or 0)
        version = f"{size}-{found.get('ETag') or found.get('etag') or modified}"
        return Status(size, version, modified, found.get("type") == "directory")

    def exists(self) -> bool:
        """Whether an object has this very name. A prefix does not count."""
        try:
            return not self.status().is_folder
        except FileNotFoundError:
            return False

    def read(self, start: int = 0, stop: int | None = None, *, exactly: bool = False) -> bytes:
        """Fetch a range, or the whole object if there is no `stop`. With `exactly`, a short reply is a failure."""

        def fetch() -> bytes:
            data: bytes = self.system.cat_file(self.path, start=None if stop is None else start, end=stop)
            if exactly and stop is not None and len(data) != stop - start:
                raise OSError(f"{len(data):,} bytes came instead of {stop - start:,}")
            return data

        return self.attempt("read", fetch)

    def write(self, data: bytes, *, only_if_new: bool = False) -> None:
        """Store the object in one request. With `only_if_new`, an existing one raises FileExistsError."""
        mode = "create" if only_if_new else "overwrite"
        try:
            self.attempt("write", lambda: self.system.pipe_file(self.path, data, mode=mode))
        except FileNotFoundError:
            raise UsageError(f"the bucket of {self.location} does not exist", advice="create it first") from None

    def names(self) -> list[str]:
        """Everything under this prefix, relative to it."""
        try:
            found = self.attempt("list", lambda: self.system.find(self.path))
        except FileNotFoundError:
            return []
        prefix = self.path.strip("/") + "/"
        return sorted(name.lstrip("/").removeprefix(prefix) for name in found if name.lstrip("/").startswith(prefix))

    def remove(self, names: Iterable[str]) -> None:
        """Delete these objects under this prefix. One that is already gone is no error."""

        def remove_one(name: str) -> None:
            try:
                self.attempt("clear", lambda: self.system.rm_file(f"{self.path}/{name}"))
            except FileNotFoundError:
                return

        concurrently(remove_one, names)


@cache
def _file_system(scheme: str, connection: str | None) -> Any:
    if scheme in _OPENVDS_ONLY:
        raise UsageError(f"{scheme}:// is a scheme of OpenVDS alone", advice=_OPENVDS_ONLY[scheme])
    fsspec = import_extra("fsspec", "cloud", f"{scheme}://")
    if scheme in ("http", "https"):
        import_extra("aiohttp", "cloud", f"{scheme}://")
        from vdstools.files.remote.web import WebFiles

        return WebFiles()
    if scheme == "s3":
        import_extra("s3fs", "cloud", "s3://")
    elif scheme not in (*_PACKAGES, "memory"):
        raise UsageError(f"{scheme}:// is no known storage", advice="use s3://, gs://, az://, http:// or https://")
    try:
        system = fsspec.filesystem(scheme, use_listings_cache=False, **storage_options(scheme, connection))
    except ImportError as error:
        raise UsageError(f"{scheme}:// needs one more package: pip install {_PACKAGES.get(scheme)}") from error
    except (ValueError, TypeError):
        raise UsageError(f"the connection settings for {scheme}:// are incomplete or wrong") from None
    system.retries = 1  # `attempt` retries for all stores alike.
    return system


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(TRANSFERS_AT_ONCE, "transfer")


class Transfers:
    """Calls that run in the background. `start` waits while too many are under way, which bounds their memory."""

    def __init__(self, most: int = TRANSFERS_AT_ONCE) -> None:
        self._most = most
        self._running: list[Future[Any]] = []

    def start(self, call: Callable[[], Result]) -> "Future[Result]":
        """Run a call in the background. This may raise the error of an earlier one."""
        while len(self._running) >= self._most:
            self._running.pop(0).result()
        self._running.append(future := _pool().submit(call))
        return future

    def finish(self) -> None:
        """Wait for all calls, and raise the error of the first that failed."""
        while self._running:
            self._running.pop(0).result()

    def abandon(self) -> None:
        """Cancel the calls that have not begun and wait for the others, whatever their outcome."""
        running, self._running = self._running, []
        wait([future for future in running if not future.cancel()])


def concurrently(function: Callable[[Item], object], items: Iterable[Item]) -> None:
    """Call a function for every item on the transfer threads. None is still running when this returns or raises."""
    transfers = Transfers()
    try:
        for item in items:
            transfers.start(partial(function, item))
        transfers.finish()
    finally:
        transfers.abandon()
