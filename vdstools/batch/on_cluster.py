"""Running a batch on a cluster, one item a task, without trusting that the workers see the storage that we see."""

import os
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from vdstools.batch.dask_cluster import Cluster
from vdstools.batch.finding import Item
from vdstools.batch.vds_inputs import is_taken
from vdstools.errors import RefusedInputError, VdsToolsError, as_our_error, storage_errors
from vdstools.files.location import Location
from vdstools.files.opening import open_if_present
from vdstools.files.remote.objects import Remote
from vdstools.files.remote.transfers import clear_up
from vdstools.files.source import other_input_error, other_storage_error
from vdstools.vds.stores.object_reader import JsonTexts, is_object_dataset
from vdstools.vds.stores.seal import checksum


class _Task(NamedTuple):
    """An item, with what the client has seen of it."""

    item: Item
    inputs_seen: list[str | None]
    marker: Location | None


class _Report(NamedTuple):
    """What a worker says of a task."""

    outcome: Any
    outputs_seen: Sequence[str | None] = ()


def outcomes_on_cluster(
    run: Callable[[Item], Any], items: Sequence[Item], *, scheduler: str, folder: Location | None
) -> Generator[Any, None, None]:
    """The result or the error of each item in their order. `folder` is where they write, if they do."""
    with ExitStack() as stack:
        cluster = stack.enter_context(Cluster(scheduler))
        marker = None if folder is None or folder.is_dataset else stack.enter_context(_marker_in(folder))
        tasks = (_task_for(item, marker) for item in items)
        reports = stack.enter_context(cluster.results_of(partial(_run_task, run), tasks, if_killed=_Report))
        for item, report in zip(items, reports, strict=True):
            yield _confirmed(item, report)


@contextmanager
def _marker_in(folder: Location) -> Iterator[Location]:
    """An empty hidden file, by which a worker can tell that it sees our output folder."""
    marker = folder.absolute().child(f".vdstools-{uuid.uuid4().hex}")
    if marker.is_remote:
        try:
            Remote(marker).write(b"")
            yield marker
        finally:
            clear_up(Remote(marker).delete)
        return
    try:
        with storage_errors(f"write to {folder}"):
            marker.path.parent.mkdir(parents=True, exist_ok=True)
            marker.path.touch()
        yield marker
    finally:
        with suppress(OSError):
            marker.path.unlink()


def _task_for(item: Item, marker: Location | None) -> _Task:
    """An item as a worker needs it, which has another current folder."""
    item = item.absolute()
    if item.failure:
        return _Task(item=item, inputs_seen=[], marker=None)
    try:
        inputs_seen = [_fingerprint_at(location) for location in item.read]
        is_new = bool(item.written) and not any(map(is_taken, item.written))
    except VdsToolsError as failure:
        return _Task(item=replace(item, failure=failure), inputs_seen=[], marker=None)
    return _Task(item=replace(item, is_known_new=is_new), inputs_seen=inputs_seen, marker=marker)


def _run_task(run: Callable[[Item], Any], task: _Task) -> _Report:
    """This runs on a worker."""
    item = task.item
    if item.failure:
        return _Report(outcome=item.failure)
    try:
        for location, seen in zip(item.read, task.inputs_seen, strict=True):
            if _fingerprint_at(location) != seen:
                raise other_input_error(str(location))
        if task.marker is not None and _fingerprint_at(task.marker) is None:
            raise other_storage_error(f"does not see the folder of {item.output} as we do")
        outcome = run(item)
        if isinstance(outcome, VdsToolsError):
            return _Report(outcome=outcome)
        return _Report(outcome=outcome, outputs_seen=[_fingerprint_at(location) for location in item.written])
    except Exception as error:
        return _Report(outcome=as_our_error(error))


def _confirmed(item: Item, report: _Report) -> Any:
    """The outcome, unless we do not find what the worker says it has written."""
    try:
        for location, seen in zip(item.written, report.outputs_seen, strict=False):
            if seen is None or _fingerprint_at(location) != seen:
                return other_storage_error(f"has written {location}, but we do not find it")
    except VdsToolsError as failure:
        return failure
    return report.outcome


def _fingerprint_at(location: Location) -> str | None:
    """Equal on two machines that see the same file or VDS there. None if there is neither."""
    if not location.is_remote:
        with suppress(OSError):
            os.scandir(location.path.parent).close()  # Has a network file system forget what it knew of the folder.
    elif is_object_dataset(location):
        with suppress(RefusedInputError):
            return checksum(JsonTexts.stored_under(Remote(location)))
    source = open_if_present(location, whole_up_to=0)
    if source is None:
        return None
    with source:
        return source.fingerprint
