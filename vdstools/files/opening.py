"""Choosing the source for a location."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from vdstools.errors import UsageError
from vdstools.files.location import Location
from vdstools.files.source import FileSource, ReopeningSource, Source

MOST_HELD_FILES = 16
"""So many files of one survey are held open. The usual limit of a process is 1,024, and on macOS 256."""

WHOLE_UP_TO = 64 << 20
"""How many bytes of remote files are fetched in one go and kept, and not read in ranges."""
WHOLE_UP_TO_IF_ALL_IS_READ = 256 << 20


def open_source(location: Location, *, whole_up_to: int | None = None) -> Source:
    """Open a local file or a URL for reading. The caller closes the result."""
    if not location.is_remote:
        return FileSource.open(location.address)

    from vdstools.files.remote.source import RemoteSource  # Slow to load, and local files never need it.

    return RemoteSource(location, whole_up_to=WHOLE_UP_TO if whole_up_to is None else whole_up_to)


def open_if_present(location: Location, *, whole_up_to: int | None = None) -> Source | None:
    """As `open_source`, but None where there is no regular file or object. One that cannot be read still raises."""
    try:
        return open_source(location, whole_up_to=whole_up_to)
    except UsageError:
        return None


@contextmanager
def open_sources(locations: Sequence[Location], *, will_read_all: bool) -> Iterator[list[Source]]:
    """Open the files of one survey, however many they are."""
    is_many = len(locations) > MOST_HELD_FILES
    allowance = WHOLE_UP_TO_IF_ALL_IS_READ if will_read_all else WHOLE_UP_TO
    with ExitStack() as stack:
        sources = []
        for location in locations:
            if is_many and not location.is_remote:
                source: Source = ReopeningSource(location.address)
            else:
                source = open_source(location, whole_up_to=allowance)
            if source.is_in_memory:
                allowance -= source.size
            sources.append(stack.enter_context(source))
        yield sources
