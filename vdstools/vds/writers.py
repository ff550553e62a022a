"""Choosing the writer for a location."""

from vdstools.files.location import Location
from vdstools.vds.container_writer import ContainerWriter
from vdstools.vds.store import StoreWriter


def open_writer(location: Location, *, overwrite: bool, resume: bool = False) -> StoreWriter:
    if location.is_remote:
        from vdstools.vds.object_writer import ObjectWriter

        return ObjectWriter(location, overwrite=overwrite)
    return ContainerWriter(location.path, overwrite=overwrite, resume=resume)
