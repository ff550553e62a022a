"""The checks that take a pass over all traces: the statistics, the source's digest and checksums, and its files."""

from collections.abc import Sequence

import numpy as np

from vdstools.core.findings import Code, Findings, plural
from vdstools.exporter.plan import ExportPlan
from vdstools.exporter.planner import plan_export, plan_source
from vdstools.exporter.settings import ExportSettings
from vdstools.exporter.trace_encoder import ExportTotals, Rows, TraceEncoder
from vdstools.files.compressed import unpacked_name
from vdstools.files.location import Location
from vdstools.files.source import JoinedSource, Source
from vdstools.files.text import replace_invalid_unicode
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import declared_loss_of, loss_of, source_record_of
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.metadata import Metadata
from vdstools.vds.read.volume import Volume
from vdstools.verifier.checksums import SourceChecksums
from vdstools.verifier.compare_bytes import Comparison
from vdstools.verifier.coverage import Coverage
from vdstools.verifier.history import has_wavelet_loss, is_ours, wavelet_span
from vdstools.verifier.in_order import rebuild_in_order
from vdstools.verifier.request import Request
from vdstools.verifier.verdict import Verdict

_MOST_FILES_NAMED = 3  # A message counts the files of a larger survey.

_TOLERANCE_STEPS = 255  # A wavelet's tolerance counts in such parts of its span, as do the codes of UInt8.
_MOST_ERROR_IN_TOLERANCES = 2  # Lossy samples typically lie well within one tolerance of their source's.


def check_source(volume: Volume, request: Request, verdict: Verdict) -> None:
    """Make the SEG-Y once, without writing it, for the statistics, the digest, the checksums and the comparison."""
    source = source_record_of(TraceGrid(volume))
    loss = loss_of(volume)
    _warn_of_missing_proof(source, loss, request, verdict)
    if source:
        plan = plan_source(volume)
    elif request.files or is_ours(volume):
        plan = plan_export(volume, ExportSettings(as_seismic_unix=False), Findings(), workers=request.workers)
    else:
        return  # There is nothing to hold its content against.

    comparison = _start_comparison(plan, request.files, verdict, is_lossy=loss is not None)
    checksums = None
    if source and not loss and request.wants_checksums:
        checksums = SourceChecksums(source, request)
    totals, is_complete = _rebuild(plan, request, comparison, checksums)

    # The stored statistics are those of the samples before any loss in compression.
    if is_ours(volume) and not has_wavelet_loss(volume):
        _check_statistics(volume.description.metadata, totals, verdict)
    if source and not is_complete:
        verdict.problems.append("its traces and other bytes do not add up to the source, so that cannot be rebuilt")
    elif source and not declared_loss_of(volume):
        _check_digest(source, totals, verdict, is_lossy=loss is not None)
    if checksums and verdict.gives_source:
        checksums.report(verdict)
    if comparison:
        _finish_comparison(comparison, plan, request.files, verdict, is_lossy=loss is not None)


def _warn_of_missing_proof(source: SourceRecord | None, loss: str | None, request: Request, verdict: Verdict) -> None:
    """Tell why the VDS cannot prove its source, if it cannot. Where checksums are wanted, that is a problem."""
    if source is None:
        message = "the VDS holds no digest of a source file, so it cannot prove by itself that it can rebuild one"
        verdict.findings.warn(Code.NO_SOURCE_RECORD, message)
    if loss:
        verdict.findings.warn(Code.LOSSY, f"the VDS is lossy: its samples are {loss}, so it cannot rebuild the source")
    if request.wants_checksums and loss:
        verdict.problems.append("a lossy VDS cannot give the checksum of its source; compare with --against")
    elif request.wants_checksums and source is None:
        verdict.problems.append("it holds no record of a source file to take the checksum of; compare with --against")


def _rebuild(
    plan: ExportPlan, request: Request, comparison: Comparison | None, checksums: SourceChecksums | None
) -> tuple[ExportTotals, bool]:
    """Make every trace. Return the totals and, for a source, whether the plan gave each of its bytes just once."""
    coverage = Coverage()
    for excerpt in plan.excerpts:
        offsets, lengths = np.transpose(excerpt.spans)
        coverage.add(offsets, lengths)

    def deliver(rows: Rows) -> None:
        if rows.has_headers:
            coverage.add(rows.extents.offsets, rows.extents.lengths(plan.encoding.format.width))
        if comparison:
            comparison.compare(rows)

    if checksums:
        with checksums.output as output:
            totals = rebuild_in_order(plan, output, deliver, workers=request.workers, progress=request.progress)
    else:
        encoder = TraceEncoder(plan, deliver, counts_values=is_ours(plan.volume))
        totals = encoder.run(plan.placement.blocks(), request.workers, request.progress)
    return totals, coverage.is_exactly(plan.size)


def _start_comparison(
    plan: ExportPlan, files: Sequence[Source], verdict: Verdict, *, is_lossy: bool
) -> Comparison | None:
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


def _in_import_order(files: Sequence[Source], source: SourceRecord | None) -> Sequence[Source]:
    """The files in the order of the import if they have just the source's names, else in the order given."""
    if source is None:
        return files
    source_names = [replace_invalid_unicode(file.name) for file in source.files]
    by_name = {replace_invalid_unicode(unpacked_name(Location.parse(file.name).name)): file for file in files}
    if len(files) != len(source_names) or sorted(by_name) != sorted(source_names):
        return files
    return [by_name[name] for name in source_names]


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


def _check_digest(source: SourceRecord, totals: ExportTotals, verdict: Verdict, *, is_lossy: bool) -> None:
    """Check the digest that the import took of the source against that of the bytes just made."""
    if totals.digest != source.digest:
        verdict.problems.append(
            "the samples or headers do not match the digest of the source, which therefore cannot be rebuilt"
        )
    elif not is_lossy:
        verdict.checks.append("the source can be rebuilt: its digest matches")
        verdict.gives_source = True


def _finish_comparison(
    comparison: Comparison, plan: ExportPlan, files: Sequence[Source], verdict: Verdict, *, is_lossy: bool
) -> None:
    """Once the traces are compared, compare the rest, and enter the first difference or that there is none."""
    comparison.compare_pieces()
    names = _names_of(files)
    difference = _change_in(files) or comparison.first_difference()
    if is_lossy:
        verdict.largest_error = comparison.largest_error
        difference = difference or _difference_in_lossy_samples(comparison, plan, names)

    if difference:
        verdict.problems.append(difference)
    elif is_lossy:
        if plan.source:
            verdict.checks.append(f"the digest of its source matches {names}")
        verdict.checks.append(
            f"the headers equal those of {names}; the largest error in a sample is {comparison.largest_error:.6g}"
        )
    else:
        verdict.checks.append(f"it gives the same bytes as {names}")
        verdict.identical = True
        verdict.gives_source = True


def _names_of(files: Sequence[Source]) -> str:
    if len(files) > _MOST_FILES_NAMED:
        return f"{files[0].name} and {plural(len(files) - 1, 'other file')}"
    return ", ".join(file.name for file in files)


def _change_in(files: Sequence[Source]) -> str | None:
    """The message for a file that is no longer what was compared."""
    for file in files:
        if file.has_changed():
            return f"{file.name} changed while it was being compared"
    return None


def _difference_in_lossy_samples(comparison: Comparison, plan: ExportPlan, names: str) -> str | None:
    """Why files with the right headers cannot be the source of a lossy VDS. Only a digest can prove that they are."""
    if plan.source:
        if comparison.digest == plan.source.digest:
            return None
        return f"it was not made from {names}: the headers are equal, but the digest of its source differs"
    if comparison.typical_error <= _plausible_error(plan):
        return None
    return (
        f"it was not made from {names}: the headers are equal, but the samples typically differ by "
        f"{comparison.typical_error:.6g}, which is more than its loss explains"
    )


def _plausible_error(plan: ExportPlan) -> float:
    """The most by which quantising and wavelet compression typically change a sample within the value range."""
    volume = plan.volume
    tolerance = max(1.0, volume.store.layers[volume.main_layer.name].tolerance)
    error = _MOST_ERROR_IN_TOLERANCES * tolerance * wavelet_span(volume.primary) / _TOLERANCE_STEPS
    if plan.encoding.format.kind != "f":
        error += 1  # The samples are compared as whole numbers.
    return error
