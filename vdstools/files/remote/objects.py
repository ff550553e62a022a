"""An object or a prefix behind a URL. Requests are retried, uploads are confirmed, and errors hold no secrets."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from vdstools.errors import StorageError, UsageError
from vdstools.files.connection import secrets_in
from vdstools.files.location import Location, redact
from vdstools.files.remote.failures import Failure, Hiccup, Refusal
from vdstools.files.remote.retrying import with_retries
from vdstools.files.remote.stores.base import Bucket, Listed, Opened, Payload, Status, md5_of
from vdstools.files.remote.stores.choosing import store_for
from vdstools.files.remote.transfers import clear_up, concurrently, interruptibly

Result = TypeVar("Result")

PAGE_OBJECTS = 1000
KEEPS_OTHER_BYTES = "the store keeps other bytes than it is sent"


class Remote:
    """A URL, or a name under one. Calls raise FileNotFoundError and FileExistsError as such, and else our errors.

    Attributes:
        location: The URL.
        store: Makes single tries at requests.
        key: What the store calls this object.
        guard: Is called before each try at changing the store, and may forbid it. Children inherit it.
    """

    def __init__(self, location: Location) -> None:
        self.location = location
        self.store, self.key = store_for(location)
        self.guard: Callable[[], None] = lambda: None
        self._name = ""

    def child(self, name: str) -> "Remote":
        """Something under this prefix."""
        child = object.__new__(Remote)  # It shares the store, and with it what that has found out.
        child.location = self.location
        child.store = self.store
        child.guard = self.guard
        child.key = self._prefix + name
        child._name = f"{self._name}/{name}" if self._name else name
        return child

    @property
    def _prefix(self) -> str:
        return f"{self.key}/" if self.key else ""

    @property
    def bucket(self) -> Bucket:
        """The store, for whatever is more than reading. Raises UsageError for a web server."""
        if not isinstance(self.store, Bucket):
            raise UsageError(f"{self} is on a web server, which can only be read", advice="write to a file or a bucket")
        return self.store

    def __str__(self) -> str:
        return f"{str(self.location).rstrip('/')}/{self._name}" if self._name else str(self.location)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process works out the store from its own environment."""
        return _named, (self.location, self._name)

    def attempt(self, action: str, call: Callable[[], Result]) -> Result:
        """Make a request of the store, with retries. `action` is the verb for the message."""
        try:
            return with_retries(call)
        except Refusal as refusal:
            raise refusal.kind(
                f"cannot {action} {self}: {self._without_secrets(refusal)}", advice=refusal.advice
            ) from None
        except Hiccup as hiccup:
            raise StorageError(f"cannot {action} {self}: {self._without_secrets(hiccup)}") from None

    def attempt_change(self, action: str, call: Callable[[], Result]) -> Result:
        """As `attempt`, for a request that changes the store. Retries can outlast a lock, so each is guarded."""

        def guarded() -> Result:
            self.guard()
            return call()

        return self.attempt(action, guarded)

    def attempt_write(self, call: Callable[[], Result]) -> Result:
        """As `attempt_change`, for a request that needs no object to be there."""
        try:
            return self.attempt_change("write", call)
        except FileNotFoundError:
            raise StorageError(
                f"cannot write {self}: the store does not know its bucket, or has lost the upload"
            ) from None

    def _without_secrets(self, failure: Failure) -> str:
        """A server may quote what it was sent."""
        text = str(failure)
        for secret in filter(None, [*secrets_in(self.location.connection), self.location.query]):
            text = text.replace(secret, "***")
        return redact(text)

    # Reading

    def open(self, length: int) -> Opened:
        """The object's status, and about so many of its first bytes."""
        if isinstance(self.store, Bucket) and not self.key:
            raise FileNotFoundError  # A bucket is no object.
        return self.attempt("open", partial(self.store.open, self.key, length))

    def status(self) -> Status:
        """Ask the store for the object's size, tag and date."""
        return self.open(1).status

    def exists(self) -> bool:
        """Whether an object has this very name. A prefix does not count."""
        try:
            return not self.status().is_folder
        except FileNotFoundError:
            return False

    def read_start(self, most_bytes: int) -> bytes:
        """The whole object, or its start if it is longer."""
        return self.attempt("read", partial(self.store.get_start, self.key, most_bytes))

    def read_range(self, start: int, stop: int) -> bytes:
        """A range that the object is known to have."""
        return self.attempt("read", partial(self._get_range, start, stop))

    def _get_range(self, start: int, stop: int) -> bytes:
        data = self.store.get(self.key, start, stop)
        if len(data) != stop - start:
            raise Hiccup(f"{len(data):,} bytes came instead of {stop - start:,}")
        return data

    # Listing

    def objects(self, *, page_size: int | None = None) -> Iterator[Listed]:
        """Everything under this prefix, by names relative to it. Pages are fetched, and retried, one by one."""
        for listed in self._beginning_with(self._prefix, page_size or PAGE_OBJECTS):
            yield listed._replace(name=listed.name.removeprefix(self._prefix))

    def holds_objects(self) -> bool:
        """Whether there is anything under this prefix."""
        return any(self.objects(page_size=1))

    def looks_unused(self) -> bool:
        """True if one request shows that no object has this name or lies under it. A neighbour may make it False."""
        return not any(self._beginning_with(self.key, 1))

    def _beginning_with(self, text: str, page_size: int) -> Iterator[Listed]:
        token = None
        with suppress(FileNotFoundError):
            page = self.attempt("list", partial(self.bucket.list_page, text, token, page_size))
            token = page.next_token
            yield from page.objects
        while token is not None:
            try:
                page = self.attempt("list", partial(self.bucket.list_page, text, token, page_size))
            except FileNotFoundError:
                raise StorageError(f"{self} vanished while it was being listed") from None
            if page.next_token == token:
                raise StorageError(f"cannot list {self}: the store gives the same page again")
            token = page.next_token
            yield from page.objects

    # Writing

    def write(self, data: bytes, *, only_if_new: bool = False) -> None:
        """Store the object, and make sure that the store has these very bytes.

        With `only_if_new`, an existing one raises FileExistsError, unless it has them already.
        """
        payload = Payload.from_bytes(data)
        holds_other_bytes = False

        def put() -> None:
            nonlocal holds_other_bytes
            try:
                receipt = self.bucket.put(self.key, payload, only_if_new=only_if_new and not holds_other_bytes)
            except FileExistsError:
                if self._holds(data):  # From a try whose reply was lost.
                    return
                raise
            # Not every store reports an MD5. Then only the object itself can tell.
            holds_other_bytes = not receipt.confirms(payload.md5) and not self._holds(data)
            if holds_other_bytes:
                raise Hiccup(KEEPS_OTHER_BYTES)

        try:
            self.attempt_write(put)
        except StorageError:
            if holds_other_bytes:
                clear_up(self.delete)
            raise

    def _holds(self, data: bytes) -> bool:
        try:
            return self.store.get(self.key, 0, len(data) + 1) == data
        except FileNotFoundError:
            return False

    def copy_within_store(self, source: "Remote", listed: Listed) -> bool:
        """Try once to have the store copy another of its objects here, and return whether it confirms that."""
        self.guard()
        try:
            receipt = interruptibly(partial(self.bucket.copy, source.key, self.key))
        except (Failure, FileNotFoundError):
            return False
        return receipt.has_checked or (receipt.md5 is not None and receipt.md5 == listed.md5)

    def read_listed(self, listed: Listed) -> bytes:
        """The whole object. Unless it has the listing's MD5, a second read must give the same."""

        def get() -> bytes:
            data = self._get_range(0, listed.size)
            if md5_of(data) != listed.md5 and data != self._get_range(0, listed.size):
                raise Hiccup("the store gives other bytes each time")
            return data

        return self.attempt("read", get)

    def delete(self) -> None:
        """Remove the object. One that is already gone is no error."""
        with suppress(FileNotFoundError):
            self.attempt_change("remove", partial(self.bucket.delete, self.key))

    def remove(self, names: Iterable[str]) -> None:
        """Delete these objects under this prefix."""
        concurrently(Remote.delete, map(self.child, names))

    def clear(self) -> None:
        """Delete everything under this prefix."""
        self.remove(listed.name for listed in self.objects())


def _named(location: Location, name: str) -> Remote:
    root = Remote(location)
    return root.child(name) if name else root
