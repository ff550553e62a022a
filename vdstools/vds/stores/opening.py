"""Choosing the store for a location, to read or to write."""

from vdstools.errors import RefusedInputError
from vdstools.files.location import Location
from vdstools.files.opening import open_source
from vdstools.vds.stores import file_writer
from vdstools.vds.stores.base import StoreReader, StoreWriter
from vdstools.vds.stores.file_format import MAGIC
from vdstools.vds.stores.file_reader import ContainerReader


def open_store(location: Location) -> StoreReader:
    """Open a VDS for reading, be it objects under a prefix or a single file. Anything else is refused."""
    if is_vds_prefix(location):
        # Slow to load, and local files never need them.
        from vdstools.files.remote.objects import Remote
        from vdstools.vds.stores.object_reader import ObjectReader

        return ObjectReader(Remote(location))

    source = open_source(location)
    try:
        first_bytes = source.read(0, len(MAGIC))
        if first_bytes != MAGIC:
            raise _not_a_vds(location, first_bytes)
        return ContainerReader(source)
    except BaseException:
        source.close()
        raise


def _not_a_vds(location: Location, first_bytes: bytes) -> RefusedInputError:
    """The error for a file that does not start as a container does, which says what it may be instead."""
    if not first_bytes:
        return RefusedInputError(f"{location} is empty")
    has_blank_header = first_bytes == bytes(len(MAGIC))
    if has_blank_header and location.name.endswith(".partial"):
        return RefusedInputError(f"{location} is what an unfinished import left", advice="run it again with --resume")
    return RefusedInputError(f"{location} is not a VDS file", advice="if it is SEG-Y, `vdstools import` converts it")


def is_vds_prefix(location: Location) -> bool:
    """Whether a location is a URL under which a VDS lies as objects."""
    if not location.is_remote:
        return False
    from vdstools.vds.stores.object_reader import is_object_dataset  # Slow to load, and local files never need it.

    return is_object_dataset(location)


def is_vds(location: Location) -> bool:
    """Whether a location looks like a VDS in either layout. It may still turn out to be damaged."""
    if is_vds_prefix(location):
        return True
    with open_source(location) as source:
        return source.read(0, len(MAGIC)) == MAGIC


def open_writer(location: Location, *, overwrite: bool, resume: bool = False) -> StoreWriter:
    """Begin a new VDS: as objects if the location is remote, and as a single file if it is local."""
    if location.is_remote:
        # Slow to load, and local files never need it.
        from vdstools.vds.stores.object_writer import ObjectWriter

        return ObjectWriter(location, overwrite=overwrite, resume=resume)
    return file_writer.ContainerWriter(location.path, overwrite=overwrite, resume=resume)


def clear_unfinished(location: Location) -> None:
    """Remove whatever a dead job left beside a finished VDS."""
    if not location.is_remote:
        file_writer.clear_unfinished(location.path)
        return
    from vdstools.vds.stores import object_writer  # Slow to load, and local files never need it.

    object_writer.clear_unfinished(location)
