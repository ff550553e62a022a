"""The reading options, checked and in the form that the layers below take."""

import os

from vdstools.core.findings import Code, Findings
from vdstools.core.light_dataclass import light_dataclass
from vdstools.errors import UsageError
from vdstools.files.text import read_text, replace_invalid_unicode
from vdstools.options import ReadOptions, given, one_of, require_within
from vdstools.planning.header_channels import HeaderChannels
from vdstools.segy import trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.field_names import FieldMap, byte_order_named, field_named, parse_field_map
from vdstools.segy.layout import MOST_SAMPLES, Overrides
from vdstools.segy.sample_formats import format_named
from vdstools.survey import coordinates, crs
from vdstools.survey.model import Hints

_LENGTH_UNITS = {"m": "meter meters metre metres", "ft": "foot feet"}
_SAMPLE_UNITS = {"ms": "millisecond milliseconds", **_LENGTH_UNITS}
_UNCONVERTED = "Original"
_OPTIONS_THAT_NAME_FILES = ("crs_wkt", "header_format")
_CRS_SUFFIXES = (".prj", ".wkt", ".txt")
_CRS_FORMS = "give well-known text, a file of it, or a code such as EPSG:23031"
_MOST_QUOTED_CHARACTERS = 60
_FIELDS_READ = (
    trace_fields.FIELD_RECORD,
    trace_fields.CHANNEL,
    trace_fields.SOURCE_POINT,
    trace_fields.CDP,
    trace_fields.TRACE_IN_ENSEMBLE,
    trace_fields.OFFSET,
    trace_fields.INLINE,
    trace_fields.CROSSLINE,
    *coordinates.MIDPOINT,
    *coordinates.SOURCE,
    *coordinates.RECEIVER,
    trace_fields.COORDINATE_SCALAR,
    trace_fields.DELAY,
    trace_fields.TIME_SCALAR,
)


@light_dataclass
class ReadSettings:
    """What the user says about a SEG-Y file, sorted by the stage that needs it."""

    overrides: Overrides
    """For finding the layout of the file."""
    hints: Hints
    """For finding the survey."""
    keeps_order: bool
    header_channels: HeaderChannels
    sample_start: float | None
    sample_unit: str | None
    file_unit: str | None
    """The unit of the file's coordinates and offsets."""
    wanted_unit: str | None
    """The unit to convert them to."""
    crs: str | None
    recorded: dict[str, str]
    """The options as the VDS records them."""
    findings: Findings
    """Warnings about the options themselves."""

    @classmethod
    def from_options(cls, options: ReadOptions) -> "ReadSettings":
        """Check the options, and read the files that they name."""
        _check_numbers(options)
        _check_kind(options)
        findings = Findings()
        header_channels = HeaderChannels.from_options(options)
        fields = _moved_fields(options, header_channels, findings)
        return cls(
            overrides=_overrides(options, fields),
            hints=Hints(
                fields=fields,
                two_d=options.two_d,
                prestack=options.prestack,
                index_axis=options.index_axis,
                trace_sequence=options.trace_sequence,
                respace=options.respace_gathers,
                primary_key=options.primary_key,
                secondary_key=options.secondary_key,
                scale=_coordinate_factor(options.scale),
            ),
            keeps_order=options.keep_original_order,
            header_channels=header_channels,
            sample_start=options.sample_start,
            file_unit=_file_unit(options.segy_coordinate_unit),
            wanted_unit=_wanted_unit(options.coordinate_unit),
            sample_unit=_sample_unit(options.sample_unit),
            crs=crs_text(options.crs_wkt),
            recorded=recorded_options(options),
            findings=findings,
        )


def _check_numbers(options: ReadOptions) -> None:
    """The limits are far beyond any survey, and keep the arithmetic on an axis finite."""
    require_within("--sample-count", options.sample_count, 1, MOST_SAMPLES)
    require_within("--sample-interval", options.sample_interval, 1e-9, 1e9)
    require_within("--sample-start", options.sample_start, -1e12, 1e12)


def _check_kind(options: ReadOptions) -> None:
    """Refuse the options that ask for a geometry, beside the one that asks for none."""
    if not options.trace_sequence:
        return
    value_by_option = {
        "--2d": options.two_d,
        "--2d-index-axis": options.index_axis,
        "--prestack": options.prestack,
        "--primary-key": options.primary_key,
        "--secondary-key": options.secondary_key,
    }
    for option, value in value_by_option.items():
        if value:
            raise UsageError(f"--trace-sequence keeps the traces on no grid or line, so it excludes {option}")


def _coordinate_factor(scale: float | None) -> float | None:
    """What --scale multiplies by. A negative number is a SEG-Y scalar, and divides."""
    if scale is None:
        return None
    require_within("the size of --scale", abs(scale), 1e-12, 1e12)
    if scale > 0:
        return scale
    if scale != int(scale):
        raise UsageError(
            f"--scale cannot be {scale:g}", advice="give a factor such as 0.01, or a SEG-Y scalar such as -100"
        )
    return 1 / -scale


def _moved_fields(options: ReadOptions, header_channels: HeaderChannels, findings: Findings) -> FieldMap:
    """The header fields that the user moved, with a warning for each that the import never reads."""
    header_format = read_text(options.header_format) if options.header_format else None
    fields = parse_field_map(options.header_fields, header_format)
    key_names = [name for name in (options.primary_key, options.secondary_key) if name]
    fields.check_invented(key_names, findings)

    keys = {*map(field_named, key_names), *map(fields.find, key_names)}
    read = {*_FIELDS_READ, *keys, *header_channels.azimuth_fields, *header_channels.mute_fields}
    for standard, moved in fields.moved.items():
        if standard not in read and moved.byte != standard.byte:
            message = f"the header field moved from byte {standard.byte} to {moved} is kept, but shapes nothing"
            findings.warn(Code.HEADER_FIELD_IGNORED, message)
    return fields


def _overrides(options: ReadOptions, fields: FieldMap) -> Overrides:
    sample_format = None
    if options.sample_format is not None:
        sample_format = format_named(options.sample_format)
    order = _byte_order(options.endianness)
    if order and fields.order and order is not fields.order:
        raise UsageError(f"--header-format says {fields.order.label}, and another option says {order.label}")
    return Overrides(
        format=sample_format,
        samples=options.sample_count,
        interval=options.sample_interval,
        order=fields.order or order,
        data_order=_byte_order(options.data_endianness),
        allow_truncated=options.allow_truncated,
    )


def _byte_order(name: str | None) -> ByteOrder | None:
    return byte_order_named(name) if name else None


def _sample_unit(name: str | None) -> str | None:
    if name is None:
        return None
    return one_of("--sample-unit", name, _SAMPLE_UNITS)


def _file_unit(name: str | None) -> str | None:
    if not name:
        return None
    return one_of("--segy-survey-coordinate-system-unit", name, _LENGTH_UNITS)


def _wanted_unit(name: str | None) -> str | None:
    unit = one_of("--survey-coordinate-system-unit", name or _UNCONVERTED, _LENGTH_UNITS | {_UNCONVERTED: ""})
    return None if unit == _UNCONVERTED else unit


def recorded_options(options: ReadOptions) -> dict[str, str]:
    """The given options without those that may be paths. What those files said is recorded elsewhere."""
    return {name: value for name, value in given(options).items() if name not in _OPTIONS_THAT_NAME_FILES}


def crs_text(option: str | None) -> str | None:
    """The well-known text for an option that holds it, gives a code like EPSG:23031, or names a file of either."""
    if not option:
        return None
    path = _crs_file(option)
    text = (option if path is None else read_text(path)).strip()
    if crs.is_well_known_text(text):
        return replace_invalid_unicode(text)
    if crs.is_code(text):
        return crs.well_known_text(text)

    if path is not None:
        raise UsageError(f"{path}, which --crs-wkt names, holds no whole well-known text", advice=_CRS_FORMS)
    if len(text) > _MOST_QUOTED_CHARACTERS:
        text = text[:_MOST_QUOTED_CHARACTERS] + "..."
    advice = _CRS_FORMS
    if "[" in text:
        advice = "if the shell took its quotes or cut it short, put the text in a file and name that"
    raise UsageError(f"--crs-wkt cannot be '{text}', which is no well-known text, code or file", advice=advice)


def _crs_file(option: str) -> str | None:
    """The file that the option names, with or without an @ before it. None if it names none."""
    if option.startswith("@"):
        return option[1:]
    if crs.is_code(option.strip()):
        return None
    if option.lower().endswith(_CRS_SUFFIXES) or os.path.exists(option):
        return option
    return None
