"""SEG-Y to VDS: inspect, plan, run, commit."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import xxhash

from vdstools import kernels
from vdstools.core.findings import Code, plural
from vdstools.core.parallel import Progress
from vdstools.errors import RefusedInputError, StorageError, UsageError
from vdstools.files.atomic_file import check_target
from vdstools.files.location import Location, PathLike, locations_of
from vdstools.importer.block_reader import MispredictionError, SegyBlockReader
from vdstools.options import ImportOptions, given, merged, worker_count
from vdstools.planning import metadata
from vdstools.planning.import_totals import ImportTotals
from vdstools.planning.inspection import SegyInput, is_segy, warn_of_coordinate_scalar, warn_of_delays
from vdstools.planning.plan import ImportPlan, plan_import
from vdstools.planning.storage_settings import StorageSettings
from vdstools.results import ImportResult, refuse_warnings
from vdstools.survey.coordinates import FitSums
from vdstools.traces import channels, source_record
from vdstools.traces.source_record import OtherBytes
from vdstools.vds.model.description import Description
from vdstools.vds.stores.base import StoreWriter
from vdstools.vds.write.builder import Builder, Runner, threads
from vdstools.vds.write.journal import Journal
from vdstools.version import __version__

_CHECKPOINTS_FROM_BYTES = 1 << 20


def import_segy(
    source: PathLike | Sequence[PathLike],
    target: PathLike | None,
    options: ImportOptions | None = None,
    *,
    progress: Progress | None = None,
    **changes: Any,
) -> ImportResult:
    """Convert one SEG-Y file, or several that form one survey, to a VDS.

    Options come as an `ImportOptions`, as keywords of the same names, or both. Only a dry run needs no target.
    """
    started, options = time.perf_counter(), merged(ImportOptions, options, changes)
    storage, workers = StorageSettings.from_options(options), worker_count(options.workers)
    inputs = locations_of(source, options.input_connection)
    output = None if target is None else Location.parse(target, options.url_connection)
    if output is None and not options.dry_run:
        raise UsageError("name the VDS to write, or ask for a dry run")
    if output:
        _refuse_segy_target(output)
    if output and (options.skip_existing or (options.resume and not options.overwrite)):
        from vdstools.importer.finished_output import finished_import

        check_target(output, inputs, overwrite=True)
        if result := finished_import(inputs, output, options):
            return _checked(result, inputs, output, options, started)
    if output:
        check_target(output, inputs, overwrite=options.overwrite)

    with SegyInput(inputs, options) as segy:
        if output is None or options.dry_run:
            plan = _plan(segy, storage, options, may_predict=True)
            return replace(_result(plan, inputs, output), dry_run=True, seconds=time.perf_counter() - started)
        kernels.prepare_soon(segy.traces.source.size)
        with (
            _runner(options, output, workers) as runner,
            storage.writer(output, overwrite=options.overwrite, resume=options.resume) as writer,
        ):
            journal = Journal(writer, resume=options.resume)
            plan = _plan(segy, storage, options, may_predict=not journal.header or journal.header["predicted"])
            resumed = _start_or_resume(journal, plan, options, workers)
            try:
                size = _write(plan, options, writer, runner, journal, progress)
            except MispredictionError:
                if not plan.inspection.survey.is_predicted:
                    raise _changed(plan) from None
                plan, resumed = _plan(segy, storage, options, may_predict=False), 0.0
                journal.start(_journal_header(plan, options))
                size = _write(plan, options, writer, runner, journal, progress)
    result = replace(_result(plan, inputs, output), output_bytes=size, resumed_fraction=resumed)
    return _checked(result, inputs, output, options, started)


def _refuse_segy_target(output: Location) -> None:
    """`import *.sgy --overwrite`, with the target forgotten, must not destroy the last file."""
    if is_segy(output):
        raise UsageError(f"{output} is SEG-Y, not a name for the VDS; add the target, or --output-dir for one VDS each")


def _plan(segy: SegyInput, storage: StorageSettings, options: ImportOptions, *, may_predict: bool) -> ImportPlan:
    plan = plan_import(segy.inspect(may_predict=may_predict), storage)
    if options.strict:
        refuse_warnings(plan.findings)
    return plan


@contextmanager
def _runner(options: ImportOptions, output: Location, workers: int) -> Iterator[Runner]:
    if not options.scheduler:
        yield threads(workers)
        return
    if not output.is_remote:
        raise UsageError("a cluster shares one survey only when it goes to a bucket; for local files use --output-dir")
    if StorageSettings.from_options(options).method.is_wavelet:
        raise UsageError("wavelet compression of one survey runs in one process; drop --scheduler")
    from vdstools.importer.dask_cluster import Cluster

    with Cluster(options.scheduler) as cluster:
        yield lambda job, tasks: cluster.results_of(job.run, tasks)


def _journal_header(plan: ImportPlan, options: ImportOptions) -> dict[str, Any]:
    inspection = plan.inspection
    shaping = (plan.blueprint.description, plan.blueprint.block, inspection.survey.reading, inspection.fields.moved)
    return {
        "input": list(inspection.identities),
        "options": {name: value.lower() for name, value in given(options).items()},
        "release": __version__,
        "plan": xxhash.xxh3_64_hexdigest(repr((*shaping, inspection.crs)).encode()),
        "predicted": inspection.survey.is_predicted,
    }


def _start_or_resume(journal: Journal, plan: ImportPlan, options: ImportOptions, workers: int) -> float:
    """Return the share of the work that is already done."""
    header = _journal_header(plan, options)
    if journal.header is None:
        journal.start(header if plan.inspection.traces.source.size >= _CHECKPOINTS_FROM_BYTES else None)
        return 0.0
    causes = {
        "input": "the input has",
        "options": "the options have",
        "release": "vdstools has",
        "plan": "the options have",
    }
    for part, cause in causes.items():
        if journal.header.get(part) != header[part]:
            raise RefusedInputError(
                f"cannot resume: {cause} changed since the unfinished run. To start afresh, leave out --resume"
            )
    journal.resume(plan.blueprint.description, plan.blueprint.method, workers)
    fills = plan.blueprint.fills()
    return sum(task.key in journal.outcomes for task in fills) / len(fills)


def _write(
    plan: ImportPlan,
    options: ImportOptions,
    writer: StoreWriter,
    runner: Runner,
    journal: Journal,
    progress: Progress | None,
) -> int:
    inspection, totals = plan.inspection, ImportTotals()
    other = OtherBytes.read(inspection.traces, inspection.survey.aside)
    builder = Builder(plan.blueprint, SegyBlockReader(inspection, plan.blueprint.description), writer, runner, journal)
    builder.fill(totals.add, progress)
    _warn_of_totals(plan, totals)
    if options.strict:
        refuse_warnings(plan.findings)
    description = _with_final_channels(plan, totals)
    indexes = builder.derive(description.channels)
    source = inspection.traces.source
    affine = FitSums(inspection.fit.centre, totals.fit_sums).solve() if inspection.fit else None
    entries = (
        metadata.segy_category(inspection, with_primary_key=not options.no_primary_key)
        | metadata.import_information(inspection.names, source.size, source.modified)
        | metadata.coordinate_system(inspection, affine)
        | metadata.trace_coordinates(inspection, description, builder.read)
        | metadata.written_region(tuple(map(range, description.shape)))
        | totals.statistics.entries()
        | metadata.header_use(inspection, options).entries()
        | metadata.source_entries(inspection, other, totals)
        | {source_record.LOSSY: plan.loss}
    )
    if source.has_changed():
        raise _changed(plan)
    return writer.commit(replace(description, metadata=description.metadata.updated(entries)), indexes)


def _changed(plan: ImportPlan) -> StorageError:
    return StorageError(
        f"{plan.inspection.traces.source.name} changed while it was being read; import it when it is complete"
    )


def _warn_of_totals(plan: ImportPlan, totals: ImportTotals) -> None:
    if totals.delay_varies:
        warn_of_delays(plan.inspection.sample_axis.first, plan.findings)
    if totals.has_illegal_scalar:
        warn_of_coordinate_scalar(plan.findings)
    if totals.off_grid:
        message = f"the coordinates of {plural(totals.off_grid, 'trace')} lie over a bin away from the fitted grid"
        plan.findings.warn(Code.COORDINATES_OFF_GRID, f"{message}; the trace headers keep the true ones")


def _with_final_channels(plan: ImportPlan, totals: ImportTotals) -> Description:
    description, final = plan.blueprint.description, []
    for channel in description.channels:
        if channel.name == channels.OFFSET_NAME and not plan.inspection.survey.kind.is_gathers:
            final.append(replace(channel, value_range=totals.offsets))
        elif channel.name != channels.RESIDUAL_NAME or totals.has_residual:
            final.append(channel)
    return replace(description, channels=tuple(final))


def _result(plan: ImportPlan, inputs: list[Location], output: Location | None) -> ImportResult:
    traces, survey, description = plan.inspection.traces, plan.inspection.survey, plan.blueprint.description
    return ImportResult(
        input=",".join(map(str, inputs)),
        output=str(output) if output else None,
        kind=survey.kind.value,
        traces=traces.count,
        traces_aside=len(survey.aside),
        axes=description.axes,
        sample_format=traces.encoding.format.name,
        byte_order=traces.encoding.order.value,
        trace_order=survey.order,
        brick_size=description.brick_size,
        lod_levels=description.lod_levels,
        compression_method=plan.storage.method.label,
        lossy=plan.loss is not None,
        input_bytes=traces.source.size,
        decisions=plan.findings.decisions,
        warnings=plan.findings.warnings,
    )


def _checked(
    result: ImportResult, inputs: list[Location], output: Location, options: ImportOptions, started: float
) -> ImportResult:
    if options.verify and not options.dry_run:
        from vdstools.verifier.pipeline import VerificationError, verify

        if not (verdict := verify(output, against=inputs, workers=options.workers)):
            raise VerificationError(f"{output} fails its check, so keep {result.input}: {verdict.problems[0]}")
        result = replace(result, verified=True)
    return replace(result, seconds=time.perf_counter() - started)
