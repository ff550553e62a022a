"""What a text header can say about a survey."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

from vdstools.segy.trace_fields import Field


class Role(StrEnum):
    """What a trace header field may be said to hold. The values are words for messages."""

    INLINE = "inline"
    CROSSLINE = "crossline"
    CDP = "CDP"
    SHOT_POINT = "shot point"
    FIELD_RECORD = "field record"
    OFFSET = "offset"
    X = "X"
    """Of the bin, CDP or midpoint, or with nothing said of whose it is."""
    Y = "Y"
    SOURCE_X = "source X"
    SOURCE_Y = "source Y"
    RECEIVER_X = "receiver X"
    RECEIVER_Y = "receiver Y"
    LATITUDE = "latitude"
    LONGITUDE = "longitude"
    COORDINATE_SCALAR = "coordinate scalar"


class Quantity(NamedTuple):
    """A time or a length."""

    value: float
    unit: str
    """One of ms, m and ft."""


class TextClaims(NamedTuple):
    """All that the text headers of one file say. None stands for nothing said, or for statements that conflict."""

    positions: Mapping[Role, tuple[Field, ...]] = {}
    """The fields named for each role, the likeliest first. A field has the type that the text gives, or else i4.

    One that is called original, old or an index is left out if another is named for its role.
    A scalar is i2 unless said otherwise. A float that is not said to be IBM or IEEE is listed as both.
    """
    is_depth: bool | None = None
    """Whether the samples of this file run along depth, or else along time."""
    depth_unit: str | None = None
    """m or ft."""
    intervals: tuple[Quantity, ...] = ()
    """Every sample interval that is mentioned. That of the recording often differs from that of the file."""
    coordinate_unit: str | None = None
    """m or ft."""
    dimensions: int | None = None
    """2 if the file is said to hold 2D lines or an arbitrary line, and 3 if a 3D survey."""
    is_gathers: bool | None = None
    """Whether the file is said to hold gathers, or else a stack."""
    are_field_gathers: bool = False
    """Whether those are said to be gathers of shots or receivers."""
    bin_sizes: tuple[float, ...] = ()
    """The numbers that are given for the size of a bin, in whatever unit."""
    hints_at_depth: bool = False
    """Whether `is_depth` is None, but the text speaks of a depth migration or model, or says both depth and time."""
