"""Running the items of a batch, here or on a cluster, so that one failure stops nothing."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from vdstools.batch.finding import Item
from vdstools.errors import DiskFullError, VdsToolsError, as_our_error, storage_errors
from vdstools.files.location import Location
from vdstools.options import CopyOptions, ImportOptions
from vdstools.results import CopyResult, ImportResult
from vdstools.vds.stores.file_writer import clear_unfinished

Options = TypeVar("Options", ImportOptions, CopyOptions)
Result = TypeVar("Result", ImportResult, CopyResult)


def run_batch(
    convert: Callable[[Item, Options], Result], items: Sequence[Item], options: Options
) -> Iterator[Result | VdsToolsError]:
    """Give the result or the error of each item in their order. For a cluster, `convert` must be picklable."""
    if not options.scheduler:
        for item in items:
            yield _run_one(convert, (item, options))
        return

    from vdstools.batch.dask_cluster import Cluster  # For the dask extra.

    are_new = [not _exists(item.output) for item in items]
    tasks = (_cluster_task(item, options, is_new=is_new) for item, is_new in zip(items, are_new, strict=True))
    with (
        Cluster(options.scheduler) as cluster,
        cluster.results_of(partial(_run_one, convert), tasks, ahead=len(items)) as outcomes,
    ):
        for item, is_new, outcome in zip(items, are_new, outcomes, strict=True):
            if isinstance(outcome, VdsToolsError):
                yield outcome
            else:
                was_there_before = outcome.skipped and not is_new
                yield replace(outcome, input=str(item.input), output=str(item.output), skipped=was_there_before)


def make_folder_for(output: Location) -> None:
    """Create the folder of a local output, if it is missing."""
    if not output.is_remote:
        with storage_errors(f"create {output.path.parent}"):
            output.path.parent.mkdir(parents=True, exist_ok=True)


def _run_one(convert: Callable[[Item, Options], Result], task: tuple[Item, Options]) -> Result | VdsToolsError:
    """Convert one item, here or on a cluster's worker. Any failure becomes the outcome."""
    item, options = task
    if item.failure:
        return item.failure
    try:
        return convert(item, options)
    except DiskFullError as error:
        if not item.output.is_remote:
            clear_unfinished(item.output.path)  # Kept for --resume, it would leave no room for the rest of the batch.
        return error
    except Exception as error:
        return as_our_error(error)


def _cluster_task(item: Item, options: Options, *, is_new: bool) -> tuple[Item, Options]:
    """An item as a worker needs it, which has another current folder and runs several tasks side by side."""
    # A task runs again when its worker is lost, perhaps just after it finished. What it then finds is its own result.
    skip_existing = options.skip_existing or is_new
    worker_options = replace(options, scheduler=None, workers=options.workers or 1, skip_existing=skip_existing)
    return replace(item, input=item.input.absolute(), output=item.output.absolute()), worker_options


def _exists(output: Location) -> bool:
    if not output.is_remote:
        return os.path.lexists(output)
    from vdstools.vds.stores.object_reader import is_object_dataset  # For the cloud extra.

    return is_object_dataset(output)
