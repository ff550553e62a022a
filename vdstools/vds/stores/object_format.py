"""The names and structures of the object layout."""

import json
from typing import Any

import numpy as np

from vdstools.vds.stores.base import (
    WAVELET_LEVELS,
)

STATUS_NAME = "LayerStatus"
SEAL_KEY = "vdstoolsSeal"
"""The seal lives inside LayerStatus, so that it vanishes when OpenVDS rewrites the dataset."""
PAGE_DTYPES: dict[int, np.dtype[Any]] = {
    8: np.dtype([("hash", "<u8")]),
    28: np.dtype([("length", "<i4"), ("hash", "<u8"), ("levels", "u1", (WAVELET_LEVELS,))]),
}


def page_name(layer: str, page: int) -> str:
    return f"{layer}/ChunkMetadata/{page}"


def status_bytes(status: dict[str, Any]) -> bytes:
    """A layer's entry in the form that its checksum covers."""
    return json.dumps({key: value for key, value in status.items() if key != SEAL_KEY}, sort_keys=True).encode()
