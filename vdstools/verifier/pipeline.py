"""Checking a VDS: by itself, against its source, or for likeness to another dataset."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from vdstools.core.parallel import Progress
from vdstools.errors import DamagedVdsError
from vdstools.files.compressed import unpacked
from vdstools.files.location import Location, PathLike, locations_of
from vdstools.files.opening import open_sources
from vdstools.files.source import Source
from vdstools.options import worker_count
from vdstools.results import VerifyResult
from vdstools.vds.read.audit import AuditedVolume
from vdstools.vds.stores.base import StoreReader
from vdstools.vds.stores.opening import is_vds
from vdstools.verifier import compare_structure
from vdstools.verifier.verdict import Verdict
from vdstools.verifier.volume_checks import check_volume


def verify(
    path: PathLike,
    *,
    against: PathLike | Sequence[PathLike] | None = None,
    like: PathLike | None = None,
    workers: int | None = None,
    connection: str | None = None,
    progress: Progress | None = None,
) -> VerifyResult:
    """Check a VDS for damage and, if asked, against its source or beside another dataset.

    The VDS's indexes, chunks, statistics and digest of the source are checked, as far as it has them. Damage and
    differences do not raise: the result is false and lists them.

    Args:
        path: The path or URL of the VDS. With `like` and without `against`, it may be SEG-Y.
        against: The SEG-Y file, or files, whose bytes the VDS must give. They may be packed as `.gz` or `.zst`. For a
            lossy VDS the samples may differ, and the result has their largest error.
        like: A VDS or a SEG-Y file whose trace count, sample axis and grid it must share.
        workers: How many threads to use. The default is one for each usable CPU.
        connection: The connection string for whichever of these are URLs.
        progress: Called with the work done so far and the total.

    Returns:
        The problems, what was found right, and warnings of what could not be checked. It is true without problems.

    Raises:
        UsageError: A file does not exist, or an argument is wrong.
        RefusedInputError: An input is not what it must be, VDS or SEG-Y, or this release cannot read it.
        StorageError: Reading failed.
    """
    location = Location.parse(path, connection)
    with open_unpacked(locations_of(against or (), connection)) as files:
        verdict = Verdict(has_files=bool(files))
        try:
            # Only a check for likeness alone also takes SEG-Y, which has no checks of its own.
            if like is None or files or is_vds(location):
                with AuditedVolume.open(location) as volume:
                    check_volume(volume, files, verdict, workers=worker_count(workers), progress=progress)
            if like is not None and not verdict.problems:
                _check_likeness(location, Location.parse(like, connection), verdict)
        except DamagedVdsError as error:
            verdict.add_damage(error, str(location))
    return verdict.result(str(location))


def verify_store(store: StoreReader, name: str, files: Sequence[Source], *, workers: int) -> VerifyResult:
    """Check a VDS that is open already, such as one that is not yet in place, against its open and unpacked source."""
    verdict = Verdict(has_files=bool(files))
    try:
        check_volume(AuditedVolume(store, name), list(files), verdict, workers=workers, progress=None)
    except DamagedVdsError as error:
        verdict.add_damage(error, name)
    return verdict.result(name)


@contextmanager
def open_unpacked(locations: Sequence[Location]) -> Iterator[list[Source]]:
    """Open files to compare with. All are opened first, so that a missing one shows before any is unpacked."""
    with ExitStack() as stack:
        sources = stack.enter_context(open_sources(locations))
        yield [stack.enter_context(unpacked(source)) for source in sources]


def _check_likeness(location: Location, other: Location, verdict: Verdict) -> None:
    """Check that two datasets, each VDS or SEG-Y, have the same structure."""
    # This loads all that it takes to understand SEG-Y, which is slow, and which no other check needs.
    from vdstools.planning.segy_view import open_grid

    with open_grid(location) as grid, open_grid(other) as other_grid:
        differences = compare_structure.differences(grid, other_grid)
    if differences:
        verdict.problems += differences
    else:
        verdict.checks.append(f"trace count, sample count, interval and grid equal those of {other}")
