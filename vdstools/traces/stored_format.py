"""The metadata category `VDSTools`."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from vdstools.errors import DamagedVdsError, RefusedInputError
from vdstools.vds.model.metadata import Key, Metadata

CATEGORY = "VDSTools"
FORMAT_VERSION = 1
VERSION = Key(CATEGORY, "FormatVersion", "Int")
READING = Key(CATEGORY, "Reading", "String")
LOSSY = Key(CATEGORY, "Lossy", "String")
SOURCE = Key(CATEGORY, "Source", "String")
DIGEST = Key(CATEGORY, "SourceDigest", "String")
OTHER_SPANS = Key(CATEGORY, "OtherSpans", "BLOB")
OTHER_BYTES = Key(CATEGORY, "OtherBytes", "BLOB")


@contextmanager
def treat_failure_as_damage(key: Key) -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise DamagedVdsError(f"its metadata {CATEGORY}/{key.name} cannot be understood ({error})") from error


def load_json(metadata: Metadata, key: Key) -> Any:
    if (version := metadata.get(VERSION, int) or 0) > FORMAT_VERSION:
        raise RefusedInputError(f"the VDS has vdstools format {version}, which is newer than this release; upgrade")
    text = metadata.get(key, str)
    return None if text is None else json.loads(text)
