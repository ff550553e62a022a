"""Lists of checksums, as md5sum, sha256sum and their BSD and Windows kin write them."""

import os
import posixpath
import re
import sys
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from vdstools.errors import UsageError
from vdstools.files.compressed import unpacked_name
from vdstools.files.location import Location
from vdstools.files.opening import open_source
from vdstools.files.text import encoding_of, replace_invalid_unicode

_LARGEST_LIST_BYTES = 256 << 20  # A larger file is taken for data that was named by mistake.

_ALGORITHMS_BY_DIGITS = {32: "md5", 40: "sha1", 64: "sha256"}
_ALGORITHMS_BY_TAG = {"md5": "md5", "sha1": "sha1", "sha256": "sha256", "sha2256": "sha256"}  # Without hyphens.

# A backslash before either form says that the name holds escapes.
_GNU_LINE = re.compile(r"(?P<escaped>\\?)(?P<value>[0-9a-fA-F]+)[ \t][ *]?(?P<path>.+)")
_BSD_LINE = re.compile(r"(?P<escaped>\\?)(?P<tag>[\w-]+) ?\((?P<path>.+)\) ?= ?(?P<value>[0-9a-fA-F]+)[ \t]*")
_LINE_END = re.compile(r"[\r\n\0]")  # `md5sum --zero` ends its lines with NUL.
_ESCAPE = re.compile(r"\\([\\nr])")
_ESCAPED_CHARACTERS = {"\\": "\\", "n": "\n", "r": "\r"}
_BEFORE_A_LINE = "\ufeff \t"  # Lists that were joined have a byte order mark at the start of each.


class Entry(NamedTuple):
    """One line of a list.

    Attributes:
        path: The name as it is listed, with any folders.
        algorithm: Its name in `hashlib`.
        value: In lower-case hexadecimal.
    """

    path: str
    algorithm: str
    value: str

    @property
    def plain_path(self) -> str:
        """One spelling for `a.sgy`, `./a.sgy` and their kin on Windows."""
        return posixpath.normpath(self.path.replace("\\", "/"))


class ChecksumList:
    """The entries of a list, found by the name of their file.

    Attributes:
        name: What messages call the list.
    """

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self._by_name: dict[str, list[Entry]] = defaultdict(list)
        self._by_loose_name: dict[str, list[Entry]] = defaultdict(list)
        self._packed_paths: dict[str, str] = {}
        for entry in _entries_in(text):
            self._add(entry)

    @classmethod
    def read(cls, location: Location) -> "ChecksumList":
        """Load the list at a path or URL. The path `-` is standard input."""
        data = _read_at_most(location, _LARGEST_LIST_BYTES + 1)
        if len(data) > _LARGEST_LIST_BYTES:
            raise UsageError(f"{location} is too large to be a list of checksums")
        return cls(str(location), _decode(data))

    def _add(self, entry: Entry) -> None:
        # A backslash parts folders on Windows, and elsewhere may be in the name itself.
        name = entry.path.rpartition("/")[2]
        windows_name = name.rpartition("\\")[2]
        self._by_name[name].append(entry)
        for loose_name in _loose_forms(name) | _loose_forms(windows_name):
            self._by_loose_name[loose_name].append(entry)
            if unpacked_name(loose_name) != loose_name:
                self._packed_paths[unpacked_name(loose_name)] = entry.path

    def entries_for(self, name: str) -> list[Entry]:
        """The entries of files of just this name, in any folder. Failing that, of those that are spelled much alike."""
        if name in self._by_name:
            return self._by_name[name]
        alike = [entry for form in sorted(_loose_forms(name)) for entry in self._by_loose_name.get(form, [])]
        return list(dict.fromkeys(alike))

    def why_missing(self, name: str) -> str:
        """The message for a file that has no entry."""
        if not self._by_name:
            return f"{self.name} has no entry for {name}: none of its lines is an MD5, SHA-1 or SHA-256 checksum"
        for form in sorted(_loose_forms(name)):
            if form in self._packed_paths:
                return (
                    f"{self.name} has no entry for {name}, only for {self._packed_paths[form]}; the VDS holds the "
                    "unpacked bytes and cannot give the packed file's checksum, so compare with --against"
                )
        return f"{self.name} has no entry for {name}"


def _loose_forms(name: str) -> set[str]:
    """What a name may have become on another system, or in a VDS that could not store its stray bytes."""
    stored_form = replace_invalid_unicode(name)
    forms = {stored_form}
    if stored_form != name:
        with suppress(UnicodeError):
            forms.add(name.encode("utf-8", "surrogateescape").decode("cp1252"))
    return {unicodedata.normalize("NFC", form).casefold().strip() for form in forms}


def _read_at_most(location: Location, length: int) -> bytes:
    """The first bytes of a URL, a file or a pipe."""
    if location.is_remote:
        with open_source(location) as source:
            return source.read(0, length)
    try:
        if os.fspath(location) == "-" and sys.stdin is not None:
            return sys.stdin.buffer.read(length)
        with Path(location).open("rb") as file:
            return file.read(length)
    except OSError as error:
        raise UsageError(f"cannot read {location}: {error.strerror}") from error


def _decode(data: bytes) -> str:
    """The text of a list. Bytes that are not UTF-8 stay as they are, since each name may have its own encoding."""
    encoding = encoding_of(data)
    return data.decode(encoding, errors="surrogateescape" if encoding.startswith("utf-8") else "replace")


def _entries_in(text: str) -> Iterator[Entry]:
    """Any other line, such as a comment or a checksum of another kind, is passed over."""
    for line in _LINE_END.split(text.rstrip("\x1a")):  # That is the end-of-file mark of DOS.
        entry = _entry_on(line.lstrip(_BEFORE_A_LINE))
        if entry:
            yield entry


def _entry_on(line: str) -> Entry | None:
    parts = _BSD_LINE.fullmatch(line) or _GNU_LINE.fullmatch(line)
    if parts is None:
        return None
    algorithm = _ALGORITHMS_BY_DIGITS.get(len(parts["value"]))
    if algorithm is None:
        return None
    tag = parts.groupdict().get("tag")
    if tag and _ALGORITHMS_BY_TAG.get(tag.lower().replace("-", "")) != algorithm:
        return None
    path = parts["path"]
    if parts["escaped"]:
        path = _ESCAPE.sub(lambda escape: _ESCAPED_CHARACTERS[escape[1]], path)
    return Entry(path=path, algorithm=algorithm, value=parts["value"].lower())
