"""Choosing the source for a location."""

from vdstools.files.location import Location
from vdstools.files.source import FileSource, Source


def open_source(location: Location) -> Source:
    if location.is_remote:
        from vdstools.files.remote_source import RemoteSource

        return RemoteSource(location)
    return FileSource.open(location.address)
