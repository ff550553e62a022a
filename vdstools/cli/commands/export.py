"""`vdstools export`."""

import sys
from typing import Any

import click

from vdstools.cli import openvds_options
from vdstools.cli.console import Console, size_text, to_json_types
from vdstools.cli.shared_options import (
    Command,
    connection_option,
    flag,
    option,
    output_options,
    those_given,
    together,
    workers_option,
)
from vdstools.errors import UsageError


@click.command("export", cls=Command, short_help="Convert VDS to SEG-Y.", no_args_is_help=True)
@click.argument("paths", nargs=-1, type=click.Path(readable=False), metavar="VDS [SEGY]")
@together(
    option("--inline", metavar="RANGE", help="Only these inlines."),
    option("--crossline", metavar="RANGE", help="Only these crosslines."),
    option("--offset", metavar="RANGE", help="Only these offsets."),
    option("--cdp", metavar="RANGE", help="Only these CDPs."),
    option("--sample", metavar="RANGE", help="Only these times or depths."),
    section="Pieces (a RANGE is first:last[:step], inclusive, in survey numbers and axis units)",
)
@together(
    option("--order", metavar="inline|crossline", help="The line number that changes slowest."),
    option("--sample-format", metavar="NAME", help="IBMFloat, IEEEFloat, Int16, ..."),
    option("--endianness", metavar="big|little", help="The byte order."),
    section="Converting (a target named .su becomes Seismic Unix)",
)
@together(
    flag("--original-order", help="Give back the source's exact bytes, checked against its digest."),
    option(
        "--output-dir", type=click.Path(readable=False), metavar="DIR", help="Write there under the source's names."
    ),
    flag("--overwrite", help="Replace an existing file."),
    flag("--strict", help="Turn warnings into a refusal."),
    connection_option,
    option("--output-connection", metavar="TEXT", help="The same for the output, if it differs."),
    workers_option,
    output_options,
    openvds_options.shared_options,
)
@click.pass_obj
def command(
    console: Console, /, paths: tuple[str, ...], url: str | None, persistent_id: str | None, **given: Any
) -> int:
    """Convert VDS to SEG-Y. The target `-` is standard output; without one, the file gets the source's name.

    SEGYExport's options are understood too.
    """
    from vdstools.core.findings import plural
    from vdstools.exporter.pipeline import STANDARD_OUTPUT, export_segy
    from vdstools.files.location import Location

    names = [url, *paths] if url else list(paths)
    if not 1 <= len(names) <= 2:
        raise UsageError("export takes one VDS, then the SEG-Y file to write")
    source, target = names[0], names[1] if len(names) > 1 else None
    if target == STANDARD_OUTPUT and console.as_json:
        raise UsageError("--json and the target - would both use standard output; name a file")
    if target == STANDARD_OUTPUT and sys.stdout.isatty():
        raise UsageError("standard output is a terminal; redirect it, or name a file")
    source = Location.parse(source).child(persistent_id).address if persistent_id else source
    given["output_connection"] = given["output_connection"] or given["connection"]
    with console.progress("exporting") as progress:
        result = export_segy(source, target, progress=progress, **those_given(given))
    console.warn(result.warnings)
    if target != STANDARD_OUTPUT:
        traces = f"{plural(result.traces, 'trace')} of {result.samples:,} {result.sample_format} samples"
        cost = f"{size_text(result.output_bytes)}, in {result.seconds:.1f} s"
        exact = "; the source byte for byte, as its digest confirms" if result.exact else ""
        console.summary([f"Wrote {', '.join(result.outputs)}: {traces}, {cost}{exact}"])
    console.document({"status": "ok", "output": ",".join(result.outputs), **to_json_types(result)})
    return 0
