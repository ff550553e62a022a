"""`vdstools import`. The library is imported inside the functions, for start-up time."""

from typing import TYPE_CHECKING, Any

import click

from vdstools.cli import openvds_options, stand_in
from vdstools.cli.batch_text import batch_summary, passed_over_note, report_batch
from vdstools.cli.console import Console, to_json_types
from vdstools.cli.import_text import array_summary, batch_facts, compression_notes, import_summary
from vdstools.cli.shared_options import (
    ANY_PATH,
    Command,
    compression_options,
    flag,
    option,
    output_options,
    reading_options,
    scheduler_option,
    strict_option,
    those_given,
    together,
    workers_option,
)
from vdstools.errors import UsageError

if TYPE_CHECKING:
    from vdstools.options import ImportOptions

_storing_options = together(
    compression_options,
    option("--vds-format", metavar="UInt8|UInt16", help="Quantise the samples, with loss."),
    option("-b", "--brick-size", type=int, metavar="N", help="32, 64, 128 or 256. Default: 64."),
    option("--margin", type=int, metavar="N", help="Samples of overlap on each side of a brick."),
    option("--lod-levels", type=int, metavar="N", help="Levels of detail. Default: 4 for 3D post-stack, else 2."),
    option(
        "--dimension-group",
        "dimension_groups",
        multiple=True,
        metavar="DIGITS",
        help="Add a partitioning: 12 for time slices.",
    ),
    option("--value-range", metavar="MIN:MAX", help="The display range. Default: estimated."),
    option("--attribute-name", metavar="NAME", help="The name of the samples. Default: Amplitude."),
    option("--attribute-unit", metavar="UNIT", help="Their unit."),
    flag("--no-primary-key", help="Leave out SEGY/PrimaryKey, on which SEGYExport can abort."),
    option("--like", type=ANY_PATH, metavar="VDS|SEGY", help="Give a .npy input this geometry and these headers."),
    section="Storing",
)
_archive_options = together(
    option("--output-dir", type=ANY_PATH, metavar="DIR", help="One VDS for each input; folders are searched."),
    option("--from-list", type=ANY_PATH, metavar="FILE", help="Take the inputs from a file, one a line."),
    flag("--skip-existing", help="Skip a finished VDS of the same input."),
    flag("--resume", help="Continue a killed import."),
    scheduler_option,
    option("--url-connection", metavar="TEXT", help="OpenVDS connection string for the output."),
    option("--input-connection", metavar="TEXT", help="The same for the input."),
    section="Archives and buckets",
)
_general_options = together(
    flag("--overwrite", help="Replace an existing VDS."),
    flag("--dry-run", help="Show each decision, and write nothing."),
    flag("--verify", help="Check the result against the source."),
    strict_option,
    workers_option,
    output_options,
)


@click.command("import", cls=Command, short_help="Convert SEG-Y to VDS.", no_args_is_help=True)
@click.argument("paths", nargs=-1, type=ANY_PATH, metavar="SEGY... VDS")
@reading_options()
@_storing_options
@_archive_options
@_general_options
@openvds_options.import_options
@click.pass_obj
def command(
    console: Console,
    /,
    *,
    paths: tuple[str, ...],
    output_dir: str | None,
    from_list: str | None,
    like: str | None,
    url: str | None,
    persistent_id: str | None,
    unique_id: bool,
    without_id: bool,
    is_scan: bool,
    scan_files: tuple[str, ...],
    **library_options: Any,
) -> int:
    """Convert SEG-Y to VDS. Several files form one survey; with --output-dir each becomes a VDS of its own.

    SEGYImport's other options are understood too.
    """
    from vdstools.options import ImportOptions

    given = stand_in.with_their_defaults("import", those_given(library_options), is_stand_in=console.is_stand_in)
    options = ImportOptions(**openvds_options.translated(given))
    ids = openvds_options.IdOptions(persistent_id=persistent_id, unique_id=unique_id, without_id=without_id)

    inputs = list(paths)
    target = url
    is_target_named = output_dir is not None or url is not None or console.is_stand_in
    needs_target = not (options.dry_run or is_scan)
    if not is_target_named and _ends_in_target(paths, has_list=from_list is not None, needs_target=needs_target):
        target = inputs.pop()
    inputs += _listed_inputs(from_list)
    if not inputs:
        raise UsageError("name the SEG-Y to import")
    if output_dir is not None and (url or like or ids.asks_for_id):
        raise UsageError("--output-dir names each VDS after its SEG-Y, so it excludes --url, --vdsfile, --like and IDs")
    if (is_scan or scan_files) and (output_dir is not None or like is not None):
        raise UsageError("--scan and --file-info are for one survey, so they exclude --output-dir and --like")
    if is_scan:
        from vdstools.cli.scan_files import write_scans

        scan_id = openvds_options.generate_id(inputs, is_unique=unique_id)
        by_offset = library_options["offset_sorted"]
        return write_scans(console, inputs, scan_files, options, persistent_id=scan_id, by_offset=by_offset)
    if scan_files:
        from vdstools.cli.scan_files import apply_scans

        options, scanned_id = apply_scans(inputs, scan_files, options)
        ids = ids._replace(scanned_id=scanned_id)
    target = openvds_options.target_with_id(target, inputs, ids, is_url_option=url is not None)

    if output_dir is not None:
        return _import_batch(console, inputs, output_dir, options)
    if like is not None or inputs[0].lower().endswith(".npy"):
        return _import_array(console, inputs, target, like=like, options=options)
    return _import_survey(console, inputs, target, options)


def _ends_in_target(paths: tuple[str, ...], *, has_list: bool, needs_target: bool) -> bool:
    """Whether the last path is the VDS to write, and not one more input."""
    from vdstools.files.location import Location
    from vdstools.segy.recognition import is_segy

    if not paths:
        return False
    has_other_inputs = len(paths) > 1 or has_list
    if not has_other_inputs:
        return False
    if not needs_target:  # Then the file has to tell.
        return not is_segy(Location.parse(paths[-1]))
    return True


def _listed_inputs(list_path: str | None) -> list[str]:
    """The names in the file of --from-list, if that was given."""
    if list_path is None:
        return []
    from vdstools.batch.name_list import listed_in

    return listed_in(list_path)


def _import_survey(console: Console, inputs: list[str], target: str | None, options: "ImportOptions") -> int:
    """Make one VDS of all the inputs."""
    from vdstools.importer.pipeline import import_segy

    with console.progress("importing") as progress:
        result = import_segy(inputs, target, options, progress=progress)
    console.warn(result.warnings)
    console.summary(import_summary(result, with_decisions=console.is_verbose or result.dry_run))
    console.document({"status": "ok", **to_json_types(result)})
    return 0


def _import_batch(console: Console, inputs: list[str], output_dir: str, options: "ImportOptions") -> int:
    """Make one VDS of each input. A failure stops nothing, and makes the exit code 1."""
    from vdstools.files.location import Location, locations_of
    from vdstools.importer.batch import batch_settings, plan_batch, run_batch

    sources = locations_of(inputs, options.input_connection)
    folder = Location.parse(output_dir, options.url_connection)
    settings = batch_settings(options)
    batch = plan_batch(sources, folder)
    if batch.passed_over:
        console.note(passed_over_note(batch.passed_over, "SEG-Y", is_verbose=console.is_verbose))
    outcomes = run_batch(batch.items, folder, settings, scheduler=options.scheduler)
    rows = report_batch(console, "importing", batch.items, outcomes, batch_facts)
    done = "would be converted" if options.dry_run else "converted"
    console.summary(batch_summary(rows, done) + compression_notes(options.compression_method))
    return int(any(row.has_failed for row in rows))


def _import_array(
    console: Console, inputs: list[str], target: str | None, *, like: str | None, options: "ImportOptions"
) -> int:
    """Make a VDS of a .npy file, with the geometry and headers of the prototype `like`."""
    from vdstools.access.derived.npy import import_array

    if like is None or target is None or len(inputs) > 1:
        raise UsageError("an array is imported as in `vdstools import attribute.npy out.vds --like survey.vds`")
    result = import_array(path=inputs[0], target=target, like=like, options=options)
    console.warn(result.warnings)
    console.summary(array_summary(result, compression_method=options.compression_method))
    console.document({"status": "ok", **to_json_types(result)})
    return 0
