"""What `vdstools import` prints."""

from typing import TYPE_CHECKING

from vdstools.cli.console import size_text, table, to_json_types
from vdstools.cli.info_text import axis_rows, decision_lines

if TYPE_CHECKING:
    from vdstools.results import ImportResult


ZSTD_NOTE = "Only vdstools reads Zstd; OpenVDS does not."


def import_summary(result: "ImportResult", *, with_decisions: bool) -> list[str]:
    from vdstools.core.findings import plural
    from vdstools.survey.model import Kind

    if result.skipped:
        return [f"{result.output} already holds {result.input}" + ("; verified" if result.verified else "")]
    aside = f" ({result.traces_aside:,} set aside)" if result.traces_aside else ""
    order = result.byte_order + "-endian" * (result.byte_order in ("big", "little"))
    lines = [
        f"{result.input}: {Kind(result.kind).label}, {plural(result.traces, 'trace')}{aside}, "
        f"{result.sample_format}, {order}, {result.trace_order}",
        *table(axis_rows(to_json_types(result.axes))),
    ]
    if with_decisions:
        lines += decision_lines(to_json_types(result.decisions))
    else:
        lines += [f"  {d.topic.capitalize()} at {d.choice}: {d.evidence}" for d in result.decisions if d.is_notable]
    method = "no compression" if result.compression_method == "None" else result.compression_method
    stored = f"brick size {result.brick_size}, {plural(result.lod_levels, 'LOD')}, {method}" + ", lossy" * result.lossy
    if result.dry_run:
        return [*lines, f"Dry run: would write {result.output or 'a VDS'} with {stored}"]
    resumed = f", resumed at {result.resumed_fraction:.0%}" if result.resumed_fraction else ""
    lines.append(
        f"Wrote {result.output}: {size_text(result.output_bytes or 0)}, {stored}, in {result.seconds:.1f} s{resumed}"
        + ("; verified against the source" if result.verified else "")
    )
    return lines + [ZSTD_NOTE] * (method == "Zstd")
