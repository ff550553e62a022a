"""The checks of one VDS."""

from vdstools import kernels
from vdstools.core.findings import Code, Findings, plural
from vdstools.core.parallel import Progress
from vdstools.errors import DamagedVdsError
from vdstools.exporter.plan import ExportPlan
from vdstools.exporter.planner import plan_export, plan_source
from vdstools.exporter.trace_encoder import ExportTotals, TraceEncoder
from vdstools.files.compressed import unpacked_name
from vdstools.files.location import Location
from vdstools.files.source import JoinedSource, Source
from vdstools.options import ExportOptions
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import loss_of, source_record_of
from vdstools.traces.source_record import LOSSY, VERSION, SourceRecord
from vdstools.vds.model import metadata_keys
from vdstools.vds.read.audit import AuditedVolume
from vdstools.verifier.compare_bytes import Comparison
from vdstools.verifier.verdict import Verdict, cause_of


def check_volume(
    volume: AuditedVolume, files: list[Source], verdict: Verdict, workers: int, progress: Progress | None
) -> None:
    kernels.prepare_soon(volume.store.size or 0)
    is_sealed = volume.store.seal is not None
    verdict.problems += volume.structure_problems()
    if not verdict.problems:
        verdict.checks.append(
            "the description and the indexes match their checksums" if is_sealed else "the structure is sound"
        )
        try:
            _check_content(volume, files, verdict, workers, progress)
        except DamagedVdsError as error:
            verdict.problems.append(cause_of(error, volume.name))
    count, problems = volume.check_chunks(workers)
    verdict.problems += problems
    imported = volume.description.metadata.get(metadata_keys.IMPORT_TIME_STAMP, str)
    if count.unwritten and (is_sealed or imported):
        verdict.problems.append(f"{plural(count.unwritten, 'chunk')} were never written: the import did not finish")
    elif count.unwritten:
        verdict.findings.warn(
            Code.NOT_CHECKED, f"{plural(count.unwritten, 'chunk')} were never written and read as blank"
        )
    if not verdict.problems:
        layers = plural(len(volume.layers), "layer")
        outcome = "can be decoded" if count.unconfirmed else "match their hashes"
        verdict.checks.append(f"all {count.confirmed + count.unconfirmed:,} chunks of {layers} {outcome}")
    if count.unconfirmed and not is_sealed:
        message = f"the content of {plural(count.unconfirmed, 'chunk')} could not be checked against their hashes"
        verdict.findings.warn(Code.NOT_CHECKED, f"{message}, which another program wrote as random numbers")
    elif not is_sealed:
        verdict.findings.warn(Code.NOT_CHECKED, "the description and the indexes have no checksums to check")


def _check_content(
    volume: AuditedVolume, files: list[Source], verdict: Verdict, workers: int, progress: Progress | None
) -> None:
    """Render the SEG-Y, for the digest, the statistics and the comparison."""
    grid = TraceGrid(volume)
    source, is_ours = source_record_of(grid), volume.description.metadata.get(VERSION, int) is not None
    if not source:
        message = "the VDS holds no digest of a source file, so it cannot prove by itself that it can rebuild one"
        verdict.findings.warn(Code.NO_SOURCE_RECORD, message)
        if not (files or is_ours):
            return
    plan = (
        plan_source(volume)
        if source
        else plan_export(volume, ExportOptions(), Findings(), as_su=False, workers=workers)
    )
    loss, comparison = loss_of(volume), None
    if files:
        comparison = Comparison(plan, JoinedSource(_in_import_order(files, source)), is_lossy=loss is not None)
        if problem := comparison.size_problem():
            verdict.problems.append(problem)
            comparison = None
    renderer = TraceEncoder(plan, comparison.compare if comparison else lambda _: None, counts_values=is_ours)
    rendered = renderer.run(plan.placement.blocks(), workers, progress)
    if is_ours and not volume.method(volume.main_layer).is_lossy:
        _check_statistics(plan, rendered, verdict)
    if loss:
        verdict.findings.warn(Code.LOSSY, f"the VDS is lossy: its samples are {loss}, so it cannot rebuild the source")
    if source and not volume.description.metadata.get(LOSSY, str):
        problem = "the samples or headers do not match the digest of the source, which therefore cannot be rebuilt"
        verdict.judge(
            None if rendered.digest == source.digest else problem, "the source can be rebuilt: its digest matches"
        )
    if comparison:
        comparison.compare_pieces()
        names, difference = ", ".join(file.name for file in files), comparison.first_difference()
        verdict.identical = not (difference or loss)
        verdict.largest_error = comparison.largest_error if loss else None
        close = f"the headers equal those of {names}; the largest error in a sample is {comparison.largest_error:.6g}"
        verdict.judge(difference, close if loss else f"it gives the same bytes as {names}")


def _in_import_order(files: list[Source], source: SourceRecord | None) -> list[Source]:
    names = [file.name for file in source.files] if source else []
    by_name = {unpacked_name(Location.parse(file.name).name): file for file in files}
    return [by_name[name] for name in names] if sorted(by_name) == sorted(names) and len(files) == len(names) else files


def _check_statistics(plan: ExportPlan, rendered: ExportTotals, verdict: Verdict) -> None:
    metadata, counted = plan.volume.description.metadata, rendered.statistics.entries()
    stored = (metadata.vector(metadata_keys.ACTUAL_VALUE_RANGE), metadata.get(metadata_keys.HISTOGRAM, bytes))
    is_right = stored == (counted[metadata_keys.ACTUAL_VALUE_RANGE], counted[metadata_keys.HISTOGRAM])
    verdict.judge(None if is_right else "the statistics do not match the samples", "the statistics match the samples")
