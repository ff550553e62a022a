"""What `vdstools import` prints: for one survey, for a batch, and for an array.

The library is imported inside the functions, for start-up time.
"""

from typing import TYPE_CHECKING

from vdstools.cli.console import size_text, table, to_json_types
from vdstools.cli.info_text import ZSTD_NOTE, axis_rows, decision_lines

if TYPE_CHECKING:
    from vdstools.access.derived.npy import ArrayImportResult
    from vdstools.results import CopyResult, ImportResult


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
        lines += notable_decision_lines(result)

    if result.dry_run:
        size = size_text(result.output_bytes or 0)
        lines.append(f"Dry run: would write {result.output or 'a VDS'}: about {size}, {storage_text(result)}")
    else:
        lines.append(_written_line(result))
        lines += compression_notes(result.compression_method)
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


def notable_decision_lines(result: "ImportResult | CopyResult") -> list[str]:
    """The decisions that are shown unasked."""
    notable = [decision for decision in result.decisions if decision.is_notable]
    return [f"  {each.topic[0].upper()}{each.topic[1:]}: {each.choice} ({each.evidence})" for each in notable]


def storage_text(result: "ImportResult | CopyResult") -> str:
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
    line = f"Wrote {result.output}: {size}, {storage_text(result)}, in {result.seconds:.1f} s"
    if result.resumed_fraction:
        line += f", resumed at {result.resumed_fraction:.0%}"
    return line + _check_text(result)


def compression_notes(compression_method: str) -> list[str]:
    """What the user should know about this method, which for most is nothing."""
    if compression_method.lower() == "zstd":
        return [ZSTD_NOTE]
    return []


# A batch


def batch_facts(result: "ImportResult") -> str:
    """What the table of a batch says of one VDS."""
    facts = _kind_and_traces(result)
    if result.dry_run and result.output_bytes:
        facts += f", about {size_text(result.output_bytes)}"
    if result.lossy:
        facts += ", lossy"
    return facts


# An array


def array_summary(result: "ArrayImportResult", *, compression_method: str) -> list[str]:
    """The VDS that was made of a .npy file, with its prototype and its axes."""
    verb = "Dry run: would write" if result.dry_run else "Wrote"
    lines = [f"{verb} {result.output} with the geometry and headers of {result.like}"]
    lines += table(axis_rows(to_json_types(result.axes)))
    return lines + compression_notes(compression_method)
