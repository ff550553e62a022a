"""The one check before anything is written, for every command and for the API."""

import os
from collections.abc import Iterable
from enum import Enum

from vdstools.errors import UsageError, storage_errors
from vdstools.files.atomic_file import already_exists_error
from vdstools.files.location import Location
from vdstools.files.opening import open_if_present
from vdstools.files.source import MemorySource, Source
from vdstools.segy.recognition import has_segy_name, holds_segy
from vdstools.vds.stores.file_format import MAGIC
from vdstools.vds.stores.opening import is_vds_prefix

_TELLING_BYTES = 64 << 10


class Content(Enum):
    """What an output is. The values are words for messages."""

    VDS = "a VDS"
    SEGY = "SEG-Y"
    REPORT = "a report"


_WHAT_WAS_MEANT = {
    Content.VDS: "name the VDS to write; --output-dir makes one of each input, and `export` writes SEG-Y",
    Content.SEGY: "export takes one VDS, then the SEG-Y file to write",
    Content.REPORT: "name the file to write directly after its option",
}


def check_output(target: Location, content: Content, inputs: Iterable[Location], *, overwrite: bool) -> None:
    """Refuse a target that is an input, that is seismic data of another kind, or that cannot or may not be written.

    A wildcard with the target forgotten makes the target of somebody's survey. So `overwrite` lets SEG-Y be replaced
    only by SEG-Y, and a VDS only by a VDS.
    """
    identity = target.identity()
    if identity is not None and any(source.identity() == identity for source in inputs):
        raise UsageError(f"{target} is both input and output", advice="choose another name for the output")
    if content is Content.VDS and target.address == "-":
        raise UsageError("a VDS cannot be written to standard output", advice="name a file")
    if not target.is_remote:
        _require_place_for_file(target)

    found = _content_by_name(target)
    if found in (None, content):
        found = _other_content_at(target, content, overwrite=overwrite)
    if found is not None:
        cause = f"{target} is {found.value} by its name or content, so {content.value} is not written there"
        raise UsageError(cause, advice=_WHAT_WAS_MEANT[content])

    if not overwrite and not target.is_remote and os.path.lexists(target):
        raise already_exists_error(target)


def with_legal_tag_of(inputs: Iterable[Location], target: Location) -> Location:
    """What is made of a dataset in Seismic DMS is under its legal tag, unless the target's connection names one."""
    datasets = [location for location in inputs if location.is_dataset]
    if not (target.is_dataset and datasets):
        return target
    from vdstools.files.remote.dataset_file import legal_tag_of  # Slow to load, and local files never need it.

    tag = legal_tag_of(datasets[0])
    # Of two settings with one name, the later counts.
    return Location(address=target.address, connection=f"LegalTag={tag};{target.connection or ''}")


def _require_place_for_file(target: Location) -> None:
    path = target.path
    with storage_errors(f"write {target}"):
        if path.is_dir() or target.address.endswith(("/", os.sep)):
            raise UsageError(f"{target} is a directory", advice="name the output file")
        if path.exists() and not path.is_file():
            raise UsageError(f"{target} is not a regular file", advice="name one")
        if not path.parent.is_dir():
            raise UsageError(f"the directory {path.parent} does not exist", advice="create it first")


def _content_by_name(target: Location) -> Content | None:
    if has_segy_name(target.name):
        return Content.SEGY
    if target.name.lower().endswith(".vds"):
        return Content.VDS
    return None


def _other_content_at(target: Location, content: Content, *, overwrite: bool) -> Content | None:
    """Seismic data of another kind that would be replaced. A target that cannot be read may be some, and raises."""
    # In a bucket, a VDS is objects under the name, and replaces no object of that very name.
    if target.is_web or (target.is_remote and content is Content.VDS and not target.is_dataset):
        return None
    if is_vds_prefix(target):
        return None if content is Content.VDS else Content.VDS
    if target.is_dataset:
        return _other_content_in_dataset(target, content)
    if target.is_remote and not overwrite:
        return None
    source = open_if_present(target)
    if source is None:
        return None
    with source:
        return _other_content_in(source, content)


def _other_content_in_dataset(target: Location, content: Content) -> Content | None:
    """The same for Seismic DMS, without a lock. A file there that is incomplete can still be replaced by another."""
    # Slow to load, and local files never need them.
    from vdstools.files.remote.dataset_file import FIRST_OBJECT
    from vdstools.files.remote.objects import Remote

    try:
        start = Remote(target).child(FIRST_OBJECT).read_start(_TELLING_BYTES)
    except FileNotFoundError:
        return None
    if content is Content.VDS:
        raise UsageError(f"{target} holds a file, which a VDS does not replace", advice="choose another name")
    return _other_content_in(MemorySource(start, str(target)), content)


def _other_content_in(source: Source, content: Content) -> Content | None:
    if source.read(0, len(MAGIC)) == MAGIC:
        return None if content is Content.VDS else Content.VDS
    if content is not Content.SEGY and holds_segy(source):
        return Content.SEGY
    return None
