"""The channels that stand beside the samples: SEGYImport's, then those that make the export exact.

Their names, formats and layouts are part of the stored format (version 1).
"""

from typing import Any

import numpy as np

from vdstools.core.arrays import Array
from vdstools.segy.layout import Extents
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.vds.model.description import Channel, Format

# A trace's entry in the channel PLACE: where the source had it, and how long it was there.
_PLACE_RECORD: np.dtype[Any] = np.dtype([("offset", "<i8"), ("samples", "<i4"), ("header_bytes", "<i4")])

# A residual has the width of its sample: four components of one byte or of two.
_RESIDUAL_COMPONENTS = 4


def _bytes_per_trace(name: str, count: int) -> Channel:
    """A channel that holds `count` bytes for each trace."""
    # Bytes, because OpenVDS rounds a uniform chunk of any wider integer when it copies one.
    return Channel(
        name=name,
        format=Format.U8,
        value_range=(0.0, 255.0),
        per_trace=count,
        discrete=True,
        renderable=False,
    )


LIVE = Channel(name="Trace", format=Format.U8, per_trace=1, discrete=True)
"""Not zero in each cell that holds a trace."""

HEADERS = _bytes_per_trace("SEGYTraceHeader", HEADER_BYTES)
"""The standard header of each trace."""

AZIMUTH = Channel(name="Azimuth", format=Format.R32, value_range=(0.0, 360.0), unit="deg", per_trace=1)
MUTE = Channel(name="Mute", format=Format.U16, value_range=(0.0, 65535.0), unit="ms", components=2, per_trace=1)
"""The start and the end of each trace's mute. Like the azimuth, it is stored only if that is asked for."""

PLACE = _bytes_per_trace("VDSToolsSourcePlace", _PLACE_RECORD.itemsize)
"""Where the source had each trace."""

# These channels differ from survey to survey, so the functions below make them.
OFFSET_NAME = "Offset"
ADDITIONAL_HEADERS_NAME = "VDSToolsAdditionalHeaders"
RESIDUAL_NAME = "VDSToolsResidual"

RESERVED_NAMES = (LIVE.name, HEADERS.name, OFFSET_NAME, PLACE.name, ADDITIONAL_HEADERS_NAME, RESIDUAL_NAME)
"""The names that the channel of the samples cannot take."""


def offsets(unit: str, value_range: tuple[float, float] = (0.0, 0.0)) -> Channel:
    """The channel of each trace's distance from source to receiver."""
    return Channel(name=OFFSET_NAME, format=Format.R32, value_range=value_range, unit=unit, per_trace=1)


def additional_headers(header_bytes: int) -> Channel:
    """The channel of what follows the standard header, where a trace has `header_bytes` of headers in all."""
    return _bytes_per_trace(ADDITIONAL_HEADERS_NAME, header_bytes - HEADER_BYTES)


def residual(sample_width: int) -> Channel:
    """The channel that undoes rounding: the bytes of each sample XOR those that encoding its stored value gives."""
    component_format = Format.U8 if sample_width == _RESIDUAL_COMPONENTS else Format.U16
    largest = float(np.iinfo(component_format.dtype).max)
    return Channel(
        name=RESIDUAL_NAME,
        format=component_format,
        value_range=(0.0, largest),
        components=_RESIDUAL_COMPONENTS,
        discrete=True,
        renderable=False,
    )


def encode_places(extents: Extents) -> Array:
    """One row of the channel PLACE for each trace."""
    places = np.empty(len(extents.offsets), _PLACE_RECORD)
    places["offset"] = extents.offsets
    places["header_bytes"] = extents.header_bytes
    places["samples"] = extents.samples
    return places.view(np.uint8).reshape(-1, _PLACE_RECORD.itemsize)


def decode_places(stored: Array) -> Extents:
    """The extents that a box of the channel PLACE holds, as flat arrays."""
    places = np.ascontiguousarray(stored).reshape(-1).view(_PLACE_RECORD)
    return Extents(offsets=places["offset"], header_bytes=places["header_bytes"], samples=places["samples"])
