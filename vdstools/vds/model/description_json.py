"""The `VolumeDataLayout` JSON document."""

import binascii
import json
import math
from collections.abc import Iterator
from typing import Any

from vdstools.core.arrays import Buffer
from vdstools.errors import DamagedVdsError
from vdstools.vds.model.description import Axis, Channel, Description, Format
from vdstools.vds.model.metadata import TYPES, Key, Metadata, Value

BRICK_SIZES = tuple(32 << power for power in range(8))
MOST_LOD_LEVELS = 12

_BASE64_PIECE = 3 << 20


def encode(description: Description) -> Iterator[bytes]:
    """The document in pieces, since BLOBs can be large."""
    fixed = description.full_resolution_dimension
    document = {
        "layoutDescriptor": {
            "brickSize": f"BrickSize_{description.brick_size}",
            "negativeMargin": description.margins[0],
            "positiveMargin": description.margins[1],
            "brickSize2DMultiplier": description.tile_multiplier,
            "lodLevels": f"LODLevels_{description.lod_levels or 'None'}",
            "create2DLODs": description.lods_in_2d,
            "forceFullResolutionDimension": fixed is not None,
            "fullResolutionDimension": -1 if fixed is None else fixed,
        },
        "axisDescriptors": [_axis_json(axis) for axis in reversed(description.axes)],
        "channelDescriptors": [_channel_json(channel) for channel in description.channels],
    }
    yield json.dumps(document, allow_nan=False)[:-1].encode() + b', "metadata": ['
    for number, (key, value) in enumerate(description.metadata):
        yield (b", " if number else b"") + json.dumps(key._asdict())[:-1].encode() + b', "value": '
        if isinstance(value, bytes):
            yield b'"'
            for start in range(0, len(value), _BASE64_PIECE):
                yield binascii.b2a_base64(value[start : start + _BASE64_PIECE], newline=False)
            yield b'"}'
        else:
            yield _value_text(value).encode() + b"}"
    yield b"]}"


def _value_text(value: Value) -> str:
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_value_text, value)) + "]"
    if isinstance(value, float) and not math.isfinite(value):
        # OpenVDS silently stops parsing at the tokens NaN and Infinity.
        return "null" if math.isnan(value) else "1e+9999" if value > 0 else "-1e+9999"
    return json.dumps(value)


def _axis_json(axis: Axis) -> dict[str, Any]:
    ends = {"coordinateMin": float(axis.first), "coordinateMax": float(axis.last)}
    return {"numSamples": axis.size, "name": axis.name, "unit": axis.unit, **ends}


def _channel_json(channel: Channel) -> dict[str, Any]:
    return {
        "name": channel.name,
        "unit": channel.unit,
        "format": f"Format_{channel.format.label}",
        "components": f"Components_{channel.components}",
        "valueRange": [float(bound) for bound in channel.value_range],
        "channelMapping": "PerTrace" if channel.per_trace else "Direct",
        "mappedValues": channel.per_trace or 1,
        "discrete": channel.discrete,
        "renderable": channel.renderable,
        "allowLossyCompression": channel.allow_lossy,
        "useNoValue": channel.no_value is not None,
        "noValue": 0.0 if channel.no_value is None else channel.no_value,
        "integerScale": float(channel.scale),
        "integerOffset": float(channel.offset),
    }


def decode(text: Buffer) -> Description:
    try:
        return from_document(json.loads(str(text, "utf-8", "replace").rstrip("\0"), strict=False))
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise DamagedVdsError(f"its description cannot be understood: {cause}") from error


def from_document(document: dict[str, Any]) -> Description:
    layout = document["layoutDescriptor"]
    levels = layout["lodLevels"].removeprefix("LODLevels_")
    forced = layout.get("forceFullResolutionDimension")
    description = Description(
        axes=tuple(_axis(axis) for axis in reversed(document["axisDescriptors"])),
        channels=tuple(_channel(channel) for channel in document["channelDescriptors"]),
        brick_size=int(layout["brickSize"].removeprefix("BrickSize_")),
        margins=(int(layout.get("negativeMargin", 0)), int(layout.get("positiveMargin", 0))),
        lod_levels=0 if levels == "None" else int(levels),
        lods_in_2d=bool(layout.get("create2DLODs")),
        tile_multiplier=int(layout.get("brickSize2DMultiplier", 0)),
        full_resolution_dimension=int(layout.get("fullResolutionDimension", 0)) if forced else None,
        metadata=Metadata(tuple(_entry(e) for e in document.get("metadata") or () if e.get("type") in TYPES)),
    )
    _require(2 <= len(description.axes) <= 6, f"it has {len(description.axes)} axes, not 2 to 6")
    _require(0 < len(description.channels) <= 4096, f"it has {len(description.channels)} channels")
    _require(not description.channels[0].per_trace, "its primary channel is per-trace")
    _require(description.brick_size in BRICK_SIZES, f"{description.brick_size} is no brick size")
    _require(0 <= description.lod_levels <= MOST_LOD_LEVELS, f"it has {description.lod_levels} LOD levels")
    _require(0 <= description.tile_multiplier <= 4096, "its 2D multiplier is absurd")
    margins = description.margins
    _require(min(margins) >= 0 and sum(margins) < description.brick_size, f"the margins {margins} do not fit a brick")
    return description


def _require(holds: bool, problem: str) -> None:
    if not holds:
        raise ValueError(problem)


def _axis(found: dict[str, Any]) -> Axis:
    first, last = (float(found.get(key) or 0) for key in ("coordinateMin", "coordinateMax"))
    axis = Axis(str(found.get("name", "")), int(found.get("numSamples", 0)), first, last, str(found.get("unit", "")))
    _require(0 < axis.size < 1 << 31, f"the axis {axis.name!r} has {axis.size} samples")
    _require(abs(first) < 1e39 and abs(last) < 1e39, f"the axis {axis.name!r} has no finite coordinates")
    return axis


def _channel(found: dict[str, Any]) -> Channel:
    low, high = (float(bound or 0) for bound in found.get("valueRange") or (0, 0))
    label = found["format"].removeprefix("Format_")
    mapping = found["channelMapping"]
    _require(mapping in ("Direct", "PerTrace"), f"{mapping!r} is no channel mapping")
    channel = Channel(
        name=str(found.get("name", "")),
        format=Format.BIT if label == "1Bit" else Format[label],
        value_range=(low, high),
        unit=str(found.get("unit", "")),
        components=int(found["components"].removeprefix("Components_")),
        per_trace=max(1, int(found.get("mappedValues", 0))) if mapping == "PerTrace" else 0,
        discrete=bool(found.get("discrete")),
        renderable=bool(found.get("renderable")),
        allow_lossy=bool(found.get("allowLossyCompression")),
        no_value=_number(found.get("noValue"), 0.0) if found.get("useNoValue") else None,
        scale=_number(found.get("integerScale"), 1.0),
        offset=_number(found.get("integerOffset"), 0.0),
    )
    _require(channel.components in (1, 2, 4), f"the channel {channel.name!r} has {channel.components} components")
    _require(channel.per_trace < 1 << 31, f"the channel {channel.name!r} has too many values per trace")
    return channel


def _number(value: Any, absent: float) -> float:
    return absent if value is None else float(value)


def _entry(found: dict[str, Any]) -> tuple[Key, Value]:
    key = Key(str(found.get("category", "")), str(found.get("name", "")), found["type"])
    value: Any = found.get("value")
    if key.type == "String":
        return key, str(value or "").partition("\0")[0]
    if key.type == "BLOB":
        return key, binascii.a2b_base64(value or "")
    if "Vector" not in key.type:
        return key, int(value or 0) if key.type == "Int" else _number(value, math.nan)
    if key.type.startswith("Int"):
        return key, tuple(int(part or 0) for part in value)
    return key, tuple(_number(part, math.nan) for part in value)
