"""The structures of the single-file container."""

import struct
from functools import cache
from typing import Any

import numpy as np

from vdstools.vds.stores.base import (
    WAVELET_LEVELS,
)

MAGIC = b"HueDataStore"
VERSION = 0x00010000
HEADER = struct.Struct("<12siqii")
TABLE_ROW = struct.Struct("<qiii4sii")
DIRECTORY_START = struct.Struct("<qii")
LAYER_SETTINGS = struct.Struct("<ifi")
WAVELET_TOTALS = struct.Struct(f"<4x{1 + WAVELET_LEVELS}q")
LAYER_TAG, JSON_TAG, SEAL_TAG = b"VDS ", b"JSON", b"SEAL"


@cache
def page_dtype(metadata_bytes: int) -> np.dtype[Any]:
    fields: list[Any] = [("offset", "<i8"), ("length", "<i4"), ("reserved", "<i4")]
    if metadata_bytes:
        fields += [("hash", "<u8"), ("levels", "u1", (metadata_bytes - 8,))]
    return np.dtype(fields)
