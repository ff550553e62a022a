"""Typed metadata entries, and the names that the specification gives a meaning."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

Value = int | float | str | bytes | tuple[int, ...] | tuple[float, ...]
Wanted = TypeVar("Wanted")

NUMBER_TYPES = ("Int", "Float", "Double")
TYPES = ("String", "BLOB", *NUMBER_TYPES, *(f"{base}Vector{size}" for base in NUMBER_TYPES for size in (2, 3, 4)))


class Key(NamedTuple):
    category: str
    name: str
    type: str


@dataclass(frozen=True)
class Metadata:
    entries: tuple[tuple[Key, Value], ...] = ()

    def get(self, key: Key, kind: type[Wanted]) -> Wanted | None:
        """The entry's value, or None if it is absent or of another type than the caller can use."""
        for known, value in reversed(self.entries):
            if known[:2] == key[:2]:
                return value if isinstance(value, kind) else None
        return None

    def vector(self, key: Key) -> tuple[float, ...] | None:
        value: Any = self.get(key, tuple)
        return value if value is not None and len(value) == int(key.type[-1]) else None

    def updated(self, changes: dict[Key, Value | None]) -> "Metadata":
        """A copy with these entries set, or removed where the value is None."""
        names = {key[:2] for key in changes}
        kept = [(key, value) for key, value in self.entries if key[:2] not in names]
        return Metadata((*kept, *((key, value) for key, value in changes.items() if value is not None)))

    def without(self, *categories: str) -> "Metadata":
        return Metadata(tuple(entry for entry in self.entries if entry[0].category not in categories))

    def __iter__(self) -> Iterator[tuple[Key, Value]]:
        return iter(self.entries)


TEXT_HEADER = Key("SEGY", "TextHeader", "BLOB")
BINARY_HEADER = Key("SEGY", "BinaryHeader", "BLOB")
ENDIANNESS = Key("SEGY", "Endianness", "Int")
DATA_ENDIANNESS = Key("SEGY", "DataEndianness", "Int")
SAMPLE_FORMAT = Key("SEGY", "DataSampleFormatCode", "Int")
PRIMARY_KEY = Key("SEGY", "PrimaryKey", "String")
OLD_TEXT_HEADER = Key("", "SEGYTextHeader", "BLOB")
OLD_BINARY_HEADER = Key("", "SEGYBinaryHeader", "BLOB")

DISPLAY_NAME = Key("ImportInformation", "DisplayName", "String")
INPUT_FILE_NAME = Key("ImportInformation", "InputFileName", "String")
INPUT_FILE_SIZE = Key("ImportInformation", "InputFileSize", "Double")
INPUT_TIME_STAMP = Key("ImportInformation", "InputTimeStamp", "String")
IMPORT_TIME_STAMP = Key("ImportInformation", "ImportTimeStamp", "String")

COORDINATE_SYSTEM = "SurveyCoordinateSystem"
ORIGIN = Key(COORDINATE_SYSTEM, "Origin", "DoubleVector2")
INLINE_SPACING = Key(COORDINATE_SYSTEM, "InlineSpacing", "DoubleVector2")
CROSSLINE_SPACING = Key(COORDINATE_SYSTEM, "CrosslineSpacing", "DoubleVector2")
ORIGIN_3D = Key(COORDINATE_SYSTEM, "Origin3D", "DoubleVector3")
STEP_VECTORS = {axis: Key(COORDINATE_SYSTEM, f"{axis}StepVector", "DoubleVector3") for axis in "IJK"}
UNIT = Key(COORDINATE_SYSTEM, "Unit", "String")
CRS_WKT = Key(COORDINATE_SYSTEM, "CRSWkt", "String")

TRACE_POSITIONS = Key("TraceCoordinates", "TracePositions", "BLOB")
TRACE_VERTICAL_OFFSETS = Key("TraceCoordinates", "TraceVerticalOffsets", "BLOB")
SOURCE_POINT_NUMBERS = Key("TraceCoordinates", "EnergySourcePointNumbers", "BLOB")
ENSEMBLE_NUMBERS = Key("TraceCoordinates", "EnsembleNumbers", "BLOB")

WRITTEN_REGION = Key("WrittenRegion", "WrittenRegion", "BLOB")
ACTUAL_VALUE_RANGE = Key("Statistics", "ActualValueRange", "FloatVector2")
HISTOGRAM = Key("Statistics", "Histogram", "BLOB")


def grid_point(number: int, inline: float, crossline: float, position: tuple[float, ...]) -> dict[Key, Value | None]:
    name = f"GridPoint{number}"
    return {
        Key(COORDINATE_SYSTEM, name, "DoubleVector2"): position,
        Key(COORDINATE_SYSTEM, f"{name}Inline", "Float"): inline,
        Key(COORDINATE_SYSTEM, f"{name}Crossline", "Float"): crossline,
    }
