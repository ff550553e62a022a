"""The metadata entries to which the VDS specification gives a meaning. Every spelling is part of the stored format."""

from vdstools.vds.model.metadata import Key, Value

# What is kept of the SEG-Y source.
TEXT_HEADER = Key(category="SEGY", name="TextHeader", type="BLOB")
BINARY_HEADER = Key(category="SEGY", name="BinaryHeader", type="BLOB")
ENDIANNESS = Key(category="SEGY", name="Endianness", type="Int")
"""The byte order of the source: 0 for big-endian, 1 for little-endian."""
DATA_ENDIANNESS = Key(category="SEGY", name="DataEndianness", type="Int")
"""The byte order of the samples, where it is not that of the headers."""
SAMPLE_FORMAT = Key(category="SEGY", name="DataSampleFormatCode", type="Int")
PRIMARY_KEY = Key(category="SEGY", name="PrimaryKey", type="String")
"""The name of the axis that changes most slowly in the source."""

# Older files keep the two file headers here, as ASCII and little-endian.
OLD_TEXT_HEADER = Key(category="", name="SEGYTextHeader", type="BLOB")
OLD_BINARY_HEADER = Key(category="", name="SEGYBinaryHeader", type="BLOB")

# Which files were imported, and when.
DISPLAY_NAME = Key(category="ImportInformation", name="DisplayName", type="String")
INPUT_FILE_NAME = Key(category="ImportInformation", name="InputFileName", type="String")
INPUT_FILE_SIZE = Key(category="ImportInformation", name="InputFileSize", type="Double")
INPUT_TIME_STAMP = Key(category="ImportInformation", name="InputTimeStamp", type="String")
IMPORT_TIME_STAMP = Key(category="ImportInformation", name="ImportTimeStamp", type="String")

# Where a regular grid lies in the world.
COORDINATE_SYSTEM = "SurveyCoordinateSystem"
ORIGIN = Key(category=COORDINATE_SYSTEM, name="Origin", type="DoubleVector2")
"""X and Y at inline 0 and crossline 0. The two spacings are per unit of line number, not per step of an axis."""
INLINE_SPACING = Key(category=COORDINATE_SYSTEM, name="InlineSpacing", type="DoubleVector2")
CROSSLINE_SPACING = Key(category=COORDINATE_SYSTEM, name="CrosslineSpacing", type="DoubleVector2")
ORIGIN_3D = Key(category=COORDINATE_SYSTEM, name="Origin3D", type="DoubleVector3")
"""With the step vectors, this places a grid whose axes are named I, J and K."""
STEP_VECTORS = {
    "I": Key(category=COORDINATE_SYSTEM, name="IStepVector", type="DoubleVector3"),
    "J": Key(category=COORDINATE_SYSTEM, name="JStepVector", type="DoubleVector3"),
    "K": Key(category=COORDINATE_SYSTEM, name="KStepVector", type="DoubleVector3"),
}
UNIT = Key(category=COORDINATE_SYSTEM, name="Unit", type="String")
CRS_WKT = Key(category=COORDINATE_SYSTEM, name="CRSWkt", type="String")

# For 2D lines and gathers: little-endian arrays with one item for each position along the slowest axis.
TRACE_POSITIONS = Key(category="TraceCoordinates", name="TracePositions", type="BLOB")
TRACE_VERTICAL_OFFSETS = Key(category="TraceCoordinates", name="TraceVerticalOffsets", type="BLOB")
SOURCE_POINT_NUMBERS = Key(category="TraceCoordinates", name="EnergySourcePointNumbers", type="BLOB")
ENSEMBLE_NUMBERS = Key(category="TraceCoordinates", name="EnsembleNumbers", type="BLOB")

# Which samples were written, and how their values are spread.
WRITTEN_REGION = Key(category="WrittenRegion", name="WrittenRegion", type="BLOB")
ACTUAL_VALUE_RANGE = Key(category="Statistics", name="ActualValueRange", type="FloatVector2")
HISTOGRAM = Key(category="Statistics", name="Histogram", type="BLOB")


def grid_point(number: int, inline: float, crossline: float, position: tuple[float, ...]) -> dict[Key, Value | None]:
    """The three entries that tie an inline and a crossline to a position on the map."""
    name = f"GridPoint{number}"
    return {
        Key(category=COORDINATE_SYSTEM, name=name, type="DoubleVector2"): position,
        Key(category=COORDINATE_SYSTEM, name=f"{name}Inline", type="Float"): inline,
        Key(category=COORDINATE_SYSTEM, name=f"{name}Crossline", type="Float"): crossline,
    }
