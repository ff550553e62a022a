"""Importing many SEG-Y files, each to a VDS of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from vdstools.batch import running
from vdstools.batch.finding import Batch, InputKind, Item, find_batch
from vdstools.errors import VdsToolsError
from vdstools.files import archives
from vdstools.files.compressed import first_bytes, unpacked_name
from vdstools.files.location import Location
from vdstools.files.opening import open_if_present
from vdstools.importer.pipeline import import_segy
from vdstools.importer.settings import ImportSettings
from vdstools.options import ImportOptions
from vdstools.planning.read_settings import ReadSettings
from vdstools.results import ImportResult
from vdstools.segy.recognition import has_segy_name, is_segy


def plan_batch(inputs: Sequence[Location], folder: Location, options: ImportOptions) -> Batch:
    """Give each SEG-Y file an output in `folder`. Refuses options that would fail them all."""
    ImportSettings(options)
    ReadSettings.from_options(options)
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


def run_batch(items: Sequence[Item], options: ImportOptions) -> Iterator[ImportResult | VdsToolsError]:
    """Import the items, and give the result or the error of each in their order."""
    return running.run_batch(_import_one, items, options)


def _import_one(item: Item, options: ImportOptions) -> ImportResult:
    if not options.dry_run:
        running.make_folder_for(item.output)
    elif not item.output.is_remote and not item.output.path.parent.is_dir():
        # A real run would make the folder, so its absence is no error.
        return replace(import_segy(item.input, None, options), output=str(item.output))
    return import_segy(item.input, item.output, options)
