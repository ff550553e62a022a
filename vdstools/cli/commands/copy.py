"""`vdstools copy`. The library is imported inside the functions, for start-up time."""

from typing import TYPE_CHECKING, Any

import click

from vdstools.cli import openvds_options, stand_in
from vdstools.cli.batch_text import batch_summary, passed_over_note, report_batch
from vdstools.cli.console import Console, size_text, to_json_types
from vdstools.cli.import_text import compression_notes, notable_decision_lines, storage_text
from vdstools.cli.shared_options import (
    ANY_PATH,
    Command,
    adaptive_options,
    compression_options,
    flag,
    option,
    output_options,
    scheduler_option,
    strict_option,
    those_given,
    together,
    workers_option,
)
from vdstools.errors import UsageError

if TYPE_CHECKING:
    from vdstools.options import CopyOptions
    from vdstools.results import CopyResult

_storing_options = together(
    compression_options,
    option("-b", "--brick-size", type=int, metavar="N", help="32, 64, 128 or 256."),
    option("--margin", type=int, metavar="N", help="Samples of overlap on each side of a brick."),
    option("--lod-levels", type=int, metavar="N", help="Levels of detail."),
    flag("--create-2d-lods", hidden=True),
    option(
        "-a",
        "--additional-dimension-group",
        "additional_dimension_groups",
        multiple=True,
        metavar="DIGITS",
        help="Add a partitioning: 12 for time slices.",
    ),
    option(
        "-g",
        "--dimension-group",
        "dimension_groups",
        multiple=True,
        metavar="DIGITS",
        help="Store only these partitionings: 012 for bricks.",
    ),
    section="Storing (all of it stays as the source has it unless given)",
)
_archive_options = together(
    option("--output-dir", type=ANY_PATH, metavar="DIR", help="Copy all the sources there; folders are searched."),
    flag("--skip-existing", help="Skip a finished copy of the same source."),
    flag("--resume", help="Continue a killed copy."),
    scheduler_option,
    option("-s", "--source-connection", metavar="TEXT", help="OpenVDS connection string for the source."),
    option("-d", "--destination-connection", metavar="TEXT", help="The same for the target."),
    option("--connection", metavar="TEXT", help="The same for both."),
    section="Archives and buckets",
)
_general_options = together(
    flag("--overwrite", help="Replace an existing VDS."),
    flag("--verify", help="Read the copy back, and compare it with the source."),
    strict_option,
    workers_option,
    output_options,
)


@click.command("copy", cls=Command, short_help="Copy, upload or recompress VDS.", no_args_is_help=True)
@click.argument("paths", nargs=-1, type=ANY_PATH, metavar="SOURCE TARGET")
@_storing_options
@adaptive_options
@_archive_options
@_general_options
@openvds_options.copy_options
@click.pass_obj
def command(
    console: Console, /, *, paths: tuple[str, ...], output_dir: str | None, connection: str | None, **given: Any
) -> int:
    """Copy a VDS to a file or a bucket, as it is or stored otherwise. A folder is copied VDS by VDS.

    VDSCopy's options are understood too.
    """
    from vdstools.batch.vds_inputs import is_folder
    from vdstools.copier.pipeline import copy
    from vdstools.files.location import Location
    from vdstools.options import CopyOptions

    connections: dict[str, Any] = {}
    if connection and paths:
        first = Location.parse(paths[0], connection)
        connections["source_connection"] = connection
        connections["destination_connection"] = first.beside(output_dir or paths[-1]).connection
    given = stand_in.with_their_defaults("copy", those_given(given), is_stand_in=console.is_stand_in)
    options = CopyOptions(**connections | given)
    if output_dir is not None and paths:
        return _copy_batch(console, paths, output_dir, options)
    if len(paths) != 2:
        raise UsageError("copy takes one source, then the target", advice="for several sources, give --output-dir")

    source, target = paths
    if is_folder(Location.parse(source, options.source_connection)):
        return _copy_batch(console, (source,), target, options)
    with console.progress("copying") as progress:
        result = copy(source, target, options, progress=progress)
    console.warn(result.warnings)
    console.summary(_summary(result))
    console.document({"status": "ok", **to_json_types(result)})
    return 0


def _copy_batch(console: Console, sources: tuple[str, ...], output_dir: str, options: "CopyOptions") -> int:
    """Copy each VDS. A failure stops nothing, and makes the exit code 1."""
    from vdstools.copier.batch import plan_batch, run_batch
    from vdstools.files.location import Location, locations_of

    folder = Location.parse(output_dir, options.destination_connection)
    batch = plan_batch(locations_of(sources, options.source_connection), folder, options)
    if batch.passed_over:
        console.note(passed_over_note(batch.passed_over, "VDS", is_verbose=console.is_verbose))
    rows = report_batch(console, "copying", batch.items, run_batch(batch.items, folder, options), _facts)
    console.summary(batch_summary(rows, "copied") + compression_notes(options.compression_method or ""))
    return int(any(row.has_failed for row in rows))


def _facts(result: "CopyResult") -> str:
    return f"{size_text(result.output_bytes)}, {storage_text(result)}"


def _summary(result: "CopyResult") -> list[str]:
    """What was written, and how the run went."""
    check = ""
    if result.verified:
        check = "; verified against the source" if result.exact else "; undamaged, but no substitute for the source"
    if result.skipped:
        return [f"{result.output} already holds this copy of {result.input}{check}"]

    line = f"Wrote {result.output}: {_facts(result)}, in {result.seconds:.1f} s"
    if result.resumed_fraction:
        line += f", resumed at {result.resumed_fraction:.0%}"
    return [*notable_decision_lines(result), line + check, *compression_notes(result.compression_method)]
