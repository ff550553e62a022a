"""What every store does, and the records in which it answers."""

import base64
import hashlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

CONNECT_SECONDS = 10.0
READ_SECONDS = 30.0
"""How long a server may stay silent within one request."""

CONTENT_TYPE = "application/octet-stream"
MARK_NAME = "vdstoolsupload"
"""The metadata by which an object tells which upload made it."""


class Status(NamedTuple):
    """What a store says of an object."""

    size: int
    tag: str = ""
    """Changes when the content does: the ETag, or else a date. Empty if the store gives neither."""
    modified: float = 0.0
    is_folder: bool = False
    is_tag_reliable: bool = True
    """False if content and tag can each change without the other, as on a web server."""
    mark: str = ""
    """The value of the metadata `MARK_NAME`."""


class Opened(NamedTuple):
    """The status of an object, and its first bytes."""

    status: Status
    start: bytes


class Listed(NamedTuple):
    """An object in a listing."""

    name: str
    size: int
    md5: bytes | None = None
    """What the store gives as a checksum, if that has the form of an MD5. It may still be none."""


class Page(NamedTuple):
    """A part of a listing."""

    objects: list[Listed]
    next_token: str | None


class Receipt(NamedTuple):
    """What a store says of the bytes that it was given."""

    md5: bytes | None
    """As in `Listed`."""
    tag: str = ""
    """What it wants to hear again when parts are joined."""
    has_checked: bool = False
    """Whether it is known to compare the bytes with the MD5 that came with them, though it reports none."""

    def confirms(self, md5: bytes) -> bool:
        """Whether the store has the bytes with this MD5."""
        return self.has_checked or self.md5 == md5


class Payload(NamedTuple):
    """Bytes to send, and their checksum."""

    data: bytes
    md5: bytes

    @classmethod
    def from_bytes(cls, data: bytes) -> "Payload":
        """Work out the checksum."""
        return cls(data=data, md5=md5_of(data))

    @property
    def md5_header(self) -> str:
        """The checksum as Content-MD5 has it."""
        return base64.b64encode(self.md5).decode()


class Multipart(NamedTuple):
    """An object that is being sent in parts."""

    key: str
    mark: str
    """Unique to this upload, and always of the same length."""
    upload_id: str = ""
    """What the store calls it, if it gives it a name."""


def md5_of(data: bytes) -> bytes:
    """The checksum that stores have in common."""
    return hashlib.md5(data, usedforsecurity=False).digest()


class Store(ABC):
    """Something that objects can be read from. Each method is one try, and may be called again and from any thread."""

    @abstractmethod
    def open(self, key: str, length: int) -> Opened:
        """The status of an object, and about so many of its first bytes."""

    @abstractmethod
    def get(self, key: str, start: int, stop: int) -> bytes:
        """A range of an object, or as much of it as lies inside."""

    def get_start(self, key: str, length: int) -> bytes:
        """The start of an object that is never stored compressed, and so may be unpacked if it comes that way."""
        return self.get(key, 0, length)


class Bucket(Store):
    """A store that can also be listed and written to."""

    @abstractmethod
    def list_page(self, prefix: str, token: str | None, most: int) -> Page:
        """The objects whose keys begin with a text, by their whole keys, after those of the page that gave `token`."""

    @abstractmethod
    def put(self, key: str, payload: Payload, *, only_if_new: bool) -> Receipt:
        """Store an object. With `only_if_new`, an existing one raises FileExistsError."""

    @abstractmethod
    def copy(self, source_key: str, key: str) -> Receipt:
        """Have the store copy an object by itself. Not every store can."""

    @abstractmethod
    def delete(self, key: str) -> None:
        """Remove an object."""

    def begin(self, upload: Multipart) -> Multipart:
        """Announce an upload in parts, if the store wants that."""
        return upload

    @abstractmethod
    def put_part(self, upload: Multipart, number: int, payload: Payload) -> Receipt:
        """Store a part, counted from 1. It replaces an earlier one of that number."""

    @abstractmethod
    def join(self, upload: Multipart, parts: Sequence[Receipt], *, only_if_new: bool) -> str:
        """Make the object of exactly these parts, with the upload's mark, as `put` would. Return its tag."""

    def is_joined(self, upload: Multipart, parts: Sequence[Receipt], status: Status) -> bool:
        """Whether an object's status shows that it is made of these parts."""
        return status.mark == upload.mark

    def drop(self, upload: Multipart, *, is_joined: bool) -> None:
        """Discard the parts of an upload that is over, unless the store does that by itself."""
        return
