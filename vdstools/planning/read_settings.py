"""The reading options, checked and in the form that the layers below take."""

from dataclasses import dataclass

from vdstools.core.findings import Code, Findings
from vdstools.errors import UsageError
from vdstools.files.text import read_text, storable
from vdstools.options import ReadOptions, one_of, require_within
from vdstools.segy import trace_fields
from vdstools.segy.field_names import FieldMap, byte_order_named, field_map, field_named
from vdstools.segy.layout import MOST_SAMPLES, Overrides
from vdstools.segy.sample_formats import format_named
from vdstools.survey import coordinates, detect_kind
from vdstools.survey.model import Hints

_LENGTHS = {"m": "meter meters metre metres", "ft": "foot feet"}
_SAMPLE_UNITS = {"ms": "millisecond milliseconds", **_LENGTHS}
_ALWAYS_READ = (
    *coordinates.MIDPOINT,
    *coordinates.RECEIVER,
    trace_fields.COORDINATE_SCALAR,
    trace_fields.DELAY,
    trace_fields.TIME_SCALAR,
)


@dataclass(frozen=True)
class ReadSettings:
    fields: FieldMap
    overrides: Overrides
    sample_unit: str
    file_unit: str | None
    wanted_unit: str | None
    crs: str | None
    findings: Findings

    @classmethod
    def from_options(cls, options: ReadOptions) -> "ReadSettings":
        require_within("--sample-count", options.sample_count, 1, MOST_SAMPLES)
        require_within("--sample-interval", options.sample_interval, 1e-9, 1e9)
        require_within("--sample-start", options.sample_start, -1e12, 1e12)
        require_within("--scale", abs(options.scale) if options.scale is not None else None, 1e-12, 1e12)
        findings = Findings()
        moved = _moved_fields(options, findings)
        overrides = Overrides(
            format_named(options.sample_format) if options.sample_format is not None else None,
            options.sample_count,
            options.sample_interval,
            moved.order or (byte_order_named(options.endianness) if options.endianness else None),
            byte_order_named(options.data_endianness) if options.data_endianness else None,
            options.allow_truncated,
        )
        own = options.segy_coordinate_unit and one_of(
            "--segy-survey-coordinate-system-unit", options.segy_coordinate_unit, _LENGTHS
        )
        wanted = one_of(
            "--survey-coordinate-system-unit", options.coordinate_unit or "Original", _LENGTHS | {"Original": ""}
        )
        units = (
            one_of("--sample-unit", options.sample_unit, _SAMPLE_UNITS),
            own,
            None if wanted == "Original" else wanted,
        )
        return cls(moved, overrides, *units, crs_text(options.crs_wkt), findings)


def _moved_fields(options: ReadOptions, findings: Findings) -> FieldMap:
    moved = field_map(options.header_fields, read_text(options.header_format) if options.header_format else None)
    keys = [name for name in (options.primary_key, options.secondary_key) if name]
    moved.check_invented(keys, findings)
    used = {*detect_kind.wanted_fields(Hints()), *_ALWAYS_READ, *map(field_named, keys), *map(moved.find, keys)}
    for standard, own in moved.moved.items():
        if standard not in used and own.byte != standard.byte:
            message = f"the header field moved from byte {standard.byte} to {own} is kept, but shapes nothing"
            findings.warn(Code.HEADER_FIELD_IGNORED, message)
    return moved


def crs_text(option: str | None) -> str | None:
    """The well-known text for an option that holds it, names a file as `@path`, or gives a code like EPSG:23031."""
    text = (read_text(option[1:]) if option and option.startswith("@") else option or "").strip()
    if option and not text:
        raise UsageError("--crs-wkt is empty; give well-known text, @FILE or a code such as EPSG:23031")
    authority, colon, code = text.partition(":")
    if colon and authority.isalpha() and code.strip().replace("+", "").isalnum():
        from vdstools.survey.crs import well_known_text

        return well_known_text(text)
    return storable(text) or None
