"""Choosing the writer for a location."""

from vdstools.files.location import Location
from vdstools.vds.stores.base import StoreWriter
from vdstools.vds.stores.file_writer import ContainerWriter


def open_writer(location: Location, *, overwrite: bool, resume: bool = False) -> StoreWriter:
    if location.is_remote:
        from vdstools.vds.stores.object_writer import ObjectWriter

        return ObjectWriter(location, overwrite=overwrite)
    return ContainerWriter(location.path, overwrite=overwrite, resume=resume)
