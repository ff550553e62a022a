"""Where something is: a local path or a URL, with its credentials kept out of sight."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import quote, unquote

from vdstools.errors import UsageError
from vdstools.files.bucket_address import FAMILIES, SIGNED_AZURE_SCHEME, BucketAddress

PathLike = str | os.PathLike[str]

_FILE_SCHEME = "file://"
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")  # Two letters at least, since one would be a Windows drive.

_CONNECTION_STRING = re.compile(
    r"(?i)(?:^|;)\s*(?:secret_?(?:access_?)?key|(?:session|sd|refresh|bearer)_?token|accountkey|sharedaccesssignature)\s*="
)
"""A setting that holds a secret, by which a connection string is told from a file name."""

_LOGIN = (
    r"(?:[^/?\s]*@"  # A user, and perhaps a password.
    r"|(?<=[sS]3://)[^/:?\s]+:[^@\s]*@"  # A secret key often holds a slash.
    r"|[^/:?\s\[]+:(?!\d+(?:[/?\s]|$))[^@\s]*@)"  # So may a password, which its letters tell from a port.
)
_URL_WITH_LOGIN = re.compile(rf"(?P<scheme>{_SCHEME.pattern}){_LOGIN}")
_URL_IN_TEXT = re.compile(
    rf"(?P<scheme>{_SCHEME.pattern}){_LOGIN}?"
    r"(?P<host_and_path>[^\s?'\"]*)"
    r"(?:\?[^\s'\"]*)?"  # The query, which may hold a signature.
)
_SECRET_SETTING = re.compile(
    r"(?i)\b(?P<label>\w*(?:key|keyid|token|secret|signature|password)\s*=\s*)"
    r"[^;\s'\"]+"  # Its value.
)


@dataclass(frozen=True)
class Location:
    """A local path or a URL, with what it takes to open it. `str()` gives a form that is safe to show.

    Attributes:
        address: The path or URL in full, with any password or signature.
        connection: An OpenVDS connection string.
        is_held: Whether another reader of ours keeps writers away, so that opening it takes no lock in Seismic DMS.
    """

    address: str = field(repr=False)
    connection: str | None = field(default=None, repr=False)
    is_held: bool = field(default=False, compare=False)

    @classmethod
    def parse(cls, where: PathLike, connection: str | None = None) -> "Location":
        """Check a path or URL that a user gave. A `file://` URL becomes a path, and a Location stays as it is."""
        if isinstance(where, Location):
            return where
        address = os.fspath(where)
        if not address or "\0" in address:
            raise UsageError("a file name is empty or holds a NUL")
        if _CONNECTION_STRING.search(address):
            raise UsageError("a connection string stands where a file name should", advice="give it with its option")
        if address.lower().startswith(_FILE_SCHEME):
            address = _path_of_file_url(address)
        return cls(address=address, connection=connection)

    @property
    def is_remote(self) -> bool:
        """Whether this is a URL, of a bucket or a web server, rather than a local path."""
        return bool(_SCHEME.match(self.address))

    @property
    def scheme(self) -> str:
        """What stands before a URL's `://`, in lower case. It is empty for a local path."""
        if not self.is_remote:
            return ""
        scheme, _, _ = self.address.partition("://")
        return scheme.lower()

    @property
    def is_web(self) -> bool:
        """Whether this is on a plain web server, which can be neither listed nor written to."""
        return self.scheme in ("http", "https")

    @property
    def is_dataset(self) -> bool:
        """Whether this is in Seismic DMS, where one name holds either a file or a VDS, and nothing else under it."""
        return self.scheme == "sd"

    @property
    def has_login(self) -> bool:
        """Whether a URL has a user or a password before its host."""
        return bool(_URL_WITH_LOGIN.match(self.address))

    @property
    def _is_percent_encoded(self) -> bool:
        """Whether the address is spelt as on the web. The keys in other URLs stand for themselves."""
        return self.is_web or self.scheme == SIGNED_AZURE_SCHEME

    @property
    def query(self) -> str:
        """What follows a URL's question mark. In a bucket, one without an equals sign after it is part of the key."""
        _, _, query = self.address.partition("?")
        if self._is_percent_encoded or (self.is_remote and "=" in query):
            return query
        return ""

    @property
    def address_without_query(self) -> str:
        """The address up to its query."""
        return self.address.removesuffix(f"?{self.query}") if self.query else self.address

    @property
    def path(self) -> Path:
        """The address as a path, which makes sense only for a local one."""
        return Path(self.address)

    @property
    def name(self) -> str:
        """The last part of the path or URL, without any query."""
        if not self.is_remote:
            return self.path.name
        name = _last_segment(str(self))
        return unquote(name) if self._is_percent_encoded else name

    def child(self, name: str) -> "Location":
        """The location of something inside this folder or prefix, reached with the same credentials."""
        if not self.is_remote:
            return Location(address=str(self.path / name))
        if self._is_percent_encoded:
            name = quote(name, errors="surrogateescape")
        return self._moved_to(f"{self.address_without_query.rstrip('/')}/{name}")

    @property
    def parent(self) -> "Location":
        """The folder or prefix of which this is a `child`."""
        if not self.is_remote:
            return Location(address=str(self.path.parent))
        address, _, _ = self.address_without_query.rpartition("/")
        return self._moved_to(address)

    def _moved_to(self, address: str) -> "Location":
        """Another URL, with our query and connection string."""
        if self.query:
            address += f"?{self.query}"
        return Location(address=address, connection=self.connection)

    def beside(self, where: PathLike) -> "Location":
        """Another location of the same command, with our connection string unless that is for another store."""
        other = Location.parse(where, self.connection)
        if self.scheme in FAMILIES and FAMILIES[self.scheme] != FAMILIES.get(other.scheme):
            return Location.parse(where)
        return other

    def absolute(self) -> "Location":
        """The same place, named so that it still holds from another working folder."""
        if self.is_remote:
            return self
        return Location(address=str(self.path.absolute()), connection=self.connection)

    def for_second_reader(self) -> "Location":
        """The same place, for another process or a second look. It takes no lock, which it might never give back."""
        return replace(self.absolute(), is_held=True)

    def identity(self) -> object:
        """Equal for the same URL, credentials aside, and for one existing file by whatever link. None for no file."""
        if self.scheme in FAMILIES:
            return BucketAddress.parse(str(self), self.connection).identity()
        if self.is_remote:
            return str(self).rstrip("/")
        try:
            status = os.stat(self.address)
        except OSError:
            return None
        # Some network file systems give every file the number 0.
        return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(self.address)

    def is_same_as(self, other: "Location") -> bool:
        """Whether both are the same URL or the same existing file."""
        identity = self.identity()
        return identity is not None and identity == other.identity()

    def __fspath__(self) -> str:
        return self.address

    def __str__(self) -> str:
        """The address without a URL's user, password and query."""
        if not self.is_remote:
            return self.address
        without_login = Location(address=_URL_WITH_LOGIN.sub(r"\g<scheme>", self.address, count=1))
        return without_login.address_without_query


def _path_of_file_url(url: str) -> str:
    """The local path that a `file://` URL names."""
    path = unquote(url[len(_FILE_SCHEME) :])
    if os.name == "nt" and re.match(r"/[A-Za-z]:", path):
        return path.removeprefix("/")  # file:///C:/data names C:/data.
    return path


def _last_segment(url: str) -> str:
    """What follows the last slash, not counting slashes at the end."""
    _, _, segment = url.rstrip("/").rpartition("/")
    return segment


def as_list(where: PathLike | Iterable[PathLike]) -> list[PathLike]:
    """One path or URL, or several, as a list."""
    return [where] if isinstance(where, str | os.PathLike) else list(where)


def locations_of(where: PathLike | Iterable[PathLike], connection: str | None = None) -> list[Location]:
    """Parse one path or URL, or several, into a list."""
    return [Location.parse(address, connection) for address in as_list(where)]


def redact(text: str) -> str:
    """Remove passwords and signed query strings from URLs, and secrets from connection strings."""
    text = _URL_IN_TEXT.sub(r"\g<scheme>\g<host_and_path>", text)
    return _SECRET_SETTING.sub(r"\g<label>***", text)
