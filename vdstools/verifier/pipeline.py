"""Checking a VDS: by itself, against its source, or for likeness to another dataset."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from vdstools.core.findings import Code
from vdstools.core.option_values import as_flag
from vdstools.core.parallel import Progress
from vdstools.errors import DamagedVdsError, UsageError
from vdstools.files.compressed import unpacked
from vdstools.files.location import Location, PathLike, as_list
from vdstools.files.opening import open_sources
from vdstools.files.source import Source
from vdstools.options import one_of, worker_count
from vdstools.results import VerifyResult
from vdstools.vds.read.audit import AuditedVolume
from vdstools.vds.stores.base import StoreReader
from vdstools.vds.stores.opening import is_vds
from vdstools.verifier import compare_structure
from vdstools.verifier.checksum_list import ChecksumList
from vdstools.verifier.request import Request
from vdstools.verifier.verdict import Verdict
from vdstools.verifier.volume_checks import check_volume

_ALGORITHMS = {"md5": "", "sha1": "sha-1", "sha256": "sha-256"}  # By their names in `hashlib`, with other spellings.


def verify(
    path: PathLike,
    *,
    against: PathLike | Sequence[PathLike] | None = None,
    like: PathLike | None = None,
    strict: bool = False,
    checksum: str | None = None,
    checksum_list: PathLike | ChecksumList | None = None,
    workers: int | None = None,
    connection: str | None = None,
    progress: Progress | None = None,
) -> VerifyResult:
    """Check a VDS for damage and, if asked, against its source or beside another dataset.

    The VDS's indexes, chunks, statistics and digest of the source are checked, as far as it has them. Where no seal
    vouches for them, so are its LODs, further dimension groups, margins and axes. Damage and differences do not raise:
    the result is false and lists them.

    Args:
        path: The path or URL of the VDS. With `like` and without `against`, it may be SEG-Y.
        against: The SEG-Y file, or files, whose bytes the VDS must give. They may be packed, as for an import. For a
            lossy VDS they must have the digest of its source, and the result has the largest error in a sample.
        like: A VDS or a SEG-Y file whose trace count, sample axis and grid it must share.
        strict: Check even what the seal vouches for, and fail unless the source can be rebuilt byte for byte and
            nothing went unchecked.
        checksum: `md5`, `sha1` or `sha256`: take that checksum of each source file, as the VDS rebuilds it.
        checksum_list: A file such as `md5sum` or `sha256sum` writes, which must hold each source file's checksum.
        workers: How many threads to use. The default is one for each usable CPU.
        connection: The connection string for whichever of these are URLs.
        progress: Called with the work done so far and the total.

    Returns:
        The problems, what was found right, and warnings of what could not be checked. It is true without problems,
        which for a lossy VDS or one without a digest proves no source: see its `can_rebuild_source`.

    Raises:
        UsageError: A file does not exist, or an argument is wrong.
        RefusedInputError: An input is not what it must be, VDS or SEG-Y, or this release cannot read it.
        StorageError: Reading failed.
    """
    location = Location.parse(path, connection)
    strict = as_flag(strict, "strict")
    algorithm = algorithm_named(checksum)
    if checksum_list is not None and not isinstance(checksum_list, ChecksumList):
        checksum_list = ChecksumList.read(location.beside(checksum_list))
    other = None if like is None else location.beside(like)

    with open_unpacked(_locations_to_compare(against, location)) as files:
        request = Request(
            files=files,
            algorithm=algorithm,
            checksum_list=checksum_list,
            is_strict=strict,
            workers=worker_count(workers),
            progress=progress,
        )
        verdict = Verdict(has_files=bool(files))
        try:
            # Only a check for likeness alone also takes SEG-Y, which has no checks of its own.
            if other is None or files or request.wants_checksums or is_vds(location):
                with AuditedVolume.open(location) as volume:
                    check_volume(volume, request, verdict)
            elif strict:
                verdict.findings.warn(Code.NO_SOURCE_RECORD, "it is no VDS, and so holds no digest of a source")
            if other is not None and not verdict.problems:
                _check_likeness(location, other, verdict)
        except DamagedVdsError as error:
            verdict.add_damage(error, str(location))
    return verdict.result(str(location), is_strict=strict)


def verify_store(store: StoreReader, name: str, files: Sequence[Source], *, workers: int) -> VerifyResult:
    """Check a VDS that is open already, such as one that is not yet in place, against its open and unpacked source."""
    verdict = Verdict(has_files=bool(files))
    try:
        check_volume(AuditedVolume(store, name), Request(files=files, workers=workers), verdict)
    except DamagedVdsError as error:
        verdict.add_damage(error, name)
    return verdict.result(name)


def algorithm_named(checksum: str | None) -> str | None:
    """The name in `hashlib` for the value of the `checksum` option, if that was given."""
    if checksum is None:
        return None
    return one_of("--checksum", checksum, _ALGORITHMS)


def _locations_to_compare(against: PathLike | Sequence[PathLike] | None, vds: Location) -> list[Location]:
    """An empty list is refused: it comes from a search that found nothing, and must not pass for a comparison."""
    if against is None:
        return []
    locations = [vds.beside(where) for where in as_list(against)]
    if not locations:
        raise UsageError("`against` names no file", advice="name the source, or give None to check the VDS by itself")
    return locations


@contextmanager
def open_unpacked(locations: Sequence[Location]) -> Iterator[list[Source]]:
    """Open files to compare with. All are opened first, so that a missing one shows before any is unpacked."""
    with ExitStack() as stack:
        sources = stack.enter_context(open_sources(locations, will_read_all=True))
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
