"""Writing and reading `VolumeDataLayout`, the JSON document in which a VDS stores its description.

Every key, and every spelling such as `BrickSize_64`, is part of the stored format.
"""

import binascii
import json
import math
from collections.abc import Iterator
from typing import Any

from vdstools.core.arrays import Buffer
from vdstools.errors import DamagedVdsError
from vdstools.vds.model.description import Axis, Channel, Description, Format
from vdstools.vds.model.metadata import TYPES, Key, Metadata, Value

JsonObject = dict[str, Any]

# What the format allows.
BRICK_SIZES = (32, 64, 128, 256, 512, 1024, 2048, 4096)
MOST_LOD_LEVELS = 12
MOST_AXES = 6
_FEWEST_AXES = 2
_COMPONENT_COUNTS = (1, 2, 4)
_MOST_INT32 = (1 << 31) - 1  # The length of an axis, and the number of values per trace, are signed 32-bit integers.
_BEYOND_FLOAT32 = 1e39  # OpenVDS holds coordinates as float32, which ends at 3.4e38.

# A description that goes beyond these is taken to be damaged.
_MOST_CHANNELS = 4096
_MOST_TILE_MULTIPLIER = 4096

LONGEST_CAUSE = 200
"""How many characters of a parsing error are shown, since it may quote any amount of the file."""

_BASE64_PIECE_BYTES = 3 << 20  # A multiple of three, so that no piece but the last ends in padding.


def encode(description: Description) -> Iterator[bytes]:
    """Yield the JSON text of a description. It comes in pieces, since BLOBs can be large."""
    all_but_metadata = {
        "layoutDescriptor": _layout_json(description),
        "axisDescriptors": [_axis_json(axis) for axis in reversed(description.axes)],
        "channelDescriptors": [_channel_json(channel) for channel in description.channels],
    }
    yield _unclosed_text(all_but_metadata) + b', "metadata": ['
    separator = b""
    for key, value in description.metadata:
        yield separator + _unclosed_text(key._asdict()) + b', "value": '
        yield from _rest_of_entry(value)
        separator = b", "
    yield b"]}"


def _layout_json(description: Description) -> JsonObject:
    """The JSON object that says how the data is cut into chunks and LODs."""
    margin_before, margin_after = description.margins
    lod_levels = description.lod_levels or "None"
    full_dimension = description.full_resolution_dimension
    return {
        "brickSize": f"BrickSize_{description.brick_size}",
        "negativeMargin": margin_before,
        "positiveMargin": margin_after,
        "brickSize2DMultiplier": description.tile_multiplier,
        "lodLevels": f"LODLevels_{lod_levels}",
        "create2DLODs": description.lods_in_2d,
        "forceFullResolutionDimension": full_dimension is not None,
        "fullResolutionDimension": -1 if full_dimension is None else full_dimension,
    }


def _axis_json(axis: Axis) -> JsonObject:
    """The JSON object of an axis. Its "Min" and "Max" are the first and last coordinate, whichever is larger."""
    return {
        "numSamples": axis.size,
        "name": axis.name,
        "unit": axis.unit,
        "coordinateMin": float(axis.first),
        "coordinateMax": float(axis.last),
    }


def _channel_json(channel: Channel) -> JsonObject:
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


def _unclosed_text(members: JsonObject) -> bytes:
    """The text of a JSON object without its closing brace, so that one more member can follow."""
    return _value_text(members).removesuffix("}").encode()


def _rest_of_entry(value: Value) -> Iterator[bytes]:
    """Yield the value of a metadata entry, and the brace that closes the entry."""
    if not isinstance(value, bytes):
        yield _value_text(value).encode() + b"}"
        return
    yield b'"'
    for start in range(0, len(value), _BASE64_PIECE_BYTES):
        yield binascii.b2a_base64(value[start : start + _BASE64_PIECE_BYTES], newline=False)
    yield b'"}'


def _value_text(value: object) -> str:
    """The JSON text of anything but a BLOB."""
    if isinstance(value, dict):
        members = ", ".join(f"{json.dumps(name)}: {_value_text(member)}" for name, member in value.items())
        return f"{{{members}}}"
    if isinstance(value, tuple | list):
        elements = ", ".join(_value_text(element) for element in value)
        return f"[{elements}]"
    if not isinstance(value, float) or math.isfinite(value):
        return json.dumps(value)
    # OpenVDS silently stops parsing at the tokens NaN and Infinity, and has these spellings in their place.
    if math.isnan(value):
        return "null"
    if value > 0:
        return "1e+9999"
    return "-1e+9999"


def decode(text: Buffer) -> Description:
    """The description that a JSON text holds. Raises DamagedVdsError if it holds no valid one."""
    try:
        return from_document(_parse_json(text))
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise DamagedVdsError(f"its description cannot be understood: {_cause_of(error)}") from error


def _parse_json(text: Buffer) -> Any:
    """Parse leniently: bad UTF-8, control characters within strings and trailing NULs all pass."""
    characters = str(text, "utf-8", "replace").rstrip("\0")
    return json.loads(characters, strict=False)


def _cause_of(error: Exception) -> str:
    """What to tell the user of an error that arose in reading the document."""
    if isinstance(error, KeyError):
        return f"it lacks {error}"
    return str(error)[:LONGEST_CAUSE]


def from_document(document: JsonObject) -> Description:
    """The description that parsed JSON holds. A bad document raises a built-in error, which the caller words.

    As in OpenVDS, most numbers, flags and texts that are missing count as 0, false or empty.
    """
    layout = document["layoutDescriptor"]
    lod_levels = layout["lodLevels"].removeprefix("LODLevels_")
    description = Description(
        axes=tuple(_read_axis(axis) for axis in reversed(document["axisDescriptors"])),
        channels=tuple(_read_channel(channel) for channel in document["channelDescriptors"]),
        brick_size=int(layout["brickSize"].removeprefix("BrickSize_")),
        margins=_read_margins(layout),
        lod_levels=0 if lod_levels == "None" else int(lod_levels),
        lods_in_2d=bool(layout.get("create2DLODs")),
        tile_multiplier=int(layout.get("brickSize2DMultiplier", 0)),
        full_resolution_dimension=_read_full_resolution_dimension(layout),
        metadata=_read_metadata(document),
    )
    _check_limits(description)
    return description


def _read_axis(members: JsonObject) -> Axis:
    """The axis that a JSON object describes. Raises ValueError if no VDS can have it."""
    first = _float_or_zero(members.get("coordinateMin"))
    last = _float_or_zero(members.get("coordinateMax"))
    name = str(members.get("name", ""))
    size = int(members.get("numSamples", 0))
    unit = str(members.get("unit", ""))
    if not 0 < size <= _MOST_INT32:
        raise ValueError(f"the axis {name!r} has {size} samples")
    is_finite = abs(first) < _BEYOND_FLOAT32 and abs(last) < _BEYOND_FLOAT32
    if not is_finite:
        raise ValueError(f"the axis {name!r} has no finite coordinates")
    return Axis(name=name, size=size, first=first, last=last, unit=unit)


def _read_channel(members: JsonObject) -> Channel:
    """The channel that a JSON object describes. Raises ValueError if no VDS can have it."""
    bounds = members.get("valueRange") or (0, 0)
    low, high = map(_float_or_zero, bounds)
    format_label = members["format"].removeprefix("Format_")
    mapping = members["channelMapping"]
    if mapping not in ("Direct", "PerTrace"):
        raise ValueError(f"{mapping!r} is no channel mapping")

    channel = Channel(
        name=str(members.get("name", "")),
        format=_format_labelled(format_label),
        value_range=(low, high),
        unit=str(members.get("unit", "")),
        components=int(members["components"].removeprefix("Components_")),
        per_trace=_read_values_per_trace(members),
        discrete=bool(members.get("discrete")),
        renderable=bool(members.get("renderable")),
        allow_lossy=bool(members.get("allowLossyCompression")),
        no_value=_read_no_value(members),
        scale=_float(members.get("integerScale"), if_null=1.0),
        offset=_float(members.get("integerOffset"), if_null=0.0),
    )
    if channel.components not in _COMPONENT_COUNTS:
        raise ValueError(f"the channel {channel.name!r} has {channel.components} components")
    if channel.per_trace > _MOST_INT32:
        raise ValueError(f"the channel {channel.name!r} has too many values per trace")
    return channel


def _format_labelled(label: str) -> Format:
    """The reverse of `Format.label`. Raises KeyError for an unknown label."""
    if label == Format.BIT.label:
        return Format.BIT
    return Format[label]


def _read_values_per_trace(channel: JsonObject) -> int:
    """At least 1 for a per-trace channel, and 0 for any other."""
    if channel["channelMapping"] != "PerTrace":
        return 0
    return max(1, int(channel.get("mappedValues", 0)))


def _read_no_value(channel: JsonObject) -> float | None:
    """The channel's NoValue, which counts only if a flag says so."""
    if not channel.get("useNoValue"):
        return None
    return _float(channel.get("noValue"), if_null=0.0)


def _read_margins(layout: JsonObject) -> tuple[int, int]:
    before = int(layout.get("negativeMargin", 0))
    after = int(layout.get("positiveMargin", 0))
    return before, after


def _read_full_resolution_dimension(layout: JsonObject) -> int | None:
    """The dimension that LODs leave whole, which counts only if a flag says so."""
    if not layout.get("forceFullResolutionDimension"):
        return None
    return int(layout.get("fullResolutionDimension", 0))


def _read_metadata(document: JsonObject) -> Metadata:
    """The document's entries. Those of an unknown type are left out, as OpenVDS leaves them out."""
    entries = []
    for members in document.get("metadata") or ():
        if members.get("type") not in TYPES:
            continue
        category = str(members.get("category", ""))
        name = str(members.get("name", ""))
        key = Key(category=category, name=name, type=members["type"])
        value = _read_value(members.get("value"), key.type)
        entries.append((key, value))
    return Metadata(tuple(entries))


def _read_value(value: Any, type_name: str) -> Value:
    """The JSON value of a metadata entry, as the Python value of that type."""
    if type_name == "String":
        text = str(value or "")
        return text.partition("\0")[0]  # OpenVDS too cuts a string at a NUL.
    if type_name == "BLOB":
        return binascii.a2b_base64(value or "")
    if type_name == "Int":
        return int(value or 0)
    if type_name in ("Float", "Double"):
        return _float(value, if_null=math.nan)
    if type_name.startswith("IntVector"):
        return tuple(int(element or 0) for element in value)
    return tuple(_float(element, if_null=math.nan) for element in value)


def _check_limits(description: Description) -> None:
    """Raise ValueError if no VDS can be laid out as the description says."""
    axis_count = len(description.axes)
    if not _FEWEST_AXES <= axis_count <= MOST_AXES:
        raise ValueError(f"it has {axis_count} axes, not {_FEWEST_AXES} to {MOST_AXES}")
    channel_count = len(description.channels)
    if not 0 < channel_count <= _MOST_CHANNELS:
        raise ValueError(f"it has {channel_count} channels")
    if description.channels[0].per_trace:
        raise ValueError("its primary channel is per-trace")
    if description.brick_size not in BRICK_SIZES:
        raise ValueError(f"{description.brick_size} is no brick size")
    if not 0 <= description.lod_levels <= MOST_LOD_LEVELS:
        raise ValueError(f"it has {description.lod_levels} LOD levels")
    if not 0 <= description.tile_multiplier <= _MOST_TILE_MULTIPLIER:
        raise ValueError("its 2D multiplier is absurd")
    margins = description.margins
    if min(margins) < 0 or sum(margins) >= description.brick_size:
        raise ValueError(f"the margins {margins} do not fit a brick")


def _float(value: Any, *, if_null: float) -> float:
    """A JSON value as a float. Unlike `_float_or_zero`, this keeps the sign of -0.0."""
    if value is None:
        return if_null
    return float(value)


def _float_or_zero(value: Any) -> float:
    """A JSON value as a float, with 0.0 for one that is null or empty."""
    return float(value or 0)
