"""What `vdstools import` prints: for one survey, for a batch, and for an array.

The library is imported inside the functions, for start-up time.
"""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from vdstools.cli.console import size_text, table, to_json_types
from vdstools.cli.info_text import ZSTD_NOTE, axis_rows, decision_lines

if TYPE_CHECKING:
    from vdstools.access.derived.npy import ArrayImportResult
    from vdstools.errors import VdsToolsError
    from vdstools.results import ImportResult


_PASSED_OVER_SHOWN = 3  # How many of the files that a batch passes over are named without -v.
_LONGEST_INPUT_LIST = 200  # In characters.


# One survey


def import_summary(result: "ImportResult", *, with_decisions: bool) -> list[str]:
    """What was read and what was written. Without `with_decisions`, only the notable decisions are shown."""
    if result.skipped:
        return [_skipped_line(result)]

    lines = [_source_line(result)]
    lines += table(axis_rows(to_json_types(result.axes)))
    if with_decisions:
        lines += decision_lines(to_json_types(result.decisions))
    else:
        lines += _notable_decision_lines(result)

    if result.dry_run:
        size = size_text(result.output_bytes or 0)
        lines.append(f"Dry run: would write {result.output or 'a VDS'}: about {size}, {_storage_text(result)}")
    else:
        lines.append(_written_line(result))
        lines += _compression_notes(result.compression_method)
    return lines


def _skipped_line(result: "ImportResult") -> str:
    held = _input_name(result)
    if result.lossy:
        held = f"a lossy copy of {held}"
    check = _check_text(result) or ", going by its record; --verify compares all bytes"
    return f"{result.output} already holds {held}{check}"


def _check_text(result: "ImportResult") -> str:
    """What --verify found. Only a VDS that can stand in for its source is called verified."""
    if not result.verified:
        return ""
    if result.lossy:
        return "; undamaged, but no substitute for the source"
    return "; verified against the source"


def _input_name(result: "ImportResult") -> str:
    """The source, without the middle of a long list of files."""
    if len(result.input) <= _LONGEST_INPUT_LIST or result.input.count(",") < 2:
        return result.input
    return f"{result.input.partition(',')[0]},...,{result.input.rpartition(',')[2]}"


def _source_line(result: "ImportResult") -> str:
    """The name of the SEG-Y, the kind of survey, and how the file holds its traces."""
    traces = _kind_and_traces(result)
    if result.traces_aside:
        traces += f" ({result.traces_aside:,} set aside)"
    byte_order = result.byte_order
    if byte_order in ("big", "little"):
        byte_order += "-endian"
    return f"{_input_name(result)}: {traces}, {result.sample_format}, {byte_order}, {result.trace_order}"


def _kind_and_traces(result: "ImportResult") -> str:
    """The kind of survey in words, and the number of its traces."""
    from vdstools.core.findings import plural
    from vdstools.survey.model import Kind

    return f"{Kind(result.kind).label}, {plural(result.traces, 'trace')}"


def _notable_decision_lines(result: "ImportResult") -> list[str]:
    notable = [decision for decision in result.decisions if decision.is_notable]
    return [f"  {each.topic[0].upper()}{each.topic[1:]}: {each.choice} ({each.evidence})" for each in notable]


def _storage_text(result: "ImportResult") -> str:
    """Such as "brick size 64, 4 LODs, no compression"."""
    from vdstools.core.findings import plural

    facts = [f"brick size {result.brick_size}", plural(result.lod_levels, "LOD")]
    if result.compression_method == "None":
        facts.append("no compression")
    else:
        facts.append(result.compression_method)
    if result.lossy:
        facts.append("lossy")
    return ", ".join(facts)


def _written_line(result: "ImportResult") -> str:
    """The name of the VDS, its size and storage, and how the run went."""
    size = size_text(result.output_bytes or 0)
    line = f"Wrote {result.output}: {size}, {_storage_text(result)}, in {result.seconds:.1f} s"
    if result.resumed_fraction:
        line += f", resumed at {result.resumed_fraction:.0%}"
    return line + _check_text(result)


def _compression_notes(compression_method: str) -> list[str]:
    """What the user should know about this method, which for most is nothing."""
    if compression_method.lower() == "zstd":
        return [ZSTD_NOTE]
    return []


# A batch


class BatchRow(NamedTuple):
    """What became of one input of a batch, as a row of the table at its end."""

    status: str
    """One of ok, skipped and failed."""
    source: str
    detail: str
    """The VDS and what it holds, or the cause of the failure."""

    @classmethod
    def from_result(cls, result: "ImportResult") -> "BatchRow":
        """The row of an input that was converted or skipped."""
        status = "skipped" if result.skipped else "ok"
        facts = _kind_and_traces(result)
        if result.dry_run and result.output_bytes:
            facts += f", about {size_text(result.output_bytes)}"
        if result.lossy:
            facts += ", lossy"
        return cls(status=status, source=result.input, detail=f"{result.output} ({facts})")

    @classmethod
    def from_error(cls, source: str, error: "VdsToolsError") -> "BatchRow":
        """The row of an input that failed. It leaves out the advice, which the error message has given."""
        return cls(status="failed", source=source, detail=error.cause)

    @property
    def has_failed(self) -> bool:
        """Whether the input is still without its VDS."""
        return self.status == "failed"


def passed_over_note(names: Sequence[str], *, is_verbose: bool) -> str:
    """The note on the files in the searched folders that are not SEG-Y."""
    from vdstools.core.findings import plural

    if is_verbose or len(names) <= _PASSED_OVER_SHOWN:
        listed = ", ".join(names)
    else:
        listed = ", ".join(names[:_PASSED_OVER_SHOWN]) + ", ... (-v lists all)"
    return f"passing over {plural(len(names), 'file')} other than SEG-Y: {listed}"


def batch_summary(rows: Sequence[BatchRow], *, is_dry_run: bool, compression_method: str) -> list[str]:
    """The table of all inputs, and how many were converted, skipped and failed."""
    heading = BatchRow(status="Status", source="Input", detail="Result")
    lines = table([heading, *rows], indent="")

    counts = Counter(row.status for row in rows)
    converted = "would be converted" if is_dry_run else "converted"
    lines.append(f"{counts['ok']:,} {converted}, {counts['skipped']:,} skipped, {counts['failed']:,} failed")
    return lines + _compression_notes(compression_method)


# An array


def array_summary(result: "ArrayImportResult", *, compression_method: str) -> list[str]:
    """The VDS that was made of a .npy file, with its prototype and its axes."""
    verb = "Dry run: would write" if result.dry_run else "Wrote"
    lines = [f"{verb} {result.output} with the geometry and headers of {result.like}"]
    lines += table(axis_rows(to_json_types(result.axes)))
    return lines + _compression_notes(compression_method)
