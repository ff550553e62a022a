"""Copying many VDS, as those of a folder or under a bucket prefix."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from vdstools.batch import running
from vdstools.batch.finding import Batch, Item, find_batch
from vdstools.batch.vds_inputs import VDS_INPUTS
from vdstools.copier.pipeline import copy
from vdstools.copier.settings import CopySettings
from vdstools.errors import UsageError, VdsToolsError
from vdstools.files.location import Location
from vdstools.options import CopyOptions
from vdstools.results import CopyResult


def plan_batch(inputs: Sequence[Location], folder: Location, options: CopyOptions) -> Batch:
    """Give each VDS an output in `folder`. Refuses options that would fail them all, and a copy onto any input."""
    CopySettings.from_options(options)
    if any(given.is_same_as(folder) for given in inputs):
        raise UsageError(f"{folder} is both input and output", advice="choose another folder for the copies")
    batch = find_batch(inputs, folder, VDS_INPUTS)

    # The output folder may lie within one that is searched. What an earlier run has put there is no input.
    sources = {item.input.identity(): item for item in batch.items}
    earlier_copies = {item.output.identity() for item in batch.items} & sources.keys() - {None}
    for item in batch.items:
        if item.input.is_same_as(item.output):
            raise UsageError(f"{item.output} is both input and output", advice="choose another folder for the copies")
    return replace(batch, items=[item for item in batch.items if item.input.identity() not in earlier_copies])


def run_batch(items: Sequence[Item], folder: Location, options: CopyOptions) -> Iterator[CopyResult | VdsToolsError]:
    """Copy the items into a folder, and give the result or the error of each in their order."""
    workers = running.threads_for_item(options.workers, options.scheduler)
    work = partial(_copy_one, options=replace(options, scheduler=None, workers=workers))
    return running.run_batch(work, items, scheduler=options.scheduler, folder=folder, as_given=_as_given)


def _copy_one(item: Item, options: CopyOptions) -> CopyResult:
    running.make_folder_for(item.output)
    if item.is_known_new:
        return replace(copy(item.input, item.output, options, skip_existing=True), skipped=False)
    return copy(item.input, item.output, options)


def _as_given(result: CopyResult, item: Item) -> CopyResult:
    return replace(result, input=str(item.input), output=str(item.output))
