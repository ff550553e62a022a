"""Checking a VDS: by itself, against its source, or for likeness to another dataset."""

from collections.abc import Sequence
from contextlib import ExitStack

from vdstools.core.parallel import Progress
from vdstools.errors import DamagedVdsError, VdsToolsError
from vdstools.files.compressed import unpacked
from vdstools.files.location import Location, PathLike, locations_of
from vdstools.files.opening import open_source
from vdstools.options import worker_count
from vdstools.results import VerifyResult
from vdstools.vds.read.audit import AuditedVolume
from vdstools.vds.stores.opening import is_vds
from vdstools.verifier import compare_structure
from vdstools.verifier.verdict import Verdict, cause_of
from vdstools.verifier.volume_checks import check_volume


class VerificationError(VdsToolsError):
    """A VDS that was just written, or was found in place, fails its check."""

    exit_code = 1


def verify(
    path: PathLike,
    *,
    against: PathLike | Sequence[PathLike] | None = None,
    like: PathLike | None = None,
    workers: int | None = None,
    connection: str | None = None,
    progress: Progress | None = None,
) -> VerifyResult:
    """Check a VDS for damage and, with `against`, that it gives the bytes of those SEG-Y files.

    `like` names a dataset whose structure it must share; then either may be SEG-Y. Damage and differences do not
    raise: the result is false and lists them.
    """
    location, verdict = Location.parse(path, connection), Verdict()
    with ExitStack() as stack:
        raw = [stack.enter_context(open_source(each)) for each in locations_of(against or (), connection)]
        files = [stack.enter_context(unpacked(source)) for source in raw]
        verdict.identical = False if files else None
        try:
            if like is None or files or is_vds(location):
                with AuditedVolume.open(location) as volume:
                    check_volume(volume, files, verdict, worker_count(workers), progress)
            if like is not None and not verdict.problems:
                _check_likeness(location, Location.parse(like, connection), verdict)
        except DamagedVdsError as error:
            verdict.problems.append(cause_of(error, str(location)))
    return VerifyResult(
        input=str(location),
        problems=list(dict.fromkeys(verdict.problems)),
        checks=verdict.checks,
        identical=verdict.identical and not verdict.problems,
        largest_error=verdict.largest_error,
        warnings=verdict.findings.warnings,
    )


def _check_likeness(location: Location, other: Location, verdict: Verdict) -> None:
    from vdstools.planning.segy_view import open_grid

    with open_grid(location) as one, open_grid(other) as prototype:
        found = compare_structure.differences(one, prototype)
    verdict.problems += found
    verdict.checks += [] if found else [f"trace count, sample count, interval and grid equal those of {other}"]
