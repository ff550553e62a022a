"""Where something is: a local path or a URL, with its credentials kept out of sight."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from vdstools.errors import UsageError

PathLike = str | os.PathLike[str]

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")
_CONNECTION_STRING = re.compile(r"(?i)(?:^|;)\s*(?:secret_?(?:access_?)?key|session_?token|accountkey)\s*=")
_URL_IN_TEXT = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+://)(?:[^/\s]*@)?([^\s?'\"]*)(?:\?[^\s'\"]*)?")
_SECRET_SETTING = re.compile(r"(?i)\b(\w*(?:key|keyid|token|secret|signature|password)\s*=\s*)[^;\s'\"]+")


def redact(text: str) -> str:
    """Remove passwords and signed query strings from URLs, and secrets from connection strings."""
    return _SECRET_SETTING.sub(r"\1***", _URL_IN_TEXT.sub(r"\1\2", text))


@dataclass(frozen=True)
class Location:
    address: str = field(repr=False)
    connection: str | None = field(default=None, repr=False)
    """An OpenVDS connection string."""

    @classmethod
    def parse(cls, where: PathLike, connection: str | None = None) -> "Location":
        if isinstance(where, Location):
            return where
        address = os.fspath(where)
        if not address or "\0" in address:
            raise UsageError("a file name is empty or holds a NUL")
        if _CONNECTION_STRING.search(address):
            raise UsageError("a connection string stands where a file name should; give it with its option")
        if address.lower().startswith("file://"):
            address = unquote(address[len("file://") :])
            address = address[1:] if re.match(r"/[A-Za-z]:", address) and os.name == "nt" else address
        return cls(address, connection)

    @property
    def is_remote(self) -> bool:
        return bool(_SCHEME.match(self.address))

    @property
    def scheme(self) -> str:
        return self.address.partition("://")[0].lower() if self.is_remote else ""

    @property
    def is_web(self) -> bool:
        return self.scheme in ("http", "https")

    @property
    def path(self) -> Path:
        return Path(self.address)

    @property
    def name(self) -> str:
        if self.is_web:
            return unquote(urlsplit(self.address).path.rstrip("/").rpartition("/")[2])
        return str(self).rstrip("/").rpartition("/")[2] if self.is_remote else self.path.name

    def child(self, name: str) -> "Location":
        if not self.is_remote:
            return Location(str(self.path / name))
        base, mark, query = self.address.partition("?") if self.is_web else (self.address, "", "")
        return Location(f"{base.rstrip('/')}/{name}{mark}{query}", self.connection)

    def is_same_as(self, other: "Location") -> bool:
        if self.is_remote or other.is_remote:
            return str(self).rstrip("/") == str(other).rstrip("/")
        try:
            return self.path.samefile(other.path)
        except OSError:
            return False

    def __fspath__(self) -> str:
        return self.address

    def __str__(self) -> str:
        if not self.is_remote:
            return self.address
        base, _, query = self.address.partition("?")
        is_query = self.is_web or "=" in query  # A bucket's keys may hold question marks.
        return re.sub(r"://[^/]*@", "://", base if is_query else self.address, count=1)


def locations_of(where: PathLike | Iterable[PathLike], connection: str | None = None) -> list[Location]:
    return [Location.parse(each, connection) for each in ([where] if isinstance(where, str | os.PathLike) else where)]
