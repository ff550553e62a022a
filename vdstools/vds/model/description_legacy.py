"""The `VDSObject` text with which old files describe themselves, translated to today's JSON structure."""

import re
from collections.abc import Iterator
from typing import Any

from vdstools.errors import DamagedVdsError
from vdstools.vds.model import description_json
from vdstools.vds.model.description import Description

_PER_TRACE_MAPPING = "1976800267773298824"
_STRING = r'"(?:[^"\\]|\\.)*"'
_TOKEN = re.compile(
    rf'CreateObj\(\s*"(?P<object>\w+)"[^)]*\)'
    rf'|(?P<key>\w+)\s*=\s*(?P<value>{_STRING}|[^;"{{}}]*);'
    r"|(?P<block>\w+)\s*:|(?P<brace>[{}])|\w+"
)


class _Node:
    def __init__(self, label: str) -> None:
        self.label = label
        self.values: dict[str, str] = {}
        self.children: list[_Node] = []

    def child(self, label: str) -> "_Node":
        return next((child for child in self.children if child.label == label), _Node(label))

    def descendants(self) -> Iterator["_Node"]:
        for child in self.children:
            yield child
            yield from child.descendants()

    def flag(self, key: str, absent: bool = False) -> bool:
        return self.values[key] == "TRUE" if key in self.values else absent

    def suffix(self, key: str) -> str:
        return self.values[key].rpartition("_")[2]

    def bounds(self, label: str) -> list[float]:
        return [float(self.child(label).values.get(end, 0)) for end in ("Min", "Max")]


def decode(text: bytes) -> Description:
    try:
        return description_json.from_document(_document(_parse(text.decode("utf-8", "replace")).children[0]))
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise DamagedVdsError(f"its legacy description cannot be understood: {str(error)[:200]}") from error


def _parse(text: str) -> _Node:
    stack, label = [_Node("")], ""
    for token in _TOKEN.finditer(text):
        if token["key"]:
            value = token["value"].strip()
            stack[-1].values[token["key"]] = re.sub(r"\\(.)", _unescape, value[1:-1]) if value[:1] == '"' else value
        elif token["brace"] == "{":
            stack[-1].children.append(node := _Node(label))
            stack.append(node)
        elif token["brace"] == "}":
            stack.pop()
        label = token["object"] or token["block"] or ""
    return stack[0]


def _unescape(match: re.Match[str]) -> str:
    return {"n": "\n", "r": "\r", "t": "\t"}.get(match[1], match[1])


def _document(root: _Node) -> dict[str, Any]:
    values = root.values
    others = root.child("VolumeDataChannelDescriptor").children
    entries = [node for node in root.descendants() if node.label.startswith("Metadata") and "Name" in node.values]
    return {
        "layoutDescriptor": {
            "brickSize": root.suffix("FullVCSize"),
            "negativeMargin": values.get("NegativeMargin", 0),
            "positiveMargin": values.get("PositiveMargin", 0),
            "brickSize2DMultiplier": 4,
            "lodLevels": re.sub(r"\D", "", values.get("LODLevels", "")) or "None",
            "create2DLODs": root.flag("Create2DLODs"),
            "forceFullResolutionDimension": root.flag("ForceFullResolutionDimension"),
            "fullResolutionDimension": values.get("FullResolutionDimension", -1),
        },
        "axisDescriptors": [_axis(root, f"Dimension{n}") for n in range(min(7, int(root.suffix("Dimensions"))))],
        "channelDescriptors": [_channel(root, "Voxel", "Value"), *(_channel(node, "", "") for node in others)],
        "metadata": [_entry(node) for node in entries],
    }


def _axis(root: _Node, prefix: str) -> dict[str, Any]:
    first, last = root.bounds(f"{prefix}Coordinate")
    names = {"name": root.values.get(f"{prefix}Name", ""), "unit": root.values.get(f"{prefix}Unit", "")}
    return {"numSamples": root.values[f"{prefix}Size"], "coordinateMin": first, "coordinateMax": last, **names}


def _channel(node: _Node, format_prefix: str, name_prefix: str) -> dict[str, Any]:
    values = node.values
    return {
        "name": values.get(f"{name_prefix}Name", ""),
        "unit": values.get(f"{name_prefix}Unit", ""),
        "format": node.suffix(f"{format_prefix}Format").replace("1BIT", "1Bit"),
        "components": node.suffix(f"{format_prefix}Components"),
        "valueRange": node.bounds("ValueRange"),
        "channelMapping": "PerTrace" if values.get("ChannelMapping") == _PER_TRACE_MAPPING else "Direct",
        "mappedValues": values.get("MappedValues", 1),
        "discrete": node.flag("Discrete") or node.flag("DiscreteData"),
        "renderable": node.flag("Renderable", absent=True),
        "allowLossyCompression": node.flag("AllowLossyCompression", absent=True),
        "useNoValue": node.flag("UseNoValue"),
        "noValue": values.get("NoValue"),
        "integerScale": values.get("IntegerScale"),
        "integerOffset": values.get("IntegerOffset"),
    }


def _entry(node: _Node) -> dict[str, Any]:
    import base64

    kind = node.values.get("Type") or node.label.removeprefix("Metadata")
    value: Any = node.values.get("Value", "")
    if "Vector" in kind:
        value = list(node.child("Value").values.values())
    elif kind == "BLOB":  # Written as <encoding>:<length>:<hexadecimal digits>.
        value = base64.b64encode(bytes.fromhex(value.rpartition(":")[2])).decode()
    return {"category": node.values.get("Category", ""), "name": node.values["Name"], "type": kind, "value": value}
