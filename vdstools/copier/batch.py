"""Copying many VDS, as those of a folder or under a bucket prefix."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from vdstools.batch import running
from vdstools.batch.finding import Batch, InputKind, Item, find_batch, search
from vdstools.copier.pipeline import copy
from vdstools.copier.settings import CopySettings
from vdstools.errors import UsageError, VdsToolsError
from vdstools.files.location import Location
from vdstools.options import CopyOptions
from vdstools.results import CopyResult
from vdstools.vds.stores.opening import is_vds

_SUFFIX = ".vds"


def is_folder(location: Location) -> bool:
    """Whether a source is a folder, or a bucket prefix that is no VDS itself."""
    return search(location, _VDS) is not None


def plan_batch(inputs: Sequence[Location], folder: Location, options: CopyOptions) -> Batch:
    """Give each VDS an output in `folder`. Refuses options that would fail them all, and a copy onto any input."""
    CopySettings.from_options(options)
    if any(given.is_same_as(folder) for given in inputs):
        raise UsageError(f"{folder} is both input and output", advice="choose another folder for the copies")
    batch = find_batch(inputs, folder, _VDS)

    # The output folder may lie within one that is searched. What an earlier run has put there is no input.
    sources = {item.input.identity(): item for item in batch.items}
    earlier_copies = {item.output.identity() for item in batch.items} & sources.keys() - {None}
    for item in batch.items:
        if item.input.is_same_as(item.output):
            raise UsageError(f"{item.output} is both input and output", advice="choose another folder for the copies")
    return replace(batch, items=[item for item in batch.items if item.input.identity() not in earlier_copies])


def run_batch(items: Sequence[Item], options: CopyOptions) -> Iterator[CopyResult | VdsToolsError]:
    """Copy the items, and give the result or the error of each in their order."""
    return running.run_batch(_copy_one, items, options)


def _copy_one(item: Item, options: CopyOptions) -> CopyResult:
    running.make_folder_for(item.output)
    return copy(item.input, item.output, options)


def _is_input(location: Location) -> bool:
    """A file that is named as a VDS and is none must fail, and not be passed over."""
    if location.name.lower().endswith(_SUFFIX):
        return True
    try:
        return is_vds(location)
    except UsageError:
        return False  # It is no regular file.


def _output_name(name: str) -> str:
    return name if name.lower().endswith(_SUFFIX) else name + _SUFFIX


def _is_there(location: Location) -> bool:
    """Whether a URL is that of a VDS in either layout, or of any other single object."""
    from vdstools.files.remote.objects import Remote  # Slow to load, and local files never need it.
    from vdstools.vds.stores.object_reader import is_object_dataset

    return is_object_dataset(location) or Remote(location).exists()


_VDS = InputKind(label="VDS", is_one=_is_input, output_name=_output_name, is_named_outright=_is_there)
