"""Choosing the source for a location."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from vdstools.errors import UsageError
from vdstools.files.location import Location
from vdstools.files.source import FileSource, ReopeningSource, Source

MOST_HELD_FILES = 16
"""So many files of one survey are held open. The usual limit of a process is 1,024, and on macOS 256."""


def open_source(location: Location) -> Source:
    """Open a local file or a URL for reading. The caller closes the result."""
    if not location.is_remote:
        return FileSource.open(location.address)

    from vdstools.files.remote.source import RemoteSource  # Slow to load, and local files never need it.

    return RemoteSource(location)


def open_if_present(location: Location) -> Source | None:
    """As `open_source`, but None where there is no regular file or object. One that cannot be read still raises."""
    try:
        return open_source(location)
    except UsageError:
        return None


@contextmanager
def open_sources(locations: Sequence[Location]) -> Iterator[list[Source]]:
    """Open the files of one survey, however many they are."""
    is_many = len(locations) > MOST_HELD_FILES
    with ExitStack() as stack:
        sources = []
        for location in locations:
            source = ReopeningSource(location.address) if is_many and not location.is_remote else open_source(location)
            sources.append(stack.enter_context(source))
        yield sources
