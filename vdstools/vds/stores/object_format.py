"""The names and structures of the object layout. Everything here is part of the stored format.

Every chunk and every index page is an object of its own under the dataset's prefix. Two JSON objects stand beside them:
the description, and a list with the status of each layer, which serves as the layer's directory.
"""

import json
from typing import Any

import numpy as np

from vdstools.vds.stores.base import LEVEL_BYTES

STATUS_NAME = "LayerStatus"
SEAL_KEY = "vdstoolsSeal"
"""The seal lives inside LayerStatus, so that it vanishes when OpenVDS rewrites the dataset."""

PAGES_FOLDER = "ChunkMetadata"

# What only an unfinished run leaves.
JOURNAL_FOLDER = "VDSToolsJournal"
STAGING_FOLDER = "VDSToolsStaging"
"""Holds a new dataset, and its journal, until that is whole and can replace the old."""

PLAIN_ENTRY_BYTES = 8
WAVELET_ENTRY_BYTES = 28
PAGE_DTYPES: dict[int, np.dtype[Any]] = {
    PLAIN_ENTRY_BYTES: np.dtype([("hash", "<u8")]),
    WAVELET_ENTRY_BYTES: np.dtype([("length", "<i4"), ("hash", "<u8"), ("level_bytes", LEVEL_BYTES)]),
}
"""An entry in an index page, by the size that a layer's status gives for it."""


def page_name(layer: str, page: int) -> str:
    """The object that holds an index page, relative to the dataset's prefix."""
    return f"{layer}/{PAGES_FOLDER}/{page}"


def status_bytes(status: dict[str, Any]) -> bytes:
    """A layer's status in the form that its checksum covers."""
    without_seal = {key: value for key, value in status.items() if key != SEAL_KEY}
    return json.dumps(without_seal, sort_keys=True).encode()
