"""Choosing the store for a location, to read or to write."""

from vdstools.errors import RefusedInputError
from vdstools.files.location import Location
from vdstools.files.opening import open_source
from vdstools.vds.stores import file_reader
from vdstools.vds.stores.base import StoreReader, StoreWriter
from vdstools.vds.stores.file_writer import ContainerWriter


def open_writer(location: Location, *, overwrite: bool, resume: bool = False) -> StoreWriter:
    if location.is_remote:
        from vdstools.vds.stores.object_writer import ObjectWriter

        return ObjectWriter(location, overwrite=overwrite)
    return ContainerWriter(location.path, overwrite=overwrite, resume=resume)


def is_vds(location: Location) -> bool:
    if location.is_remote:
        from vdstools.vds.stores.object_reader import is_object_dataset

        if is_object_dataset(location):
            return True
    with open_source(location) as source:
        return source.read(0, len(file_reader.MAGIC)) == file_reader.MAGIC


def open_store(location: Location) -> StoreReader:
    if location.is_remote:
        from vdstools.vds.stores.object_reader import ObjectReader, is_object_dataset

        if is_object_dataset(location):
            return ObjectReader(location)
    source = open_source(location)
    try:
        start = source.read(0, len(file_reader.MAGIC))
        if not start:
            raise RefusedInputError(f"{location} is empty")
        if start != file_reader.MAGIC:
            if len(start) == len(file_reader.MAGIC) and not any(start) and location.name.endswith(".partial"):
                raise RefusedInputError(f"{location} is what an unfinished import left; run it again with --resume")
            raise RefusedInputError(f"{location} is not a VDS file; if it is SEG-Y, `vdstools import` converts it")
        return file_reader.ContainerReader(source)
    except BaseException:
        source.close()
        raise
