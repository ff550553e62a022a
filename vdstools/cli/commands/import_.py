"""`vdstools import`."""

from typing import TYPE_CHECKING, Any

import click

from vdstools.cli import openvds_options
from vdstools.cli.console import Console, table, to_json_types
from vdstools.cli.import_text import ZSTD_NOTE, import_summary
from vdstools.cli.info_text import axis_rows
from vdstools.cli.shared_options import (
    Command,
    flag,
    option,
    output_options,
    reading_options,
    those_given,
    together,
    workers_option,
)
from vdstools.errors import UsageError

if TYPE_CHECKING:
    from vdstools.options import ImportOptions


@click.command("import", cls=Command, short_help="Convert SEG-Y to VDS.", no_args_is_help=True)
@click.argument("paths", nargs=-1, type=click.Path(readable=False), metavar="SEGY... VDS")
@reading_options()
@together(
    option(
        "--compression-method", metavar="NAME", help=f"None, Zip, RLE, Zstd, Wavelet or WaveletLossless. {ZSTD_NOTE}"
    ),
    option("--tolerance", type=float, metavar="N", help="The loss that Wavelet may cause."),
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
    option(
        "--like",
        type=click.Path(readable=False),
        metavar="VDS|SEGY",
        help="Give a .npy input this geometry and these headers.",
    ),
    section="Storing",
)
@together(
    option(
        "--output-dir",
        type=click.Path(readable=False),
        metavar="DIR",
        help="One VDS for each input; folders are searched.",
    ),
    option(
        "--from-list", type=click.Path(readable=False), metavar="FILE", help="Take the inputs from a file, one a line."
    ),
    flag("--skip-existing", help="Skip a finished VDS of the same input."),
    flag("--resume", help="Continue a killed import."),
    option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    option("--url-connection", metavar="TEXT", help="OpenVDS connection string for the output."),
    option("--input-connection", metavar="TEXT", help="The same for the input."),
    section="Archives and buckets",
)
@together(
    flag("--overwrite", help="Replace an existing VDS."),
    flag("--dry-run", help="Show each decision, and write nothing."),
    flag("--verify", help="Check the result against the source."),
    flag("--strict", help="Turn warnings into a refusal."),
    workers_option,
    output_options,
    openvds_options.import_options,
)
@click.pass_obj
def command(console: Console, /, paths: tuple[str, ...], **everything: Any) -> int:
    """Convert SEG-Y to VDS. Several files form one survey; with --output-dir each becomes a VDS of its own.

    SEGYImport's other options are understood too.
    """
    from vdstools.importer.pipeline import import_segy
    from vdstools.options import ImportOptions

    given = those_given(everything)
    folder, listing, url, like = (given.pop(name, None) for name in ("output_dir", "from_list", "url", "like"))
    openvds_options.translate(given)
    inputs, target = list(paths), url
    if folder is None and url is None and _ends_in_target(inputs, listing, is_dry=given.get("dry_run", False)):
        target = inputs.pop()
    if listing is not None:
        from vdstools.importer.name_list import listed_in

        inputs += listed_in(listing)
    if not inputs:
        raise UsageError("name the SEG-Y to import")
    if folder is not None and (url or like or "persistent_id" in given or "unique_id" in given):
        raise UsageError("--output-dir names each VDS after its SEG-Y, so it excludes --url, --vdsfile, --like and IDs")
    target = openvds_options.target_with_id(target or "", inputs, given, is_url_option=url is not None) or target
    options = ImportOptions(**given)
    if folder is not None:
        return _import_each(console, inputs, folder, options)
    if like is not None or inputs[0].lower().endswith(".npy"):
        return _import_array(console, inputs, target, like, options)
    with console.progress("importing") as progress:
        result = import_segy(inputs, target, options, progress=progress)
    console.warn(result.warnings)
    console.summary(import_summary(result, with_decisions=console.is_verbose or result.dry_run))
    console.document({"status": "ok", **to_json_types(result)})
    return 0


def _ends_in_target(names: list[str], listing: str | None, *, is_dry: bool) -> bool:
    from vdstools.files.location import Location
    from vdstools.planning.segy_input import is_segy

    if len(names) + (listing is not None) < 2 or not names:
        return False
    return not (is_dry and is_segy(Location.parse(names[-1])))


def _import_each(console: Console, inputs: list[str], folder: str, options: "ImportOptions") -> int:
    from vdstools.core.findings import plural
    from vdstools.files.location import Location, locations_of
    from vdstools.importer.batch import plan_batch, run_batch
    from vdstools.results import ImportResult
    from vdstools.survey.model import Kind

    batch = plan_batch(
        locations_of(inputs, options.input_connection), Location.parse(folder, options.url_connection), options
    )
    if batch.passed_over:
        shown = batch.passed_over if console.is_verbose else batch.passed_over[:3]
        more = ", ... (-v lists all)" * (len(shown) < len(batch.passed_over))
        console.note(
            f"passing over {plural(len(batch.passed_over), 'file')} other than SEG-Y: {', '.join(shown)}{more}"
        )
    rows = []
    with console.progress("importing") as progress:
        for item, outcome in zip(batch.items, run_batch(batch.items, options), strict=True):
            if isinstance(outcome, ImportResult):
                status = "skipped" if outcome.skipped else "ok"
                console.warn(outcome.warnings, outcome.input)
                console.document({"status": status, **to_json_types(outcome)}, one_line=True)
                rows.append(
                    (
                        status,
                        outcome.input,
                        f"{outcome.output} ({Kind(outcome.kind).label}, {plural(outcome.traces, 'trace')})",
                    )
                )
            else:
                console.fail(outcome, one_line=True, input=str(item.input), output=str(item.output))
                rows.append(("failed", str(item.input), outcome.cause))
            if progress:
                progress(len(rows), len(batch.items))
    done, skipped, failed = (sum(row[0] == status for row in rows) for status in ("ok", "skipped", "failed"))
    total = f"{done:,} {'would be ' * options.dry_run}converted, {skipped:,} skipped, {failed:,} failed"
    is_zstd = options.compression_method.lower() == "zstd"
    console.summary([*table([("Status", "Input", "Result"), *rows], ""), total, *[ZSTD_NOTE] * is_zstd])
    return int(failed > 0)


def _import_array(
    console: Console, inputs: list[str], target: str | None, like: str | None, options: "ImportOptions"
) -> int:
    from vdstools.access.derived.npy import import_array

    if like is None or target is None or len(inputs) > 1:
        raise UsageError("an array is imported as in `vdstools import attribute.npy out.vds --like survey.vds`")
    result = import_array(inputs[0], target, like, options)
    console.warn(result["warnings"])
    verb = "Dry run: would write" if options.dry_run else "Wrote"
    lines = [
        f"{verb} {result['output']} with the geometry and headers of {result['like']}",
        *table(axis_rows(to_json_types(result["axes"]))),
    ]
    console.summary(lines + [ZSTD_NOTE] * (options.compression_method.lower() == "zstd"))
    console.document({"status": "ok", **result})
    return 0
