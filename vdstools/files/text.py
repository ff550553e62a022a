"""Reading the small text files that users write, however their editor saved them."""

import codecs
import os
import sys
from pathlib import Path

from vdstools.errors import UsageError

_LARGEST_TEXT_BYTES = 256 << 20  # A larger file is taken for data that was named by mistake.

# Text that is mostly ASCII has a NUL in every other byte as UTF-16, which is a share of 0.5, and none as UTF-8.
_UTF16_NUL_SHARE = 0.25

_BYTE_ORDER_MARK = "\ufeff"
_END_PADDING = "\x1a\0"  # The end-of-file mark of DOS, and NULs.

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_ENCODINGS_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: str | os.PathLike[str], *, keep_stray_bytes: bool = False) -> str:
    """Return a file's text with Unix line ends. The path `-` is standard input.

    Text that shows no sign of its encoding and is not UTF-8 is read as Windows-1252. With `keep_stray_bytes`, the
    bytes that are not UTF-8 become the surrogates that Python uses for them in file names.
    """
    try:
        data = _read_at_most(path, _LARGEST_TEXT_BYTES + 1)
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > _LARGEST_TEXT_BYTES:
        raise UsageError(f"{path} is too large to be the text file that this option expects")
    return decoded_text(data, path, keep_stray_bytes=keep_stray_bytes)


def decoded_text(data: bytes, path: str | os.PathLike[str], *, keep_stray_bytes: bool = False) -> str:
    """The same for the bytes of a file, which messages call `path`."""
    text = _decode(data, path, keep_stray_bytes=keep_stray_bytes)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip(_BYTE_ORDER_MARK).rstrip(_END_PADDING)


def _read_at_most(path: str | os.PathLike[str], length: int) -> bytes:
    """The first bytes of a file or of standard input."""
    if os.fspath(path) == "-":
        if sys.stdin is None:
            raise UsageError("standard input is closed")
        return sys.stdin.buffer.read(length)
    with Path(path).open("rb") as file:
        return file.read(length)


def _decode(data: bytes, path: str | os.PathLike[str], *, keep_stray_bytes: bool) -> str:
    encoding = encoding_of(data)
    if keep_stray_bytes and encoding.startswith("utf-8"):
        return data.decode(encoding, errors="surrogateescape")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise UsageError(f"{path} is not valid {encoding} text", advice="save it as UTF-8") from error
        return data.decode("cp1252", errors="replace")


def encoding_of(data: bytes) -> str:
    """The encoding that a byte order mark or the pattern of NULs shows, and otherwise UTF-8."""
    for mark, encoding in _ENCODINGS_BY_MARK.items():
        if data.startswith(mark):
            return encoding

    nul_threshold = _UTF16_NUL_SHARE * len(data)
    nuls_at_odd_offsets = data[1::2].count(0)
    if nuls_at_odd_offsets > nul_threshold:
        return "utf-16-le"
    nuls_at_even_offsets = data[::2].count(0)
    if nuls_at_even_offsets > nul_threshold:
        return "utf-16-be"
    return "utf-8"


def replace_invalid_unicode(text: str) -> str:
    """Replace what is not valid Unicode, such as the stray bytes of an old file name, with question marks."""
    return text.encode("utf-8", "replace").decode()
