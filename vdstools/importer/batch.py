"""Many inputs, one VDS each: finding them, naming their outputs, and running them so that one failure stops nothing."""

import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from vdstools.errors import (
    DiskFullError,
    RefusedInputError,
    StorageError,
    UsageError,
    VdsToolsError,
    as_our_error,
    storage_errors,
)
from vdstools.files import archives
from vdstools.files.compressed import first_bytes, unpacked_name
from vdstools.files.location import Location
from vdstools.files.opening import open_if_present
from vdstools.files.tree import Tree, search_tree
from vdstools.importer.pipeline import import_segy
from vdstools.importer.settings import ImportSettings
from vdstools.options import ImportOptions
from vdstools.planning.read_settings import ReadSettings
from vdstools.results import ImportResult
from vdstools.segy.recognition import has_segy_name, is_segy
from vdstools.vds.stores.file_writer import clear_unfinished

Outcome = ImportResult | VdsToolsError

_IGNORES_LETTER_CASE = sys.platform in ("win32", "darwin")


@dataclass(frozen=True, kw_only=True)
class Item:
    """One SEG-Y file of a batch, and the VDS that it becomes."""

    input: Location
    output: Location
    failure: VdsToolsError | None = None
    """Why the input could not even be looked at. It may then be a folder."""


@dataclass(frozen=True, kw_only=True)
class Batch:
    """What a search of the inputs found."""

    items: list[Item]
    passed_over: list[str]
    """Files in the searched folders that are not SEG-Y."""


def plan_batch(inputs: Sequence[Location], folder: Location, options: ImportOptions) -> Batch:
    """Give each SEG-Y file an output in `folder`. Refuses two that would share one, and options that fail them all."""
    ImportSettings(options)
    ReadSettings.from_options(options)
    if not folder.is_remote and folder.path.exists() and not folder.path.is_dir():
        raise UsageError(f"--output-dir names {folder}, which is no folder")
    items: dict[str, Item] = {}
    unreadable = []
    passed_over = []
    for given in inputs:
        tree = _search(given)
        if tree is None:
            _add(items, Item(input=given, output=folder.child(_output_name(given.name))))
            continue
        for name, failure in tree.unreadable.items():
            unreadable.append(Item(input=given.child(name), output=folder.child(name), failure=failure))
        for name in tree.files:
            item = Item(input=given.child(name), output=folder.child(_output_name(name)))
            try:
                _refuse_archive_of_segy(item.input)
                is_wanted = is_segy(item.input)
            except (StorageError, RefusedInputError) as failure:
                unreadable.append(replace(item, failure=failure))
                continue
            if is_wanted:
                _add(items, item)
            else:
                passed_over.append(str(item.input))
    if not items and not unreadable:
        raise UsageError(f"there are no SEG-Y files in {', '.join(map(str, inputs))}")
    return Batch(items=[*unreadable, *items.values()], passed_over=passed_over)


def _refuse_archive_of_segy(location: Location) -> None:
    """Passing such an archive over would end the run with exit 0, and with a survey left out."""
    if location.is_remote or has_segy_name(location.name) or location.name.lower().endswith(".vds"):
        return
    source = open_if_present(location)
    if source is None:
        return
    with source:
        kind = archives.archive_kind(first_bytes(source, archives.TELLING_BYTES))
    if kind is None:
        return
    is_named_as_segy = has_segy_name(location.path.stem)
    if is_named_as_segy or any(map(has_segy_name, archives.member_names(location.path))):
        raise archives.archive_error(str(location), kind)


def _add(items: dict[str, Item], item: Item) -> None:
    """Add an item under the name of its output, unless the same file is there already."""
    key = str(item.output)
    if _IGNORES_LETTER_CASE:
        key = key.casefold()
    other = items.setdefault(key, item).input
    if other != item.input and not other.is_same_as(item.input):
        raise UsageError(
            f"{other} and {item.input} would both become {item.output}", advice="rename one, or import them apart"
        )


def _output_name(name: str) -> str:
    path = PurePosixPath(unpacked_name(name) or "unnamed")
    is_numbered = path.suffix[1:].isdigit()  # In line.001 and line.002 the number is no suffix.
    if not is_numbered:
        path = path.with_suffix("")
    return f"{path}.vds"


def _search(location: Location) -> Tree | None:
    """What lies in a folder or under a bucket prefix, or None if this is neither."""
    if location.is_remote:
        names = _objects_under(location)
        return Tree(files=names, unreadable={}) if names else None
    if not os.path.isdir(location):
        return None
    return search_tree(location.path)


def _objects_under(prefix: Location) -> list[str]:
    if prefix.is_web or is_segy(prefix):
        return []
    from vdstools.files.cloud import Remote  # For the cloud extra.

    # A key may hold anything, and must not lead its output out of the output folder.
    return [name for name in Remote(prefix).names() if ".." not in name.split("/") and not name.startswith("/")]


def run_batch(items: Sequence[Item], options: ImportOptions) -> Iterator[Outcome]:
    """Import the items, and give the result or the error of each in their order."""
    if options.scheduler:
        yield from _on_cluster(items, options, options.scheduler)
        return
    for item in items:
        yield _import_one((item, options))


def _import_one(task: tuple[Item, ImportOptions]) -> Outcome:
    """Import one item, here or on a cluster's worker. Any failure becomes the outcome."""
    item, options = task
    if item.failure:
        return item.failure
    try:
        if not item.output.is_remote:
            folder = item.output.path.parent
            if not options.dry_run:
                with storage_errors(f"create {folder}"):
                    folder.mkdir(parents=True, exist_ok=True)
            elif not folder.is_dir():  # A real run would make the folder, so its absence is no error.
                return replace(import_segy(item.input, None, options), output=str(item.output))
        return import_segy(item.input, item.output, options)
    except DiskFullError as error:
        if not item.output.is_remote:
            clear_unfinished(item.output.path)  # Kept for --resume, it would leave no room for the rest of the batch.
        return error
    except Exception as error:
        return as_our_error(error)


def _on_cluster(items: Sequence[Item], options: ImportOptions, scheduler: str) -> Iterator[Outcome]:
    """Run each item as one task of a Dask cluster."""
    from vdstools.batch.dask_cluster import Cluster  # For the dask extra.

    are_new = [not _exists(item.output) for item in items]
    tasks = (_cluster_task(item, options, is_new=is_new) for item, is_new in zip(items, are_new, strict=True))
    with Cluster(scheduler) as cluster, cluster.results_of(_import_one, tasks, ahead=len(items)) as outcomes:
        for item, is_new, outcome in zip(items, are_new, outcomes, strict=True):
            if isinstance(outcome, ImportResult):
                was_there_before = outcome.skipped and not is_new
                outcome = replace(outcome, input=str(item.input), output=str(item.output), skipped=was_there_before)
            yield outcome


def _cluster_task(item: Item, options: ImportOptions, *, is_new: bool) -> tuple[Item, ImportOptions]:
    """An item as a worker needs it, which has another current folder and runs several tasks side by side."""
    # A task runs again when its worker is lost, perhaps just after it finished. What it then finds is its own result.
    skip_existing = options.skip_existing or is_new
    worker_options = replace(options, scheduler=None, workers=options.workers or 1, skip_existing=skip_existing)
    return replace(item, input=_absolute(item.input), output=_absolute(item.output)), worker_options


def _absolute(location: Location) -> Location:
    if location.is_remote:
        return location
    return Location(os.path.abspath(location))


def _exists(output: Location) -> bool:
    if not output.is_remote:
        return os.path.lexists(output)
    from vdstools.vds.stores.object_reader import is_object_dataset  # For the cloud extra.

    return is_object_dataset(output)
