"""What a scan file holds, and its JSON."""

import json
import math
import re
from typing import Any, NamedTuple

from vdstools.errors import UsageError
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.field_names import byte_order_named
from vdstools.segy.trace_fields import HEADER_BYTES, Field

_WIDTH_NAMES = {"i2": "TwoByte", "i4": "FourByte"}


class Bin(NamedTuple):
    """Where a trace lies. On a 2D line `crossline` is the CDP, and in a gather the trace's place in it."""

    inline: int
    crossline: int
    x: float
    y: float


class Segment(NamedTuple):
    """A run of traces that have one primary key. Traces count from 0, and the last belongs to it."""

    key: int
    first_trace: int
    last_trace: int
    first_bin: Bin
    last_bin: Bin
    offset: int | None = None
    """Only in the scan of a file that is sorted by offset."""


class Scan(NamedTuple):
    """The scan of one SEG-Y file."""

    persistent_id: str
    order: ByteOrder
    format_code: int
    samples: int
    interval: float
    start: float
    trace_count: int
    primary_key: Field
    secondary_key: Field
    segments: list[Segment]

    def to_json(self) -> dict[str, Any]:
        """The document, as SEGYImport reads it."""
        by_offset: dict[str, list[dict[str, Any]]] = {}
        for segment in self.segments:
            by_offset.setdefault(str(segment.offset), []).append(_segment_to_json(segment))
        return {
            "persistentID": self.persistent_id,
            "headerEndianness": "LittleEndian" if self.order is ByteOrder.LITTLE else "BigEndian",
            "dataSampleFormatCode": self.format_code,
            "sampleCount": self.samples,
            "sampleInterval": self.interval,
            "startTime": self.start,
            "traceCount": self.trace_count,
            "primaryKey": _key_to_json(self.primary_key),
            "secondaryKey": _key_to_json(self.secondary_key),
            "segmentInfo": by_offset.get(str(None), by_offset),
        }

    @classmethod
    def parse(cls, text: str, name: str) -> "Scan":
        """Read the text of a scan file that has this name."""
        try:
            document = json.loads(text)
            listed = document["segmentInfo"]
            lists = listed.values() if isinstance(listed, dict) else [listed]
            return cls(
                persistent_id=_hexadecimal(document.get("persistentID") or ""),
                order=byte_order_named(document["headerEndianness"]),
                format_code=_whole(document["dataSampleFormatCode"]),
                samples=_whole(document["sampleCount"]),
                interval=_finite(document["sampleInterval"]),
                start=_finite(document.get("startTime", 0)),
                trace_count=_whole(document["traceCount"]),
                primary_key=_key_from_json(document["primaryKey"]),
                secondary_key=_key_from_json(document["secondaryKey"]),
                segments=[_segment_from_json(segment) for segments in lists for segment in segments],
            )
        except KeyError as error:
            why = f"it lacks {error}"
        except (ValueError, TypeError, AttributeError, OverflowError, RecursionError, UsageError) as error:
            why = str(error)
        raise UsageError(f"{name} is no scan file ({why})", advice="make it again with --scan, or leave it out")


def _hexadecimal(value: Any) -> str:
    """An ID becomes part of a URL, so it may hold nothing else."""
    if not re.fullmatch(r"[0-9A-Fa-f]*", str(value)):
        raise ValueError("its persistentID is no hexadecimal number")
    return str(value).upper()


def _whole(value: Any) -> int:
    number = _finite(value)
    if number != int(number):
        raise ValueError(f"{value} is no whole number")
    return int(number)


def _finite(value: Any) -> float:
    if not math.isfinite(float(value)):
        raise ValueError(f"{value} is no number")
    return float(value)


def _key_to_json(key: Field) -> list[int | str]:
    width_name = _WIDTH_NAMES.get(key.type.replace("u", "i"))
    if width_name is None or key.span.stop > HEADER_BYTES:
        raise UsageError(f"a scan file cannot name the header field {key}", advice="import without one")
    return [key.byte, width_name]


def _key_from_json(value: Any) -> Field:
    byte, width_name = value
    types = {name.lower(): field_type for field_type, name in _WIDTH_NAMES.items()}
    key = Field(_whole(byte), types.get(width_name.lower(), "i4"))
    if width_name.lower() not in types or key.byte < 1 or key.span.stop > HEADER_BYTES:
        raise ValueError(f"{value} is no header field")
    return key


def _segment_to_json(segment: Segment) -> dict[str, Any]:
    return {
        "primaryKey": segment.key,
        "traceStart": segment.first_trace,
        "traceStop": segment.last_trace,
        "binInfoStart": _bin_to_json(segment.first_bin),
        "binInfoStop": _bin_to_json(segment.last_bin),
    }


def _segment_from_json(document: dict[str, Any]) -> Segment:
    return Segment(
        key=_whole(document["primaryKey"]),
        first_trace=_whole(document["traceStart"]),
        last_trace=_whole(document["traceStop"]),
        first_bin=_bin_from_json(document["binInfoStart"]),
        last_bin=_bin_from_json(document["binInfoStop"]),
    )


def _bin_to_json(place: Bin) -> dict[str, float]:
    return {
        "inlineNumber": place.inline,
        "crosslineNumber": place.crossline,
        "ensembleXCoordinate": place.x,
        "ensembleYCoordinate": place.y,
    }


def _bin_from_json(document: dict[str, Any]) -> Bin:
    return Bin(
        inline=_whole(document["inlineNumber"]),
        crossline=_whole(document["crosslineNumber"]),
        x=_finite(document.get("ensembleXCoordinate", 0)),
        y=_finite(document.get("ensembleYCoordinate", 0)),
    )
