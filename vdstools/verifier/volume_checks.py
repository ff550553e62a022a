"""The checks of one VDS, in their order."""

from vdstools import kernels
from vdstools.core.findings import plural
from vdstools.errors import DamagedVdsError
from vdstools.traces.grid import TraceGrid
from vdstools.vds.read.audit import AuditedVolume, ChunkCount
from vdstools.verifier.chunk_checks import check_chunks
from vdstools.verifier.request import Request
from vdstools.verifier.source_checks import check_source
from vdstools.verifier.verdict import Verdict


def check_volume(volume: AuditedVolume, request: Request, verdict: Verdict) -> None:
    """Check a VDS by itself and as the request asks, and enter the outcome in the verdict."""
    kernels.prepare_soon(volume.store.size or 0)
    _check_structure(volume, verdict)
    if not verdict.problems:
        try:
            check_source(volume, request, verdict)
        except DamagedVdsError as error:
            verdict.add_damage(error, volume.name)
    # Only now, because it need not read again what the check of the source has read.
    counts = check_chunks(volume, verdict, request.workers)

    # The seal and the hashes prove that all is as vdstools wrote it, and it wrote the one from the other.
    is_sealed = volume.store.seal is not None
    repeating_layers: set[str] = set()
    if not verdict.problems and (request.is_strict or not volume.store.is_ours_throughout):
        repeating_layers = _check_consistency(volume, counts, verdict, request.workers)
    if not is_sealed:
        own_counts = [count for name, count in counts.items() if name not in repeating_layers]
        _warn_of_missing_checksums(own_counts, verdict)


def _check_structure(volume: AuditedVolume, verdict: Verdict) -> None:
    """Check that no layer is missing, and the checksums of the description and the indexes if there are any."""
    verdict.problems.extend(volume.structure_problems())
    if verdict.problems:
        return
    if volume.store.seal is None:
        verdict.checks.append("the structure is sound")
    else:
        verdict.checks.append("the description and the indexes match their checksums")


def _check_consistency(
    volume: AuditedVolume, counts: dict[str, ChunkCount], verdict: Verdict, workers: int
) -> set[str]:
    """Check that the parts of a VDS agree with each other. Return the names of the layers that just repeat others."""
    # Most runs need neither, and they take time to load.
    from vdstools.verifier.derived_layers import check_derived_layers
    from vdstools.verifier.geometry_checks import check_geometry

    repeating_layers = check_derived_layers(volume, counts, verdict, workers)
    check_geometry(TraceGrid(volume), verdict, workers)
    return repeating_layers


def _warn_of_missing_checksums(counts: list[ChunkCount], verdict: Verdict) -> None:
    """Say what a VDS without a seal gives no means to check."""
    unconfirmed = sum(count.unconfirmed for count in counts)
    if unconfirmed:
        verdict.add_unchecked(
            f"the content of {plural(unconfirmed, 'chunk')} could not be checked by hash, "
            "since another program wrote or encoded it"
        )
    verdict.add_unchecked(
        "the description and the indexes have no checksums, so damage to a name, a unit or the CRS would not show"
    )
