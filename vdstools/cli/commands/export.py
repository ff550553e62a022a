"""`vdstools export`. The library is imported inside the functions, for start-up time."""

from typing import TYPE_CHECKING, Any

import click

from vdstools.cli import openvds_options
from vdstools.cli.console import Console, size_text, to_json_types
from vdstools.cli.shared_options import (
    ANY_PATH,
    Command,
    adaptive_options,
    connection_option,
    flag,
    option,
    output_options,
    strict_option,
    those_given,
    together,
    workers_option,
)
from vdstools.errors import UsageError, standard_output

if TYPE_CHECKING:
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
    option("--output-dir", type=ANY_PATH, metavar="DIR", help="Write there under the source's names."),
    flag("--overwrite", help="Replace an existing file."),
    strict_option,
    connection_option,
    option("--output-connection", metavar="TEXT", help="The same for the output, if it differs."),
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
    console: Console, /, *, paths: tuple[str, ...], url: str | None, persistent_id: str | None, **library_options: Any
) -> int:
    """Convert VDS to SEG-Y. The target `-` is standard output; without one, the file gets the source's name.

    SEGYExport's options are understood too.
    """
    from vdstools.exporter.pipeline import export_segy
    from vdstools.exporter.targets import STANDARD_OUTPUT
    from vdstools.files.location import Location

    source, target = _source_and_target(paths, url)
    if target == STANDARD_OUTPUT:
        _check_standard_output(as_json=console.as_json)
    if persistent_id:
        source = Location.parse(source).child(persistent_id).address
    if not library_options["output_connection"]:
        written = target or library_options["output_dir"] or "."
        library_options["output_connection"] = (
            Location.parse(source, library_options["connection"]).beside(written).connection
        )

    with console.progress("exporting") as progress:
        result = export_segy(source, target, progress=progress, **those_given(library_options))

    console.warn(result.warnings)
    if target != STANDARD_OUTPUT:
        console.summary([_written_line(result)])
    console.document({"status": "ok", "output": ",".join(result.outputs), **to_json_types(result)})
    return 0


def _source_and_target(paths: tuple[str, ...], url: str | None) -> tuple[str, str | None]:
    """The VDS, which SEGYExport's --url may name, and the SEG-Y file if one is named."""
    names = list(paths)
    if url:
        names.insert(0, url)
    if len(names) == 1:
        return names[0], None
    if len(names) == 2:
        return names[0], names[1]
    raise UsageError("export takes one VDS, then the SEG-Y file to write")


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
