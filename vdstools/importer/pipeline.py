"""SEG-Y to VDS: check the target, inspect, plan, write, and commit."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from vdstools import kernels
from vdstools.batch.task_runner import open_runner
from vdstools.core.parallel import Progress
from vdstools.errors import UsageError
from vdstools.files.location import Location, PathLike, locations_of
from vdstools.files.source import changed_error
from vdstools.gate import Content, check_output, with_legal_tag_of
from vdstools.importer import resuming
from vdstools.importer.block_reader import MispredictionError
from vdstools.importer.committing import commit_import
from vdstools.importer.result import import_result
from vdstools.importer.settings import ImportSettings
from vdstools.importer.writing import write_vds
from vdstools.options import ImportOptions, merged
from vdstools.planning.inspection import inspect
from vdstools.planning.metadata import planned_source
from vdstools.planning.plan import ImportPlan, plan_import
from vdstools.planning.segy_input import SegyInput
from vdstools.results import ImportResult, refuse_warnings
from vdstools.vds.stores.opening import clear_unfinished, open_writer
from vdstools.vds.write.journal import Journal


def import_segy(
    source: PathLike | Sequence[PathLike],
    target: PathLike | None,
    options: ImportOptions | None = None,
    *,
    progress: Progress | None = None,
    **changes: Any,
) -> ImportResult:
    """Convert one SEG-Y file, or several that form one survey, to a VDS.

    Args:
        source: A path or URL, or a sequence of them.
        target: The path or URL of the VDS. Only a dry run may give None.
        options: How to read, store and run. Whatever is left out is worked out from the file.
        progress: Called with the work done so far and the total.
        **changes: Options by keyword, which win over those in `options`.

    Returns:
        What was written, with the decisions that led to it and any warnings.

    Raises:
        UsageError: An option is wrong, an input is missing, or the target exists.
        RefusedInputError: The input is not SEG-Y, is damaged or ambiguous, or draws a warning under `strict`.
        StorageError: Reading or writing failed.
        VdsToolsError: With exit code 1, if `verify` finds a difference.
    """
    options = merged(ImportOptions, options, changes)
    settings = ImportSettings(options)
    inputs = locations_of(source, options.input_connection)
    output = None if target is None else Location.parse(target, options.url_connection)
    return run_import(inputs, output, settings, progress)


def run_import(
    inputs: list[Location], output: Location | None, settings: ImportSettings, progress: Progress | None = None
) -> ImportResult:
    """The same, with everything parsed."""
    started = time.perf_counter()
    if output is None:
        if not settings.run.dry_run:
            raise UsageError("name the VDS to write, or ask for a dry run")
        result = _dry_run(inputs, None, settings)
    else:
        result = _import_to(inputs, output, settings, progress)
    return replace(result, seconds=time.perf_counter() - started)


def _import_to(
    inputs: list[Location], output: Location, settings: ImportSettings, progress: Progress | None
) -> ImportResult:
    """Find the VDS in place, or write it."""
    run = settings.run
    check_output(output, Content.VDS, inputs, overwrite=run.overwrite or run.may_skip)
    if run.may_skip:
        from vdstools.importer.finished_output import finished_import  # Loads the verifier, which takes time.

        if result := finished_import(inputs, output, settings):
            if not run.dry_run:
                clear_unfinished(output)
            return result
        check_output(output, Content.VDS, inputs, overwrite=run.overwrite)
    if run.dry_run:
        return _dry_run(inputs, output, settings)
    return _convert(inputs, with_legal_tag_of(inputs, output), settings, progress)


def _dry_run(inputs: list[Location], output: Location | None, settings: ImportSettings) -> ImportResult:
    with SegyInput(inputs, settings.read.overrides) as segy:
        plan = _plan(segy, settings, may_predict=True)
    return replace(_planned_result(plan, inputs, output), dry_run=True, output_bytes=plan.expected_bytes())


def _convert(
    inputs: list[Location], output: Location, settings: ImportSettings, progress: Progress | None
) -> ImportResult:
    """Plan and write. If a header contradicts a plan made from a sample, plan from all headers and start again."""
    run = settings.run
    with SegyInput(inputs, settings.read.overrides, will_read_all=not run.scheduler) as segy:
        kernels.prepare_soon(segy.traces.source.size)
        with (
            open_runner(output, scheduler=run.scheduler, workers=run.workers) as runner,
            open_writer(output, overwrite=run.overwrite, resume=run.resume) as writer,
        ):
            journal = Journal(writer, resume=run.resume)
            write = partial(
                write_vds, writer=writer, runner=runner, journal=journal, strict=run.strict, progress=progress
            )
            plan = _plan(segy, settings, may_predict=resuming.may_predict(journal))
            resumed_fraction = resuming.start_or_resume(journal, plan, settings)
            try:
                staged = write(plan)
            except MispredictionError:
                if not plan.inspection.survey.is_predicted:
                    writer.forget_work()
                    raise changed_error(segy.traces.source.name) from None
                plan = _plan(segy, settings, may_predict=False)
                journal.start(resuming.journal_header(plan, settings.given))
                resumed_fraction = 0.0
                staged = write(plan)
            commit_import(writer, segy, inputs=inputs, output=output, run=run)
    result = _planned_result(plan, inputs, output)
    return replace(
        result,
        output_bytes=staged.size,
        clipped_samples=staged.loss.clipped_samples,
        signal_left=staged.loss.signal_left,
        largest_error=staged.loss.errors.largest,
        rms_error=staged.loss.errors.rms,
        resumed_fraction=resumed_fraction,
        verified=run.verify,
    )


def _plan(segy: SegyInput, settings: ImportSettings, *, may_predict: bool) -> ImportPlan:
    inspection = inspect(segy, settings.read, may_predict=may_predict)
    plan = plan_import(inspection, settings.storage)
    if settings.run.strict:
        refuse_warnings(plan.findings)
    return plan


def _planned_result(plan: ImportPlan, inputs: list[Location], output: Location | None) -> ImportResult:
    result = import_result(
        inputs,
        output,
        source=planned_source(plan.inspection),
        kind=plan.inspection.survey.kind,
        description=plan.blueprint.description,
        method=plan.storage.method,
        is_lossy=plan.loss is not None,
    )
    return replace(result, decisions=plan.findings.decisions, warnings=plan.findings.warnings)
