"""VDS to SEG-Y: plan, render, check, commit."""

import time
from typing import Any

from vdstools import kernels
from vdstools.core.findings import Code, Findings, plural
from vdstools.core.parallel import Progress, run_all
from vdstools.errors import RefusedInputError, UsageError, storage_errors
from vdstools.exporter.placement import Block
from vdstools.exporter.plan import ExportPlan
from vdstools.exporter.planner import plan_export
from vdstools.exporter.targets import STANDARD_OUTPUT as STANDARD_OUTPUT
from vdstools.exporter.targets import choose_targets, open_targets
from vdstools.exporter.trace_encoder import ExportTotals, Rows, TraceEncoder
from vdstools.files.atomic_file import check_target
from vdstools.files.location import Location, PathLike
from vdstools.files.output import Output
from vdstools.options import ExportOptions, merged, worker_count
from vdstools.results import ExportResult, refuse_warnings
from vdstools.segy.trace_set import transfers
from vdstools.traces import source_record
from vdstools.traces.provenance import loss_of
from vdstools.vds.read.volume import Volume, name_damage_errors


def export_segy(
    source: PathLike,
    target: PathLike | None = None,
    options: ExportOptions | None = None,
    *,
    progress: Progress | None = None,
    **changes: Any,
) -> ExportResult:
    """Convert a VDS, or a piece of it, to SEG-Y or Seismic Unix.

    Options come as an `ExportOptions`, as keywords of the same names, or both. The target `"-"` is standard output;
    without one, the file gets the name of the VDS's source.
    """
    started, options = time.perf_counter(), merged(ExportOptions, options, changes)
    location, workers, findings = Location.parse(source, options.connection), worker_count(options.workers), Findings()
    with Volume.open(location) as volume, name_damage_errors(volume.name):
        kernels.prepare_soon(volume.store.size or 0)
        targets = choose_targets(volume, location, target, options)
        is_piped = targets[0].address == STANDARD_OUTPUT
        if options.output_dir is not None and not targets[0].is_remote:
            with storage_errors(f"create {options.output_dir}"):
                targets[0].path.parent.mkdir(parents=True, exist_ok=True)
        for each in () if is_piped else targets:
            check_target(each, [location], overwrite=options.overwrite)
            if each.name.lower().endswith(".vds"):
                raise UsageError(f"{each} is the name of a VDS; export takes one VDS, then the SEG-Y file to write")
        is_named = target is not None and not is_piped
        as_su = targets[0].name.lower().endswith(".su") if is_named else None
        plan = plan_export(volume, options, findings, as_su=as_su, workers=workers)
        _warn_before(volume, findings)
        if options.strict:
            refuse_warnings(findings)
        with open_targets(targets, plan, options) as output:
            rendered = _write(plan, output, workers, progress)
            is_exact = _judge(plan, rendered, options, findings)
            if options.strict:
                refuse_warnings(findings)
            output.commit()
    return ExportResult(
        input=str(location),
        outputs=list(map(str, targets)),
        traces=plan.traces,
        samples=plan.encoding.samples,
        sample_format=plan.encoding.format.name,
        byte_order=plan.encoding.order.value,
        output_bytes=sum(plan.sizes),
        exact=is_exact,
        clipped_samples=rendered.clipped,
        seconds=time.perf_counter() - started,
        warnings=findings.warnings,
    )


def _write(plan: ExportPlan, output: Output, workers: int, progress: Progress | None) -> ExportTotals:
    def deliver(rows: Rows) -> None:
        output.write(
            transfers(plan.encoding, rows.extents, rows.data, rows.samples, with_headers=not rows.samples.start)
        )

    output.write(plan.pieces)
    renderer = TraceEncoder(plan, deliver)
    if not output.is_sequential:
        return renderer.run(plan.placement.blocks(), workers, progress)

    def first_offset(block: Block) -> int:
        return int(plan.placement.traces(block)[1].offsets.min(initial=sum(plan.sizes)))

    blocks = list(plan.placement.blocks())
    starts = sorted(zip(run_all(first_offset, blocks, workers), range(len(blocks)), strict=True))

    def advance(done: int, total: int) -> None:
        if done < total and starts[done][0] < sum(plan.sizes):  # The end waits for the digest.
            output.settle(starts[done][0])
        if progress:
            progress(done, total)

    return renderer.run((blocks[number] for _, number in starts), workers, advance)


def _warn_before(volume: Volume, findings: Findings) -> None:
    if loss := loss_of(volume):
        findings.warn(Code.LOSSY, f"the VDS is lossy: its samples are {loss}, so they differ from the source's")
    if volume.store.description_has_changed:
        message = "the description of the VDS was edited or damaged after vdstools wrote it"
        findings.warn(Code.DESCRIPTION_CHANGED, message)
    if volume.primary.components > 1:
        findings.warn(Code.LEFT_OUT, f"each sample has {volume.primary.components} components; the first is exported")


def _judge(plan: ExportPlan, rendered: ExportTotals, options: ExportOptions, findings: Findings) -> bool:
    """Return whether the output is the source, byte for byte."""
    if rendered.clipped:
        message = f"clipped {plural(rendered.clipped, 'sample')} that did not fit {plan.encoding.format.name}"
        findings.warn(Code.CLIPPED, message)
    if rendered.missing:
        message = f"the NoValue of {plural(rendered.missing, 'sample')} is written as {plan.grid.primary.no_value:g}"
        findings.warn(Code.NO_VALUE, message)
    if rendered.delay_error:
        message = f"the trace headers cannot hold the start time; it is off by up to {rendered.delay_error:g}"
        findings.warn(Code.HEADER_CANNOT_HOLD, message)
    if plan.source is None:
        return False
    if rendered.digest == plan.source.digest:
        return plan.is_in_source_order
    is_complete = rendered.traces + plan.source.traces_aside == sum(file.traces for file in plan.source.files)
    declared_loss = plan.volume.description.metadata.get(source_record.LOSSY, str)
    if not (is_complete and declared_loss):
        message = "does not match the digest of its source: samples or headers were changed or recompressed with loss"
        if options.original_order:
            raise RefusedInputError(f"{plan.volume.name} {message}. Without --original-order it exports as it is now")
        findings.warn(Code.DIGEST_MISMATCH, f"the VDS {message}")
    return False
