"""The options of the public functions. Each mirrors the command-line option of the same name."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

from vdstools.errors import UsageError
from vdstools.files.location import PathLike

Span = str | float | tuple[float | None, ...]
"""Inclusive: `"first:last:step"`, `(first, last, step)` with the step optional, or one number."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to understand a SEG-Y file. Whatever is left out is worked out from the file."""

    header_fields: Sequence[str] | Mapping[str, str | int] = ()
    header_format: PathLike | None = None
    primary_key: str | None = None
    secondary_key: str | None = None
    two_d: bool = False
    index_axis: bool = False
    prestack: bool = False
    trace_sequence: bool = False
    respace_gathers: bool = True
    sample_format: str | int | None = None
    sample_count: int | None = None
    sample_interval: float | None = None
    sample_start: float | None = None
    sample_unit: str = "ms"
    endianness: str | None = None
    data_endianness: str | None = None
    allow_truncated: bool = False
    scale: float | None = None
    crs_wkt: str | None = None
    segy_coordinate_unit: str | None = None
    coordinate_unit: str | None = None
    input_connection: str | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class ImportOptions(ReadOptions):
    """How to read the SEG-Y, how to store it, and how to run."""

    brick_size: int | None = None
    margin: int | None = None
    lod_levels: int | None = None
    create_2d_lods: bool = False
    dimension_groups: Sequence[str] = ()
    compression_method: str = "None"
    tolerance: float | None = None
    vds_format: str | None = None
    value_range: tuple[float, float] | str | None = None
    attribute_name: str | None = None
    attribute_unit: str = ""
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
    """Which traces to write, in what order and encoding."""

    original_order: bool = False
    order: str | None = None
    inline: Span | None = None
    crossline: Span | None = None
    offset: Span | None = None
    cdp: Span | None = None
    sample: Span | None = None
    sample_format: str | int | None = None
    endianness: str | None = None
    output_dir: PathLike | None = None
    overwrite: bool = False
    strict: bool = False
    workers: int | None = None
    connection: str | None = field(default=None, repr=False)
    output_connection: str | None = field(default=None, repr=False)


Options = TypeVar("Options", bound=ReadOptions | ExportOptions)

_RUN_ONLY = {"overwrite", "dry_run", "strict", "resume", "skip_existing", "verify", "workers", "scheduler"}


def merged(kind: type[Options], options: Options | None, changes: dict[str, Any]) -> Options:
    if unknown := changes.keys() - {each.name for each in fields(kind)}:
        raise TypeError(f"{kind.__name__} has no option {', '.join(sorted(unknown))}")
    return replace(options or kind(), **changes)


def given(options: ReadOptions) -> dict[str, str]:
    """The options that differ from their defaults and shape the result. Secrets are not among them."""
    found = {}
    for each in fields(options):
        value = getattr(options, each.name)
        if each.repr and each.name not in _RUN_ONLY and value != each.default and value != []:
            found[each.name] = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return found


def require_within(option: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not (math.isfinite(value) and low <= value <= high):
        raise UsageError(f"{option} must lie from {low:.10g} to {high:.10g}, and {value} does not")


def one_of(option: str, value: str, choices: Mapping[str, str]) -> str:
    """Look a word up in any letter case. Each choice lists its spellings."""
    for choice, spellings in choices.items():
        if value.strip().lower() in (choice.lower(), *spellings.split()):
            return choice
    raise UsageError(f"{option} cannot be '{value}'; use {', '.join(choices)}")


def worker_count(workers: int | None) -> int:
    from vdstools.core.parallel import usable_cpus

    require_within("--workers", workers, 1, 1024)
    return workers or usable_cpus()
