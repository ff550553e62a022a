"""Exporting many VDS, each to files with the names of its source."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from vdstools.batch import running
from vdstools.batch.finding import Batch, Item, find_batch, require_distinct_outputs
from vdstools.batch.vds_inputs import VDS_INPUTS
from vdstools.errors import VdsToolsError
from vdstools.exporter.pipeline import export_segy
from vdstools.exporter.settings import ExportSettings
from vdstools.exporter.targets import choose_targets
from vdstools.files.location import Location
from vdstools.options import ExportOptions
from vdstools.results import ExportResult
from vdstools.vds.read.volume import Volume, name_damage_errors


def plan_batch(inputs: Sequence[Location], folder: Location, options: ExportOptions) -> Batch:
    """Find the VDS, and the files that each gives within `folder`. Refuses two that would give the same."""
    ExportSettings.from_options(options, as_seismic_unix=None)
    batch = find_batch(inputs, folder, VDS_INPUTS)
    items = [_with_files(item, options) for item in batch.items]
    require_distinct_outputs(items)
    return replace(batch, items=items)


def _with_files(item: Item, options: ExportOptions) -> Item:
    """The item with its folder as the output. Only the VDS itself knows the names of its files."""
    item = replace(item, output=item.output.parent, files=())
    if item.failure:
        return item
    try:
        with Volume.open(item.input) as volume, name_damage_errors(volume.name):
            files = choose_targets(
                item.input,
                volume.description.metadata,
                None,
                output_dir=item.output,
                connection=None,
                keeps_files_apart=options.original_order,
            )
    except VdsToolsError as failure:
        return replace(item, failure=failure)
    return replace(item, files=tuple(files))


def run_batch(
    items: Sequence[Item], folder: Location, options: ExportOptions, *, scheduler: str | None
) -> Iterator[ExportResult | VdsToolsError]:
    """Export the items into a folder, and give the result or the error of each in their order."""
    workers = running.threads_for_item(options.workers, scheduler)
    work = partial(_export_one, options=replace(options, workers=workers))
    return running.run_batch(work, items, scheduler=scheduler, folder=folder, as_given=_as_given)


def _export_one(item: Item, options: ExportOptions) -> ExportResult:
    return export_segy(
        item.input, None, options, output_dir=item.output.address, overwrite=options.overwrite or item.is_known_new
    )


def _as_given(result: ExportResult, item: Item) -> ExportResult:
    return replace(result, input=str(item.input), outputs=list(map(str, item.written)))
