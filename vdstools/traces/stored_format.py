"""The entries of the metadata category `VDSTools`, and how they are loaded.

The entries, and the keys of the JSON in them, are the stored format (version 1). Files of every earlier release must
still open, so a change raises `FORMAT_VERSION`; see docs/what-is-stored.md.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from vdstools.errors import DamagedVdsError, RefusedInputError
from vdstools.vds.model.metadata import Key, Metadata

CATEGORY = "VDSTools"
FORMAT_VERSION = 1

VERSION = Key(category=CATEGORY, name="FormatVersion", type="Int")
"""The version of the stored format. Every VDS that vdstools writes has this entry."""

READING = Key(category=CATEGORY, name="Reading", type="String")
"""A `HeaderUse`, as JSON."""

LOSSY = Key(category=CATEGORY, name="Lossy", type="String")
"""How the samples lost precision, in words. Absent if they did not."""

LARGEST_ERROR = Key(category=CATEGORY, name="LargestError", type="Double")
RMS_ERROR = Key(category=CATEGORY, name="RmsError", type="Double")
"""The `SampleErrors` of a lossy VDS. Absent where they were not measured."""

SOURCE = Key(category=CATEGORY, name="Source", type="String")
"""A `SourceRecord` without its digest, as JSON."""

DIGEST = Key(category=CATEGORY, name="SourceDigest", type="String")
"""The digest of the source, as 16 hexadecimal digits."""

OTHER_SPANS = Key(category=CATEGORY, name="OtherSpans", type="BLOB")
"""The spans of an `OtherBytes`, as little-endian int64 in a zstd frame."""

OTHER_BYTES = Key(category=CATEGORY, name="OtherBytes", type="BLOB")
"""The data of an `OtherBytes`, in a zstd frame."""


def load_json(metadata: Metadata, key: Key) -> Any:
    """The JSON document in an entry, or None if there is none. A VDS of a newer format is refused."""
    version = metadata.get(VERSION, int) or 0
    if version > FORMAT_VERSION:
        raise RefusedInputError(
            f"the VDS has vdstools format {version}, which is newer than this release", advice="upgrade"
        )
    text = metadata.get(key, str)
    if text is None:
        return None
    return json.loads(text)


@contextmanager
def treat_failure_as_damage(key: Key) -> Iterator[None]:
    """Turn whatever a malformed entry makes its parser raise into a DamagedVdsError that names the entry."""
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise DamagedVdsError(f"its metadata {CATEGORY}/{key.name} cannot be understood ({error})") from error
