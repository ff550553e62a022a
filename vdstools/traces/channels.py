"""The channels that stand beside the samples: SEGYImport's, then those that make the export exact."""

from typing import Any

import numpy as np

from vdstools.core.arrays import Array
from vdstools.segy.layout import Extents
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.vds.model.description import Channel, Format

LIVE = Channel("Trace", Format.U8, per_trace=1, discrete=True)
OFFSET_NAME = "Offset"
ADDITIONAL_HEADERS_NAME = "VDSToolsAdditionalHeaders"
RESIDUAL_NAME = "VDSToolsResidual"

_PLACE: np.dtype[Any] = np.dtype([("offset", "<i8"), ("samples", "<i4"), ("header_bytes", "<i4")])


def _bytes_per_trace(name: str, count: int) -> Channel:
    # Bytes, because OpenVDS rounds a uniform chunk of any wider integer when it copies one.
    return Channel(name, Format.U8, (0.0, 255.0), per_trace=count, discrete=True, renderable=False)


HEADERS = _bytes_per_trace("SEGYTraceHeader", HEADER_BYTES)
PLACE = _bytes_per_trace("VDSToolsSourcePlace", _PLACE.itemsize)
RESERVED_NAMES = (LIVE.name, HEADERS.name, OFFSET_NAME, PLACE.name, ADDITIONAL_HEADERS_NAME, RESIDUAL_NAME)


def offsets(unit: str, value_range: tuple[float, float] = (0.0, 0.0)) -> Channel:
    return Channel(OFFSET_NAME, Format.R32, value_range, unit, per_trace=1)


def additional_headers(header_bytes: int) -> Channel:
    return _bytes_per_trace(ADDITIONAL_HEADERS_NAME, header_bytes - HEADER_BYTES)


def residual(sample_width: int) -> Channel:
    """The bytes of each sample XOR those that encoding the stored value gives."""
    stored = Format.U8 if sample_width == 4 else Format.U16
    top = float(np.iinfo(stored.dtype).max)
    return Channel(RESIDUAL_NAME, stored, (0.0, top), components=4, discrete=True, renderable=False)


def encode_places(extents: Extents) -> Array:
    places = np.empty(len(extents.offsets), _PLACE)
    places["offset"], places["header_bytes"], places["samples"] = extents
    return places.view(np.uint8).reshape(-1, _PLACE.itemsize)


def decode_places(stored: Array) -> Extents:
    places = np.ascontiguousarray(stored).reshape(-1).view(_PLACE)
    return Extents(places["offset"], places["header_bytes"], places["samples"])
