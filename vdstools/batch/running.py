"""Running the items of a batch, here or on a cluster, so that one failure stops nothing."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import TypeVar

from vdstools.batch.finding import Item
from vdstools.errors import DiskFullError, VdsToolsError, as_our_error, storage_errors
from vdstools.files.location import Location
from vdstools.vds.stores.file_writer import clear_unfinished

Result = TypeVar("Result")


def run_batch(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    *,
    scheduler: str | None,
    folder: Location | None,
    as_given: Callable[[Result, Item], Result],
) -> Iterator[Result | VdsToolsError]:
    """Give the result or the error of each item in their order.

    Args:
        work: Does one item. For a cluster it must be picklable.
        items: What to do.
        scheduler: The address of a Dask cluster to run on.
        folder: Where the items write, or None if they do not.
        as_given: Puts an item's own names into a result, since a worker is given absolute ones.
    """
    run = partial(_run_one, work)
    if not scheduler:
        yield from map(run, items)
        return

    from vdstools.batch.on_cluster import outcomes_on_cluster  # For the dask extra.

    outcomes = outcomes_on_cluster(run, items, scheduler=scheduler, folder=folder)
    with closing(outcomes):
        for item, outcome in zip(items, outcomes, strict=True):
            yield outcome if isinstance(outcome, VdsToolsError) else as_given(outcome, item)


def threads_for_item(workers: int | None, scheduler: str | None) -> int | None:
    """The `workers` option for one item. A cluster's worker runs several side by side, so there it is 1 by default."""
    return workers or 1 if scheduler else workers


def make_folder_for(output: Location) -> None:
    """Create the folder of a local output, if it is missing."""
    if not output.is_remote:
        with storage_errors(f"create {output.path.parent}"):
            output.path.parent.mkdir(parents=True, exist_ok=True)


def _run_one(work: Callable[[Item], Result], item: Item) -> Result | VdsToolsError:
    """Do one item, here or on a cluster's worker. Any failure becomes the outcome."""
    if item.failure:
        return item.failure
    try:
        return work(item)
    except DiskFullError as error:
        if item.files is None and not item.output.is_remote:
            clear_unfinished(item.output.path)  # Kept for --resume, it would leave no room for the rest of the batch.
        return error
    except Exception as error:
        return as_our_error(error)
