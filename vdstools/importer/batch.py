"""Importing many SEG-Y files, each to a VDS of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from vdstools.batch import running
from vdstools.batch.finding import Batch, InputKind, Item, find_batch
from vdstools.errors import VdsToolsError
from vdstools.files import archives
from vdstools.files.compressed import first_bytes, unpacked_name
from vdstools.files.location import Location
from vdstools.files.opening import open_if_present
from vdstools.importer.pipeline import run_import
from vdstools.importer.settings import ImportSettings
from vdstools.options import ImportOptions
from vdstools.results import ImportResult
from vdstools.segy.recognition import has_segy_name, is_segy


def batch_settings(options: ImportOptions) -> ImportSettings:
    """The settings of each item. Options that would fail them all are refused, and their files are read here, once."""
    workers = running.threads_for_item(options.workers, options.scheduler)
    settings = ImportSettings(replace(options, scheduler=None, workers=workers))
    settings.read_named_files()
    return settings


def plan_batch(inputs: Sequence[Location], folder: Location) -> Batch:
    """Give each SEG-Y file an output in `folder`."""
    kind = InputKind(label="SEG-Y", is_one=_is_input, output_name=_output_name, is_named_outright=is_segy)
    return find_batch(inputs, folder, kind)


def _is_input(location: Location) -> bool:
    _refuse_archive_of_segy(location)
    return is_segy(location)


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


def _output_name(name: str) -> str:
    path = PurePosixPath(unpacked_name(name) or "unnamed")
    is_numbered = path.suffix[1:].isdigit()  # In line.001 and line.002 the number is no suffix.
    if not is_numbered:
        path = path.with_suffix("")
    return f"{path}.vds"


def run_batch(
    items: Sequence[Item], folder: Location, settings: ImportSettings, *, scheduler: str | None
) -> Iterator[ImportResult | VdsToolsError]:
    """Import the items into a folder, and give the result or the error of each in their order."""
    if settings.run.dry_run:
        items = [replace(item, files=()) for item in items]
    written_folder = None if settings.run.dry_run else folder
    work = partial(_import_one, settings=settings)
    return running.run_batch(work, items, scheduler=scheduler, folder=written_folder, as_given=_as_given)


def _import_one(item: Item, settings: ImportSettings) -> ImportResult:
    if not settings.run.dry_run:
        running.make_folder_for(item.output)
    elif not item.output.is_remote and not item.output.path.parent.is_dir():
        # A real run would make the folder, so its absence is no error.
        return replace(run_import([item.input], None, settings), output=str(item.output))
    if item.is_known_new:
        return replace(run_import([item.input], item.output, settings.skipping_existing()), skipped=False)
    return run_import([item.input], item.output, settings)


def _as_given(result: ImportResult, item: Item) -> ImportResult:
    return replace(result, input=str(item.input), output=str(item.output))
