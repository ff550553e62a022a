"""Archives of several files, which are recognised so that the user can be told to unpack them."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from vdstools.errors import RefusedInputError

TELLING_BYTES = 512
"""How much of a file's start tells whether it is an archive."""

_TAR_MARK_OFFSET = 257


def archive_kind(start: bytes) -> str | None:
    """What archive a file with this start is, in words, or None."""
    if start.startswith(b"PK\x03\x04"):
        return "a ZIP archive"
    if start.startswith(b"7z\xbc\xaf\x27\x1c"):
        return "a 7z archive"
    if start.startswith((b"ustar\x00", b"ustar  \x00"), _TAR_MARK_OFFSET):
        return "a tar archive"
    return None


def archive_error(name: str, kind: str) -> RefusedInputError:
    """The refusal of an archive as an input."""
    return RefusedInputError(f"{name} is {kind}, which vdstools does not open", advice="unpack the SEG-Y in it first")


def member_names(path: Path) -> Iterator[str]:
    """The names in a ZIP or tar archive, as far as they can be read."""
    import tarfile  # Slow to load, and few folders hold archives.
    import zipfile

    # Each decompressor has errors of its own for a damaged archive, which is not ours to judge.
    with suppress(Exception), tarfile.open(path) as tar:
        for member in tar:
            yield member.name
        return
    with suppress(Exception), zipfile.ZipFile(path) as archive:
        yield from archive.namelist()
