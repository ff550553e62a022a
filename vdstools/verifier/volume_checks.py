"""The checks of one VDS: its structure, the SEG-Y that it gives, and every chunk."""

from vdstools import kernels
from vdstools.core.findings import Code, Findings, plural
from vdstools.core.parallel import Progress
from vdstools.errors import DamagedVdsError
from vdstools.exporter.plan import ExportPlan
from vdstools.exporter.planner import plan_export, plan_source
from vdstools.exporter.settings import ExportSettings
from vdstools.exporter.trace_encoder import ExportTotals, Rows, TraceEncoder
from vdstools.files.compressed import unpacked_name
from vdstools.files.location import Location
from vdstools.files.source import JoinedSource, Source
from vdstools.traces import stored_format
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import declared_loss_of, loss_of, source_record_of
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.metadata import Metadata
from vdstools.vds.read.audit import AuditedVolume
from vdstools.verifier.compare_bytes import Comparison
from vdstools.verifier.verdict import Verdict


def check_volume(
    volume: AuditedVolume, files: list[Source], verdict: Verdict, *, workers: int, progress: Progress | None
) -> None:
    """Check a VDS by itself and against any `files`, and enter the outcome in the verdict."""
    kernels.prepare_soon(volume.store.size or 0)
    _check_structure(volume, verdict)
    if not verdict.problems:
        try:
            _check_content(volume, files, verdict, workers=workers, progress=progress)
        except DamagedVdsError as error:
            verdict.add_damage(error, volume.name)
    # Last, because it need not read again what the check of the content has read.
    _check_chunks(volume, verdict, workers)


def _check_structure(volume: AuditedVolume, verdict: Verdict) -> None:
    """Check that no layer is missing, and the checksums of the description and the indexes if there are any."""
    verdict.problems.extend(volume.structure_problems())
    if verdict.problems:
        return
    if volume.store.seal is None:
        verdict.checks.append("the structure is sound")
    else:
        verdict.checks.append("the description and the indexes match their checksums")


def _check_content(
    volume: AuditedVolume, files: list[Source], verdict: Verdict, *, workers: int, progress: Progress | None
) -> None:
    """Make the SEG-Y once, without writing it, for the statistics, the digest and the comparison with the files."""
    source = source_record_of(TraceGrid(volume))
    is_ours = volume.description.metadata.get(stored_format.VERSION, int) is not None
    if source:
        plan = plan_source(volume)
    else:
        message = "the VDS holds no digest of a source file, so it cannot prove by itself that it can rebuild one"
        verdict.findings.warn(Code.NO_SOURCE_RECORD, message)
        if not files and not is_ours:
            return  # There is nothing to hold its content against.
        plan = plan_export(volume, ExportSettings(as_seismic_unix=False), Findings(), workers=workers)

    loss = loss_of(volume)
    comparison = _start_comparison(plan, files, verdict, is_lossy=loss is not None)
    deliver = comparison.compare if comparison else _discard
    encoder = TraceEncoder(plan, deliver, counts_values=is_ours)
    totals = encoder.run(plan.placement.blocks(), workers, progress)

    # The stored statistics are those of the samples before any loss in compression.
    if is_ours and not volume.method(volume.main_layer).is_lossy:
        _check_statistics(volume.description.metadata, totals, verdict)
    if loss:
        verdict.findings.warn(Code.LOSSY, f"the VDS is lossy: its samples are {loss}, so it cannot rebuild the source")
    if source and not declared_loss_of(volume):
        _check_digest(source, totals, verdict)
    if comparison:
        _finish_comparison(comparison, files, verdict, is_lossy=loss is not None)


def _start_comparison(plan: ExportPlan, files: list[Source], verdict: Verdict, *, is_lossy: bool) -> Comparison | None:
    """None if there are no files, or if their sizes already show that they differ from the plan's."""
    if not files:
        return None
    joined = JoinedSource(_in_import_order(files, plan.source))
    comparison = Comparison(plan, joined, is_lossy=is_lossy)
    problem = comparison.size_problem()
    if problem:
        verdict.problems.append(problem)
        return None
    return comparison


def _in_import_order(files: list[Source], source: SourceRecord | None) -> list[Source]:
    """The files in the order of the import if they have just the source's names, else in the order given."""
    if source is None:
        return files
    source_names = [file.name for file in source.files]
    by_name = {unpacked_name(Location.parse(file.name).name): file for file in files}
    if len(files) != len(source_names) or sorted(by_name) != sorted(source_names):
        return files
    return [by_name[name] for name in source_names]


def _discard(rows: Rows) -> None:
    """Take the encoder's rows where there is nothing to compare them with."""


def _check_statistics(metadata: Metadata, totals: ExportTotals, verdict: Verdict) -> None:
    """Check the stored value range and histogram against those just counted."""
    counted = totals.statistics.entries()
    stored_range = metadata.vector(metadata_keys.ACTUAL_VALUE_RANGE)
    stored_histogram = metadata.get(metadata_keys.HISTOGRAM, bytes)
    is_range_right = stored_range == counted[metadata_keys.ACTUAL_VALUE_RANGE]
    is_histogram_right = stored_histogram == counted[metadata_keys.HISTOGRAM]
    if is_range_right and is_histogram_right:
        verdict.checks.append("the statistics match the samples")
    else:
        verdict.problems.append("the statistics do not match the samples")


def _check_digest(source: SourceRecord, totals: ExportTotals, verdict: Verdict) -> None:
    """Check the digest that the import took of the source against that of the bytes just made."""
    if totals.digest == source.digest:
        verdict.checks.append("the source can be rebuilt: its digest matches")
    else:
        verdict.problems.append(
            "the samples or headers do not match the digest of the source, which therefore cannot be rebuilt"
        )


def _finish_comparison(comparison: Comparison, files: list[Source], verdict: Verdict, *, is_lossy: bool) -> None:
    """Once the traces are compared, compare the rest, and enter the first difference or that there is none."""
    comparison.compare_pieces()
    difference = comparison.first_difference()
    verdict.identical = difference is None and not is_lossy
    if is_lossy:
        verdict.largest_error = comparison.largest_error

    names = ", ".join(file.name for file in files)
    if difference:
        verdict.problems.append(difference)
    elif is_lossy:
        verdict.checks.append(
            f"the headers equal those of {names}; the largest error in a sample is {comparison.largest_error:.6g}"
        )
    else:
        verdict.checks.append(f"it gives the same bytes as {names}")


def _check_chunks(volume: AuditedVolume, verdict: Verdict, workers: int) -> None:
    """Check every chunk of every layer, and warn of what another writer's VDS gives no means to check."""
    count, problems = volume.check_chunks(workers)
    verdict.problems += problems
    is_sealed = volume.store.seal is not None

    if count.unwritten:
        verb = "was" if count.unwritten == 1 else "were"
        unwritten = f"{plural(count.unwritten, 'chunk')} {verb} never written"
        import_time = volume.description.metadata.get(metadata_keys.IMPORT_TIME_STAMP, str)
        if is_sealed or import_time:
            verdict.problems.append(f"{unwritten}: the import did not finish")
        else:
            verdict.findings.warn(Code.NOT_CHECKED, f"{unwritten}, and will read as blank")

    if not verdict.problems:
        chunk_count = count.confirmed + count.unconfirmed
        outcome = "can be decoded" if count.unconfirmed else "match their hashes"
        verdict.checks.append(f"all {chunk_count:,} chunks of {plural(len(volume.layers), 'layer')} {outcome}")

    if is_sealed:
        return
    if count.unconfirmed:
        verdict.findings.warn(
            Code.NOT_CHECKED,
            f"the content of {plural(count.unconfirmed, 'chunk')} could not be checked against their hashes, "
            "which another program wrote as random numbers",
        )
    else:
        verdict.findings.warn(Code.NOT_CHECKED, "the description and the indexes have no checksums to check")
