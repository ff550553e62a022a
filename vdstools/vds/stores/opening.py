"""Choosing the store for a location, to read or to write."""

from vdstools.errors import RefusedInputError
from vdstools.files.location import Location
from vdstools.files.opening import open_source
from vdstools.vds.stores.base import StoreReader, StoreWriter
from vdstools.vds.stores.file_format import MAGIC
from vdstools.vds.stores.file_reader import ContainerReader
from vdstools.vds.stores.file_writer import ContainerWriter


def open_store(location: Location) -> StoreReader:
    """Open a VDS for reading, be it objects under a prefix or a single file. Anything else is refused."""
    if location.is_remote:
        # Slow to load, and local files never need it.
        from vdstools.vds.stores.object_reader import ObjectReader, is_object_dataset

        if is_object_dataset(location):
            return ObjectReader(location)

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


def is_vds(location: Location) -> bool:
    """Whether a location looks like a VDS in either layout. It may still turn out to be damaged."""
    if location.is_remote:
        # Slow to load, and local files never need it.
        from vdstools.vds.stores.object_reader import is_object_dataset

        if is_object_dataset(location):
            return True

    with open_source(location) as source:
        return source.read(0, len(MAGIC)) == MAGIC


def open_writer(location: Location, *, overwrite: bool, resume: bool = False) -> StoreWriter:
    """Begin a new VDS: as objects if the location is remote, and as a single file if it is local."""
    if location.is_remote:
        # Slow to load, and local files never need it.
        from vdstools.vds.stores.object_writer import ObjectWriter

        return ObjectWriter(location, overwrite=overwrite)
    return ContainerWriter(location.path, overwrite=overwrite, resume=resume)
