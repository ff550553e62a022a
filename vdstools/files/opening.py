"""Choosing the source for a location."""

from vdstools.files.location import Location
from vdstools.files.source import FileSource, Source


def open_source(location: Location) -> Source:
    """Open a local file or a URL for reading. The caller closes the result."""
    if not location.is_remote:
        return FileSource.open(location.address)

    from vdstools.files.remote_source import RemoteSource  # Slow to load, and local files never need it.

    return RemoteSource(location)
