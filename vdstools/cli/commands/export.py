"""`vdstools export`. The library is imported inside the functions, for start-up time."""

from typing import TYPE_CHECKING, Any

import click

from vdstools.cli import openvds_options, stand_in
from vdstools.cli.batch_text import batch_summary, passed_over_note, report_batch
from vdstools.cli.console import Console, size_text, to_json_types
from vdstools.cli.shared_options import (
    ANY_PATH,
    Command,
    adaptive_options,
    connection_option,
    flag,
    option,
    output_options,
    scheduler_option,
    strict_option,
    those_given,
    together,
    workers_option,
)
from vdstools.errors import UsageError, standard_output

if TYPE_CHECKING:
    from vdstools.files.location import Location
    from vdstools.options import ExportOptions
    from vdstools.results import ExportResult

_MOST_NAMES_SHOWN = 5

_piece_options = together(
    option("--inline", metavar="RANGE", help="Only these inlines."),
    option("--crossline", metavar="RANGE", help="Only these crosslines."),
    option("--offset", metavar="RANGE", help="Only these offsets."),
    option("--cdp", metavar="RANGE", help="Only these CDPs."),
    option("--sample", metavar="RANGE", help="Only these times or depths."),
    section="Pieces (a RANGE is first:last[:step], inclusive, in survey numbers and axis units)",
)
_converting_options = together(
    option("--order", metavar="inline|crossline", help="The line number that changes slowest."),
    option("--sample-format", metavar="NAME", help="IBMFloat, IEEEFloat, Int16, ..."),
    option("--endianness", metavar="big|little", help="The byte order."),
    section="Converting (a target named .su becomes Seismic Unix)",
)
_general_options = together(
    flag("--original-order", help="Give back the source's exact bytes, checked against its digest."),
    option(
        "--output-dir",
        type=ANY_PATH,
        metavar="DIR",
        help="Write there under the source's names; takes many VDS, and folders.",
    ),
    flag("--overwrite", help="Replace an existing file."),
    strict_option,
    connection_option,
    option("--output-connection", metavar="TEXT", help="The same for the output, if it differs."),
    scheduler_option,
    workers_option,
    output_options,
)


@click.command("export", cls=Command, short_help="Convert VDS to SEG-Y.", no_args_is_help=True)
@click.argument("paths", nargs=-1, type=ANY_PATH, metavar="VDS [SEGY]")
@_piece_options
@_converting_options
@adaptive_options
@_general_options
@openvds_options.options_of_both_tools
@click.pass_obj
def command(
    console: Console,
    /,
    *,
    paths: tuple[str, ...],
    url: str | None,
    persistent_id: str | None,
    scheduler: str | None,
    **library_options: Any,
) -> int:
    """Convert VDS to SEG-Y. The target `-` is standard output; without one, the file gets the source's name.

    SEGYExport's options are understood too.
    """
    from vdstools.exporter.pipeline import export_segy
    from vdstools.exporter.targets import STANDARD_OUTPUT
    from vdstools.files.location import Location
    from vdstools.options import ExportOptions

    names = [url, *paths] if url else list(paths)
    if not names:
        raise UsageError("name the VDS to export")
    if persistent_id:
        names[0] = Location.parse(names[0]).child(persistent_id).address
    first = Location.parse(names[0], library_options["connection"])
    output_dir = library_options["output_dir"]
    if not library_options["output_connection"]:
        library_options["output_connection"] = first.beside(output_dir or names[-1]).connection
    given = stand_in.with_their_defaults("export", those_given(library_options), is_stand_in=console.is_stand_in)

    if output_dir is not None and _is_batch(first, names[1:], has_scheduler=scheduler is not None):
        return _export_batch(console, names, scheduler, ExportOptions(**given))
    if scheduler:
        raise UsageError("a cluster exports one VDS a task", advice="name the folder for their files with --output-dir")
    if len(names) > 2:
        raise UsageError("export takes one VDS, then the SEG-Y file to write", advice="for several, give --output-dir")
    target = names[1] if len(names) == 2 else None
    if target == STANDARD_OUTPUT:
        _check_standard_output(as_json=console.as_json)

    with console.progress("exporting") as progress:
        result = export_segy(first, target, progress=progress, **given)

    console.warn(result.warnings)
    if target != STANDARD_OUTPUT:
        console.summary([_written_line(result)])
    console.document({"status": "ok", "output": ",".join(result.outputs), **to_json_types(result)})
    return 0


def _is_batch(first: "Location", further_names: list[str], *, has_scheduler: bool) -> bool:
    """Whether --output-dir is for several VDS. A target beside it is a mistake, which the single export names."""
    from vdstools.batch.vds_inputs import is_folder
    from vdstools.segy.recognition import has_segy_name

    if any(name == "-" or has_segy_name(name) for name in further_names):
        return False
    return bool(further_names) or has_scheduler or is_folder(first)


def _export_batch(console: Console, names: list[str], scheduler: str | None, options: "ExportOptions") -> int:
    """Export each VDS. A failure stops nothing, and makes the exit code 1."""
    from vdstools.exporter.batch import plan_batch, run_batch
    from vdstools.files.location import Location, locations_of

    assert options.output_dir is not None
    folder = Location.parse(options.output_dir, options.output_connection)
    batch = plan_batch(locations_of(names, options.connection), folder, options)
    if batch.passed_over:
        console.note(passed_over_note(batch.passed_over, "VDS", is_verbose=console.is_verbose))
    outcomes = run_batch(batch.items, folder, options, scheduler=scheduler)
    rows = report_batch(console, "exporting", batch.items, outcomes, _facts)
    console.summary(batch_summary(rows, "exported"))
    return int(any(row.has_failed for row in rows))


def _facts(result: "ExportResult") -> str:
    size = size_text(result.output_bytes)
    return f"{size}, the source byte for byte" if result.exact else size


def _check_standard_output(*, as_json: bool) -> None:
    """Refuse to write SEG-Y to standard output if JSON goes there too, or if it is a terminal."""
    if as_json:
        raise UsageError("--json and the target - would both use standard output", advice="name a file")
    if standard_output().isatty():
        raise UsageError("standard output is a terminal", advice="redirect it, or name a file")


def _written_line(result: "ExportResult") -> str:
    """The summary of an export."""
    from vdstools.core.findings import plural
    from vdstools.core.rounding_cost import percent_text

    files = ", ".join(result.outputs)
    if len(result.outputs) > _MOST_NAMES_SHOWN:
        files = f"{plural(len(result.outputs), 'file')}, {result.outputs[0]} to {result.outputs[-1]}"
    traces = f"{plural(result.traces, 'trace')} of {result.samples:,} {result.sample_format} samples"
    line = f"Wrote {files}: {traces}, {size_text(result.output_bytes)}, in {result.seconds:.1f} s"
    if result.exact:
        line += "; the source byte for byte, as its digest confirms"
    if result.lossy:
        line += "; lossy"
    if result.signal_left < 1 and not result.exact:
        line += f"; rounding left {percent_text(result.signal_left)} of the signal"
    return line
