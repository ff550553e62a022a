"""Reading `VDSObject`, the text in which old files store their description.

The text is parsed into a tree, and the tree is translated to the JSON document that newer files hold. It looks like:

    CreateObj("MetadataDoubleVector2", "MetadataList", 4183599518374109439)
    {
      Name="Origin";
      Value:
      {
        X=431964.7;
        Y=6348565.3;
      }
    }
"""

import binascii
import re
from collections.abc import Iterator

from vdstools.errors import DamagedVdsError
from vdstools.vds.model import description_json
from vdstools.vds.model.description import Description
from vdstools.vds.model.description_json import JsonObject

_PER_TRACE_MAPPING = "1976800267773298824"  # Part of the stored format: the ChannelMapping of a per-trace channel.
_TILE_MULTIPLIER = 4  # The text has none, and OpenVDS takes it to be this.

_TOKEN = re.compile(
    r"""
      CreateObj\( \s* "(?P<object>\w+)" [^)]* \)    # CreateObj("Class", ...) names the braces that follow.
    | (?P<key>\w+) \s* = \s*                        # Key=value;
      (?P<value> "(?:[^"\\]|\\.)*" | [^;"{}]* ) ;   # The value is quoted, with backslash escapes, or bare.
    | (?P<block>\w+) \s* :                          # Label: names the braces that follow.
    | (?P<brace>[{}])
    | \w+                                           # Any other word is passed over whole.
    """,
    re.VERBOSE,
)
_ESCAPED_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}


class _Node:
    """What one pair of braces holds: values by key, and further pairs of braces."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.values: dict[str, str] = {}
        self.children: list[_Node] = []

    def child(self, label: str) -> "_Node":
        """The first child with this label, or an empty node if there is none."""
        for child in self.children:
            if child.label == label:
                return child
        return _Node(label)

    def descendants(self) -> Iterator["_Node"]:
        """Yield every node below this one, in the order of the text."""
        for child in self.children:
            yield child
            yield from child.descendants()

    def flag(self, key: str, *, if_absent: bool = False) -> bool:
        """A value that is written as TRUE or FALSE."""
        if key not in self.values:
            return if_absent
        return self.values[key] == "TRUE"

    def suffix(self, key: str) -> str:
        """What a value has after its last underscore, such as the 128 of HUEVCSIZE_128."""
        return self.values[key].rpartition("_")[2]

    def bounds(self, label: str) -> tuple[float, float]:
        """The Min and Max of a child, each 0 if it is absent."""
        values = self.child(label).values
        return float(values.get("Min", 0)), float(values.get("Max", 0))


def decode(text: bytes) -> Description:
    """The description that a `VDSObject` text holds. Raises DamagedVdsError if it holds no valid one."""
    try:
        tree = _parse(text.decode("utf-8", "replace"))
        document = _document_json(tree.children[0])
        return description_json.from_document(document)
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        cause = str(error)[: description_json.LONGEST_CAUSE]
        raise DamagedVdsError(f"its legacy description cannot be understood: {cause}") from error


def _parse(text: str) -> _Node:
    """A node for the whole text, whose children are the outermost objects."""
    open_nodes = [_Node("")]
    label = ""  # What the token before calls the braces that follow it.
    for token in _TOKEN.finditer(text):
        if token["key"]:
            open_nodes[-1].values[token["key"]] = _unquote(token["value"].strip())
        elif token["brace"] == "{":
            node = _Node(label)
            open_nodes[-1].children.append(node)
            open_nodes.append(node)
        elif token["brace"] == "}":
            open_nodes.pop()
        label = token["object"] or token["block"] or ""
    return open_nodes[0]


def _unquote(value: str) -> str:
    """A quoted value without its quotes and escapes. A bare value stays as it is."""
    if not value.startswith('"'):
        return value
    return re.sub(r"\\(.)", _unescape, value[1:-1])


def _unescape(escape: re.Match[str]) -> str:
    """The character that a backslash and the character after it stand for."""
    character = escape[1]
    return _ESCAPED_CONTROLS.get(character, character)


def _document_json(root: _Node) -> JsonObject:
    """The JSON document that says what the outermost object says."""
    return {
        "layoutDescriptor": _layout_json(root),
        "axisDescriptors": _axes_json(root),
        "channelDescriptors": _channels_json(root),
        "metadata": [_entry_json(node) for node in root.descendants() if _is_metadata_entry(node)],
    }


def _layout_json(root: _Node) -> JsonObject:
    """The JSON object that says how the data is cut into chunks and LODs."""
    values = root.values
    lod_digits = re.sub(r"\D", "", values.get("LODLevels", ""))  # Written as in "LODLevel2".
    return {
        "brickSize": root.suffix("FullVCSize"),
        "negativeMargin": values.get("NegativeMargin", 0),
        "positiveMargin": values.get("PositiveMargin", 0),
        "brickSize2DMultiplier": _TILE_MULTIPLIER,
        "lodLevels": lod_digits or "None",
        "create2DLODs": root.flag("Create2DLODs"),
        "forceFullResolutionDimension": root.flag("ForceFullResolutionDimension"),
        "fullResolutionDimension": values.get("FullResolutionDimension", -1),
    }


def _axes_json(root: _Node) -> list[JsonObject]:
    """The JSON objects of the axes, dimension 0 first."""
    stated_count = int(root.suffix("Dimensions"))
    count = min(description_json.MOST_AXES + 1, stated_count)  # One too many is enough to have the file refused.
    return [_axis_json(root, f"Dimension{dimension}") for dimension in range(count)]


def _axis_json(root: _Node, prefix: str) -> JsonObject:
    """The JSON object of the axis whose keys start with `prefix`."""
    first, last = root.bounds(f"{prefix}Coordinate")
    return {
        "numSamples": root.values[f"{prefix}Size"],
        "coordinateMin": first,
        "coordinateMax": last,
        "name": root.values.get(f"{prefix}Name", ""),
        "unit": root.values.get(f"{prefix}Unit", ""),
    }


def _channels_json(root: _Node) -> list[JsonObject]:
    """The JSON objects of the channels. The primary one has no node of its own, and stands among the root's keys."""
    channels = [_channel_json(root, format_prefix="Voxel", name_prefix="Value")]
    for node in root.child("VolumeDataChannelDescriptor").children:
        channels.append(_channel_json(node))
    return channels


def _channel_json(node: _Node, *, format_prefix: str = "", name_prefix: str = "") -> JsonObject:
    """The JSON object of one channel. The prefixes make keys such as VoxelFormat and ValueName."""
    values = node.values
    is_per_trace = values.get("ChannelMapping") == _PER_TRACE_MAPPING
    return {
        "name": values.get(f"{name_prefix}Name", ""),
        "unit": values.get(f"{name_prefix}Unit", ""),
        "format": node.suffix(f"{format_prefix}Format").replace("1BIT", "1Bit"),
        "components": node.suffix(f"{format_prefix}Components"),
        "valueRange": node.bounds("ValueRange"),
        "channelMapping": "PerTrace" if is_per_trace else "Direct",
        "mappedValues": values.get("MappedValues", 1),
        "discrete": node.flag("Discrete") or node.flag("DiscreteData"),
        "renderable": node.flag("Renderable", if_absent=True),
        "allowLossyCompression": node.flag("AllowLossyCompression", if_absent=True),
        "useNoValue": node.flag("UseNoValue"),
        "noValue": values.get("NoValue"),
        "integerScale": values.get("IntegerScale"),
        "integerOffset": values.get("IntegerOffset"),
    }


def _is_metadata_entry(node: _Node) -> bool:
    return node.label.startswith("Metadata") and "Name" in node.values


def _entry_json(node: _Node) -> JsonObject:
    """The JSON object of a metadata entry. Without a Type, a label such as MetadataInt gives it."""
    type_name = node.values.get("Type") or node.label.removeprefix("Metadata")
    return {
        "category": node.values.get("Category", ""),
        "name": node.values["Name"],
        "type": type_name,
        "value": _value_json(node, type_name),
    }


def _value_json(node: _Node, type_name: str) -> str | list[str]:
    """The value of a metadata entry. Numbers stay text, which the reader of the JSON converts."""
    if "Vector" in type_name:
        elements = node.child("Value").values
        return list(elements.values())
    text = node.values.get("Value", "")
    if type_name == "BLOB":
        hex_digits = text.rpartition(":")[2]  # Written as <encoding>:<length>:<hexadecimal digits>.
        blob = bytes.fromhex(hex_digits)
        return binascii.b2a_base64(blob, newline=False).decode()
    return text
