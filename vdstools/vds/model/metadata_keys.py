"""The metadata entries to which the specification gives a meaning."""

from vdstools.vds.model.metadata import Key, Value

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
