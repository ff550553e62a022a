"""VDS to VDS: check the target, plan, write, and commit."""

import time
from contextlib import closing
from dataclasses import replace
from typing import Any

from vdstools.batch.task_runner import open_runner
from vdstools.copier.comparing import failed_check, first_problem, require_undamaged
from vdstools.copier.finished_output import size_of_finished_copy
from vdstools.copier.job import CopyJob, tasks_for
from vdstools.copier.plan import CopyPlan, plan_copy
from vdstools.copier.settings import CopySettings
from vdstools.copier.source import SourceVolume, identity_of, open_source_volume, require_sound
from vdstools.core.findings import Findings
from vdstools.core.parallel import Progress, stop_if_cancelled
from vdstools.core.rounding_cost import RoundingCost
from vdstools.errors import StorageError
from vdstools.files.location import Location, PathLike
from vdstools.gate import Content, check_output, with_legal_tag_of
from vdstools.options import CopyOptions, merged
from vdstools.planning.loss import Loss, warn_of_loss
from vdstools.results import CopyResult, refuse_warnings
from vdstools.vds.model.layers import group_label
from vdstools.vds.read.volume import Volume
from vdstools.vds.stores.base import StoreWriter
from vdstools.vds.stores.opening import clear_unfinished, open_writer
from vdstools.vds.write.builder import Builder
from vdstools.vds.write.journal import Journal
from vdstools.vds.write.resuming import can_resume
from vdstools.version import __version__


def copy(
    source: PathLike,
    target: PathLike,
    options: CopyOptions | None = None,
    *,
    progress: Progress | None = None,
    **changes: Any,
) -> CopyResult:
    """Copy a VDS to a file or a bucket, as it is or with other compression, bricks, LODs or dimension groups.

    Chunks that need no change are passed on as they are. The copy appears only once it is complete, and has a fresh
    seal. Unless it is lossy, it gives back the source's SEG-Y as the source does.

    Args:
        source: The path or URL of the VDS.
        target: The path or URL of the copy.
        options: How to store it and how to run. Whatever is left out stays as the source has it.
        progress: Called with the work done so far and the total.
        **changes: Options by keyword, which win over those in `options`.

    Returns:
        What was written, what that has lost if anything, and the warnings.

    Raises:
        UsageError: An option is wrong, the source is missing, or the target exists or is the source.
        RefusedInputError: The source is no VDS or a damaged one, or draws a warning under `strict`.
        StorageError: Reading or writing failed.
        VdsToolsError: With exit code 1, if `verify` finds a difference.
    """
    started = time.perf_counter()
    options = merged(CopyOptions, options, changes)
    settings = CopySettings.from_options(options)
    location = Location.parse(source, options.source_connection)
    output = Location.parse(target, options.destination_connection)
    may_skip = options.skip_existing or (options.resume and not options.overwrite)
    check_output(output, Content.VDS, [location], overwrite=options.overwrite or may_skip)

    findings = Findings()
    with open_source_volume(location, settings.quality) as volume:
        require_sound(volume, findings)
        plan = plan_copy(volume, settings)
        if options.tolerance is not None and not plan.blueprint.compressions.method.is_lossy:
            findings.decide("tolerance", "not used", "it is for --compression-method Wavelet", is_notable=True)
        if plan.loss and not plan.is_exact:
            warn_of_loss(plan.loss, findings)
        if options.strict:
            refuse_warnings(findings)

        result = _planned_result(volume, output, plan, is_verified=options.verify)
        size = size_of_finished_copy(output, volume, plan, settings) if may_skip else None
        if size is None:
            result = _write(volume, with_legal_tag_of([location], output), plan, settings, findings, progress, result)
        else:
            result = replace(result, skipped=True, output_bytes=size)
            clear_unfinished(output)
    seconds = time.perf_counter() - started
    return replace(result, decisions=findings.decisions, warnings=findings.warnings, seconds=seconds)


def _planned_result(source: SourceVolume, output: Location, plan: CopyPlan, *, is_verified: bool) -> CopyResult:
    blueprint = plan.blueprint
    return CopyResult(
        input=source.name,
        output=str(output),
        verified=is_verified,
        brick_size=blueprint.description.brick_size,
        lod_levels=max(layer.lod for layer in plan.layers if layer.is_primary),
        dimension_groups=list(map(group_label, blueprint.groups)),
        compression_method=blueprint.compressions.of(blueprint.primary).method.label,
        lossy=plan.loss is not None,
        exact=plan.is_exact,
        input_bytes=source.store.size or 0,
        output_bytes=0,
    )


def _write(
    source: SourceVolume,
    output: Location,
    plan: CopyPlan,
    settings: CopySettings,
    findings: Findings,
    progress: Progress | None,
    planned: CopyResult,
) -> CopyResult:
    """Write the copy out of sight, put it in place, and complete the result."""
    options = settings.options
    blueprint = plan.blueprint
    copied_layers = [layer for layer in plan.layers if layer.name in plan.origins]
    tasks = [task for layer in copied_layers for task in tasks_for(layer, plan.origins[layer.name])]
    with (
        open_runner(output, scheduler=options.scheduler, workers=settings.workers) as runner,
        open_writer(output, overwrite=options.overwrite, resume=options.resume) as writer,
    ):
        journal = Journal(writer, resume=options.resume)
        header = {"input": identity_of(source.store), "options": settings.shaping, "release": __version__}
        if can_resume(journal, header, findings, overwrite=options.overwrite):
            journal.resume(blueprint.description, blueprint.compressions, settings.workers)
        else:
            journal.start(header)
        resumed_fraction = journal.finished_share(tasks)

        builder = Builder(blueprint=blueprint, writer=writer, runner=runner, journal=journal)
        builder.write(CopyJob(source=source, origins=plan.origins, chunks=builder.chunks), tasks, progress=progress)
        indexes = builder.derive(plan.layers)
        loss = Loss(blueprint.primary.channel, RoundingCost(), builder.compression_cost())
        size = writer.stage(plan.description(loss.errors), indexes, is_inherited=not source.store.is_ours_throughout)
        _commit(writer, source, str(output), plan, settings, loss.errors.largest)

    result = replace(planned, output_bytes=size, resumed_fraction=resumed_fraction)
    if plan.is_coarse:
        return result
    if plan.added_loss:
        loss.warn(plan.added_loss, findings, has_source=True)
    return replace(result, largest_error=loss.errors.largest, rms_error=loss.errors.rms)


def _commit(
    writer: StoreWriter, source: SourceVolume, name: str, plan: CopyPlan, settings: CopySettings, largest_error: float
) -> None:
    """Publish a staged copy, or raise and leave the target as it was. Work that failed here is never resumed."""
    problem = None
    if settings.options.verify:
        with closing(writer.open_staged()) as store:
            problem = first_problem(Volume(store, name), source, plan, largest_error, settings.workers)
    if source.store.has_changed():
        writer.forget_work()
        raise StorageError(f"{source.name} changed while it was being read", advice="copy it when it is complete")
    if problem:
        writer.forget_work()
        require_undamaged(source, settings.workers)
        raise failed_check(name, source.name, problem)
    stop_if_cancelled()
    writer.publish()
