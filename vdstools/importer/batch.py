"""Many inputs, one VDS each: finding them, naming their outputs, and running them so that one failure stops nothing."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from vdstools.errors import UsageError, VdsToolsError, as_our_error, storage_errors
from vdstools.files.compressed import unpacked_name
from vdstools.files.location import Location
from vdstools.importer.pipeline import import_segy
from vdstools.options import ImportOptions, worker_count
from vdstools.planning.inspection import is_segy
from vdstools.planning.read_settings import ReadSettings
from vdstools.planning.storage_settings import StorageSettings
from vdstools.results import ImportResult


@dataclass(frozen=True)
class Item:
    input: Location
    output: Location


@dataclass(frozen=True)
class Batch:
    items: list[Item]
    passed_over: list[str]
    """Files in the searched folders that are not SEG-Y."""


def plan_batch(inputs: Sequence[Location], folder: Location, options: ImportOptions) -> Batch:
    """Refuses two inputs that would get the same output, and options that would fail every file."""
    StorageSettings.from_options(options)
    ReadSettings.from_options(options)
    worker_count(options.workers)
    if not folder.is_remote and folder.path.exists() and not folder.path.is_dir():
        raise UsageError(f"--output-dir names {folder}, which is no folder")
    items: dict[str, Item] = {}
    passed_over = []
    for given in inputs:
        inside = _files_in(given)
        for location, name in (
            [(given, given.name)] if inside is None else [(given.child(name), name) for name in inside]
        ):
            if inside is not None and not is_segy(location):
                passed_over.append(str(location))
                continue
            item = Item(location, folder.child(_output_name(name)))
            key = str(item.output).casefold() if sys.platform in ("win32", "darwin") else str(item.output)
            other = items.setdefault(key, item).input
            if other != location and not other.is_same_as(location):
                raise UsageError(
                    f"{other} and {location} would both become {item.output}; rename one, or import them apart"
                )
    if not items:
        raise UsageError(f"there are no SEG-Y files in {', '.join(map(str, inputs))}")
    return Batch(list(items.values()), passed_over)


def _output_name(name: str) -> str:
    path = PurePosixPath(unpacked_name(name) or "unnamed")
    # In line.001 and line.002 the number is no suffix.
    return f"{path if path.suffix[1:].isdigit() else path.with_suffix('')}.vds"


def _files_in(location: Location) -> list[str] | None:
    """Names relative to a folder, or None if this is not one."""
    if location.is_remote:
        if location.is_web or is_segy(location):
            return None
        from vdstools.files.cloud import Remote

        return [
            name for name in Remote(location).names() if ".." not in name.split("/") and not name.startswith("/")
        ] or None
    if not location.path.is_dir():
        return None

    def fail(error: OSError) -> None:
        raise error

    found, seen = [], set()
    with storage_errors(f"search {location}"):
        for folder, subfolders, names in os.walk(location.path, onerror=fail, followlinks=True):
            is_new = os.path.realpath(folder) not in seen
            seen.add(os.path.realpath(folder))
            subfolders[:] = sorted(name for name in subfolders if is_new and not name.startswith("."))
            visible = (name for name in sorted(names) if is_new and not name.startswith("."))
            found += [Path(folder, name).relative_to(location.path).as_posix() for name in visible]
    return found


Outcome = ImportResult | VdsToolsError


def run_batch(items: Sequence[Item], options: ImportOptions) -> Iterator[Outcome]:
    if options.scheduler:
        yield from _on_cluster(items, options)
        return
    for item in items:
        yield _import_one((item, options))


def _import_one(task: tuple[Item, ImportOptions]) -> Outcome:
    item, options = task
    try:
        if not (item.output.is_remote or options.dry_run):
            with storage_errors(f"create {item.output.path.parent}"):
                item.output.path.parent.mkdir(parents=True, exist_ok=True)
        elif not (item.output.is_remote or item.output.path.parent.is_dir()):
            return replace(import_segy(item.input, None, options), output=str(item.output))
        return import_segy(item.input, item.output, options)
    except Exception as error:
        return as_our_error(error)


def _on_cluster(items: Sequence[Item], options: ImportOptions) -> Iterable[Outcome]:
    from vdstools.importer.dask_cluster import Cluster

    def absolute(location: Location) -> Location:
        return location if location.is_remote else Location(os.path.abspath(location))

    # A task runs again when its worker is lost, perhaps just after it finished. What it then finds is its own result.
    fresh = [not _exists(item.output) for item in items]
    own = replace(options, scheduler=None, workers=options.workers or 1)
    tasks = (
        (Item(absolute(item.input), absolute(item.output)), replace(own, skip_existing=own.skip_existing or is_fresh))
        for item, is_fresh in zip(items, fresh, strict=True)
    )
    with (
        Cluster(options.scheduler or "") as cluster,
        cluster.results_of(_import_one, tasks, ahead=len(items)) as results,
    ):
        for item, is_fresh, outcome in zip(items, fresh, results, strict=True):
            if isinstance(outcome, ImportResult):
                yield replace(
                    outcome, input=str(item.input), output=str(item.output), skipped=outcome.skipped and not is_fresh
                )
            else:
                yield outcome


def _exists(output: Location) -> bool:
    if not output.is_remote:
        return os.path.lexists(output)
    from vdstools.vds.stores.object_reader import is_object_dataset

    return is_object_dataset(output)
