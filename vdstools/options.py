"""The options of the public functions. Each mirrors an option of the command line."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

from vdstools.core import option_values
from vdstools.core.parallel import usable_cpus
from vdstools.errors import UsageError
from vdstools.files.location import PathLike

Span = str | float | tuple[float | None, ...]
"""Inclusive: `"first:last:step"`, `(first, last, step)` with the step optional, or one number."""

# By the annotation of an option: what makes a plain value of whatever a program gives for it.
_CONVERSIONS: dict[object, Callable[[object, str], object]] = {
    bool: option_values.as_flag,
    int | None: option_values.as_whole_number,
    float | None: option_values.as_number,
    str: option_values.as_text,
    str | None: option_values.as_text,
    str | int | None: option_values.as_text,
    PathLike | None: option_values.as_path,
    Sequence[str]: option_values.as_texts,
    Sequence[str] | Mapping[str, str | int]: option_values.as_definitions,
    tuple[float, float] | str | None: option_values.as_range,
    Span | None: option_values.as_span,
}


def _make_values_plain(options: "ReadOptions | ExportOptions | CopyOptions") -> None:
    """Give each option a value of its declared type, or raise UsageError. None stands for the default."""
    for option in fields(options):
        value = getattr(options, option.name)
        if value is None or value is option.default:
            value = option.default
        else:
            value = _CONVERSIONS[option.type](value, option.name)
        object.__setattr__(options, option.name, value)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to understand a SEG-Y file. Whatever is left out is worked out from the file.

    Attributes:
        header_fields: Moved trace header fields, as `["inline=9", "cdpx=73:ieee"]` or `{"inline": 9}`.
        header_format: A JSON file of moved fields, in SEGYImport's form.
        primary_key: The name or position of the field that numbers the inlines or the gathers.
        secondary_key: The same for the crosslines, or for the traces within a gather.
        two_d: Read the file as a 2D line.
        index_axis: Number a 2D line's traces 1, 2, 3 instead of by CDP.
        prestack: Read the traces that share a bin or CDP as a gather.
        trace_sequence: Keep the traces in file order, with no geometry.
        respace_gathers: Where gathers share one set of offsets, give each offset its own slot.
        keep_original_order: Let lines that descend in the file descend in the VDS too.
        sample_format: A SEG-Y sample format, by name or code, in place of the binary header's.
        sample_count: The samples in a trace, in place of the headers' count.
        sample_interval: In the sample unit; from 250 up, in thousandths of it as the headers hold it.
        sample_start: The time or depth of the first sample.
        sample_unit: `ms`, `m` or `ft`, in place of what the file says.
        endianness: `big` or `little`, for headers and samples.
        data_endianness: The same for the samples alone.
        allow_truncated: Import the whole traces of a file that ends within one.
        scale: A factor for the coordinates, in place of the headers' scalar. A negative one divides, as a scalar does.
        crs_wkt: The coordinate reference system: well-known text, a file of it, or a code such as `EPSG:23031`.
        segy_coordinate_unit: `m` or `ft`: the unit of the file's coordinates and offsets.
        coordinate_unit: `m` or `ft`: the unit to convert them to.
        input_connection: The OpenVDS connection string for an input in a bucket.
    """

    header_fields: Sequence[str] | Mapping[str, str | int] = ()
    header_format: PathLike | None = None
    primary_key: str | None = None
    secondary_key: str | None = None
    two_d: bool = False
    index_axis: bool = False
    prestack: bool = False
    trace_sequence: bool = False
    respace_gathers: bool = True
    keep_original_order: bool = False
    sample_format: str | int | None = None
    sample_count: int | None = None
    sample_interval: float | None = None
    sample_start: float | None = None
    sample_unit: str | None = None
    endianness: str | None = None
    data_endianness: str | None = None
    allow_truncated: bool = False
    scale: float | None = None
    crs_wkt: str | None = None
    segy_coordinate_unit: str | None = None
    coordinate_unit: str | None = None
    input_connection: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        _make_values_plain(self)


@dataclass(frozen=True, kw_only=True)
class ImportOptions(ReadOptions):
    """How to read the SEG-Y (see `ReadOptions`), how to store it, and how to run.

    Attributes:
        brick_size: 32, 64, 128 or 256. The default is 64, and 128 for wavelets.
        margin: Samples of overlap on each side of a brick.
        lod_levels: Levels of detail above the full one. The default is 4 for 3D post-stack, else 2.
        create_2d_lods: Give two-dimensional partitionings levels of detail too.
        dimension_groups: Further partitionings, such as `"12"` for time slices. Each stores the data once more.
        compression_method: `None`, `Zip`, `RLE`, `Zstd`, `Wavelet` or `WaveletLossless`.
        tolerance: The loss that `Wavelet` may cause, in 255ths of the value range.
        vds_format: `UInt8` or `UInt16`: quantise the samples, with loss.
        value_range: The display range, as a pair or `"MIN:MAX"`. The default is estimated.
        integer_scale: For 8- and 16-bit samples, a pair or `"SCALE:OFFSET"` that turns each stored code into a value.
        attribute_name: The name of the samples. The default is `Amplitude`.
        attribute_unit: Their unit.
        mute: Add the channel `Mute`, from bytes 111 and 113.
        azimuth: Add the channel `Azimuth`, in degrees.
        azimuth_type: `Azimuth` reads byte 61. `OffsetXY` gives the bearing of the fields `offsetx` and `offsety`.
        azimuth_unit: That of the field at byte 61: `Degrees` or `Radians`.
        azimuth_scale: A factor for that field.
        no_primary_key: Leave out the metadata `SEGY/PrimaryKey`, on which SEGYExport can abort.
        overwrite: Replace an existing VDS.
        dry_run: Work everything out, and write nothing.
        strict: Refuse the input if there is any warning.
        resume: Go on with what a killed import left.
        skip_existing: Leave a finished VDS of the same input as it is.
        verify: Compare the result with the source.
        workers: Threads. The default is the number of usable CPUs.
        scheduler: The address of a Dask cluster to run on.
        url_connection: The OpenVDS connection string for an output in a bucket.
    """

    brick_size: int | None = None
    margin: int | None = None
    lod_levels: int | None = None
    create_2d_lods: bool = False
    dimension_groups: Sequence[str] = ()
    compression_method: str = "None"
    tolerance: float | None = None
    vds_format: str | None = None
    value_range: tuple[float, float] | str | None = None
    integer_scale: tuple[float, float] | str | None = None
    attribute_name: str | None = None
    attribute_unit: str = ""
    mute: bool = False
    azimuth: bool = False
    azimuth_type: str | None = None
    azimuth_unit: str | None = None
    azimuth_scale: float | None = None
    no_primary_key: bool = False

    overwrite: bool = False
    dry_run: bool = False
    strict: bool = False
    resume: bool = False
    skip_existing: bool = False
    verify: bool = False
    workers: int | None = None
    scheduler: str | None = None
    url_connection: str | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    """Which traces to write, in what order and encoding.

    Attributes:
        original_order: Give the source's exact bytes. This excludes ranges and conversions.
        order: `inline` or `crossline`: the line number that changes slowest.
        inline: The inlines to write, as a `Span` of survey numbers.
        crossline: The same for crosslines.
        offset: The same for offsets.
        cdp: The same for CDP numbers.
        sample: The times or depths to write, in the unit of the sample axis.
        sample_format: The SEG-Y sample format to convert to, by name or code.
        endianness: `big` or `little`.
        adaptive_level: Read a wavelet VDS at this coarser level, from 0 to 15. That is faster, and lossy.
        adaptive_tolerance: The same, at the coarsest level whose tolerance does not exceed this.
        adaptive_ratio: The same, at the coarsest level whose compression ratio does not exceed this.
        output_dir: The folder for files that get the names of their sources.
        overwrite: Replace existing files.
        strict: Refuse if there is any warning.
        workers: Threads. The default is the number of usable CPUs.
        connection: The OpenVDS connection string for a VDS in a bucket.
        output_connection: The same for the output.
    """

    original_order: bool = False
    order: str | None = None
    inline: Span | None = None
    crossline: Span | None = None
    offset: Span | None = None
    cdp: Span | None = None
    sample: Span | None = None
    sample_format: str | int | None = None
    endianness: str | None = None
    adaptive_level: int | None = None
    adaptive_tolerance: float | None = None
    adaptive_ratio: float | None = None
    output_dir: PathLike | None = None
    overwrite: bool = False
    strict: bool = False
    workers: int | None = None
    connection: str | None = field(default=None, repr=False)
    output_connection: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        _make_values_plain(self)


@dataclass(frozen=True, kw_only=True)
class CopyOptions:
    """How to store a copy of a VDS, and how to run. Whatever is left out stays as the source has it.

    Attributes:
        compression_method: `None`, `Zip`, `RLE`, `Zstd`, `Wavelet` or `WaveletLossless`.
        tolerance: The loss that `Wavelet` may cause, in 255ths of the value range.
        brick_size: 32, 64, 128 or 256.
        margin: Samples of overlap on each side of a brick.
        lod_levels: Levels of detail above the full one.
        create_2d_lods: Give two-dimensional partitionings levels of detail too.
        dimension_groups: The only partitionings to store, such as `"012"` for bricks.
        additional_dimension_groups: Further partitionings, such as `"12"` for time slices.
        adaptive_level: Read a wavelet source at this coarser level, from 0 to 15, which is lossy.
        adaptive_tolerance: The same, at the coarsest level whose tolerance does not exceed this.
        adaptive_ratio: The same, at the coarsest level whose compression ratio does not exceed this.
        overwrite: Replace an existing VDS.
        strict: Refuse if there is any warning.
        resume: Go on with what a killed copy left.
        skip_existing: Leave a finished copy of the same source as it is.
        verify: Read the copy back, and compare it with the source.
        workers: Threads. The default is the number of usable CPUs.
        scheduler: The address of a Dask cluster to run on.
        source_connection: The OpenVDS connection string for a source in a bucket.
        destination_connection: The same for the target.
    """

    compression_method: str | None = None
    tolerance: float | None = None
    brick_size: int | None = None
    margin: int | None = None
    lod_levels: int | None = None
    create_2d_lods: bool = False
    dimension_groups: Sequence[str] = ()
    additional_dimension_groups: Sequence[str] = ()
    adaptive_level: int | None = None
    adaptive_tolerance: float | None = None
    adaptive_ratio: float | None = None

    overwrite: bool = False
    strict: bool = False
    resume: bool = False
    skip_existing: bool = False
    verify: bool = False
    workers: int | None = None
    scheduler: str | None = None
    source_connection: str | None = field(default=None, repr=False)
    destination_connection: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        _make_values_plain(self)


Options = TypeVar("Options", bound=ReadOptions | ExportOptions | CopyOptions)

_MOST_WORKERS = 1024
# These change how an import or a copy runs, and nothing in the VDS.
_RUN_ONLY = {"overwrite", "dry_run", "strict", "resume", "skip_existing", "verify", "workers", "scheduler"}


def merged(kind: type[Options], options: Options | None, changes: dict[str, Any]) -> Options:
    """Join the two ways in which a public function takes options: as one object, and as keywords."""
    unknown = changes.keys() - {option.name for option in fields(kind)}
    if unknown:
        raise TypeError(f"{kind.__name__} has no option {', '.join(sorted(unknown))}")
    return replace(options or kind(), **changes)


def given(options: ReadOptions | CopyOptions) -> dict[str, str]:
    """The options that differ from their defaults and shape the result, as text. Secrets are not among them."""
    texts = {}
    for option in fields(options):
        value = getattr(options, option.name)
        is_secret = not option.repr
        if is_secret or option.name in _RUN_ONLY or value == option.default:
            continue
        if isinstance(value, tuple):
            texts[option.name] = ",".join(map(str, value))
        else:
            texts[option.name] = str(value)
    return texts


def comparable(given_options: Mapping[str, str]) -> dict[str, str]:
    """Options as `given` has them, in a form in which letter case does not count, and 1.0 is 1."""
    return {name: re.sub(r"(?<=\d)\.0(?=,|$)", "", text.lower()) for name, text in given_options.items()}


def require_within(option: str, value: float | None, low: float, high: float) -> None:
    """Refuse a number outside a closed range. None stands for an option that was left out, and passes."""
    if value is not None and not (math.isfinite(value) and low <= value <= high):
        raise UsageError(f"{option} must lie from {low:.10g} to {high:.10g}, and {value} does not")


def one_of(option: str, value: str, choices: Mapping[str, str]) -> str:
    """Look a word up in any letter case. Each choice lists its other spellings, separated by spaces."""
    word = value.strip().lower()
    for choice, spellings in choices.items():
        if word == choice.lower() or word in spellings.split():
            return choice
    raise UsageError(f"{option} cannot be '{value}'", advice=f"use {', '.join(choices)}")


def worker_count(workers: int | None) -> int:
    """The number of threads for the `workers` option."""
    if workers is None:
        return usable_cpus()
    count = option_values.as_whole_number(workers, "workers")
    require_within("--workers", count, 1, _MOST_WORKERS)
    return count
