"""Telling SEG-Y from other files, by name or by content."""

from vdstools.core.findings import Findings
from vdstools.errors import RefusedInputError
from vdstools.files.compressed import first_bytes, unpacked_name
from vdstools.files.location import Location
from vdstools.files.opening import open_if_present
from vdstools.files.source import MemorySource, Source

SUFFIXES = (".sgy", ".segy", ".seg", ".seg-y", ".su")


def has_segy_name(name: str) -> bool:
    """Whether a file is named as SEG-Y or Seismic Unix, compressed or not."""
    return unpacked_name(name).lower().endswith(SUFFIXES)


def holds_segy(source: Source) -> bool:
    """Whether a file of any name, compressed or not, is SEG-Y or Seismic Unix. It may still be damaged."""
    # Slow to load, and an export needs only the names.
    from vdstools.segy.detect_layout import LABEL_BYTES, detect_layout, starts_like_segy
    from vdstools.segy.layout import FILE_HEADER_BYTES, Overrides

    start = first_bytes(source, LABEL_BYTES + FILE_HEADER_BYTES)
    if starts_like_segy(MemorySource(start, source.name)):
        return True
    # Without a readable text header, only traces that fill the file can tell.
    try:
        layout = detect_layout(source, Overrides(), Findings())
    except RefusedInputError:
        return False
    return layout.trace_count > 1


def is_segy(location: Location) -> bool:
    """Whether the name says SEG-Y or, for a local file of any other name but .vds, its content does.

    Raises StorageError if that takes a file which cannot be read.
    """
    if has_segy_name(location.name):
        return True
    if location.is_remote or location.name.lower().endswith(".vds"):
        return False
    source = open_if_present(location)
    if source is None:
        return False
    with source:
        return holds_segy(source)
