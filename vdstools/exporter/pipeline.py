"""VDS to SEG-Y: choose the targets, plan, write, check, commit."""

import time
from typing import Any

from vdstools import kernels
from vdstools.core.findings import Code, Findings, plural
from vdstools.core.parallel import Progress, run_all, stop_if_cancelled
from vdstools.errors import RefusedInputError, UsageError
from vdstools.exporter.original import refuse_to_replace_original
from vdstools.exporter.placement import Block
from vdstools.exporter.plan import ExportPlan
from vdstools.exporter.planner import plan_export
from vdstools.exporter.rounding import warn_of_rounding
from vdstools.exporter.sample_encoding import written_no_value
from vdstools.exporter.settings import ExportSettings
from vdstools.exporter.targets import (
    asks_for_seismic_unix,
    choose_targets,
    is_standard_output,
    open_targets,
    prepare_targets,
)
from vdstools.exporter.trace_encoder import ExportTotals, Rows, TraceEncoder
from vdstools.files.location import Location, PathLike
from vdstools.files.output import Output
from vdstools.options import ExportOptions, merged, worker_count
from vdstools.results import ExportResult, refuse_warnings
from vdstools.segy.trace_set import trace_transfers
from vdstools.traces.adaptive import quality_asked_for
from vdstools.traces.provenance import declared_loss_of, loss_of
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

    A file appears under its name only once it is complete and checked.

    Args:
        source: The path or URL of the VDS.
        target: The path or URL to write, or `"-"` for standard output. A name that ends in `.su` gives Seismic Unix.
            Without a target, the file gets the name of the VDS's source, in `output_dir` or the current folder.
        options: Which traces to write, in what order and encoding.
        progress: Called with the work done so far and the total.
        **changes: Options as keywords, named as in `ExportOptions`. They win over `options`.

    Returns:
        What was written, whether that is the source byte for byte, and the warnings.

    Raises:
        UsageError: An option is wrong or selects no trace, the VDS does not exist, or the target may not be written.
        RefusedInputError: The input is no VDS, `original_order` cannot give the source back, or `strict` met a warning.
        DamagedVdsError: The VDS is damaged.
        StorageError: Reading or writing failed.
        TypeError: A keyword is no option.
    """
    started = time.perf_counter()
    options = merged(ExportOptions, options, changes)
    location = Location.parse(source, options.connection)
    workers = worker_count(options.workers)
    quality = quality_asked_for(
        level=options.adaptive_level,
        tolerance=options.adaptive_tolerance,
        ratio=options.adaptive_ratio,
        connection=location.connection,
    )
    if options.original_order and not quality.is_full:
        raise UsageError("--original-order gives the source as it was, so it excludes an adaptive quality")
    findings = Findings()

    with Volume.open(location) as volume, name_damage_errors(volume.name):
        volume.quality = quality
        kernels.prepare_soon(volume.store.size or 0)

        targets = choose_targets(
            location,
            volume.description.metadata,
            target,
            output_dir=options.output_dir,
            connection=options.output_connection,
            keeps_files_apart=options.original_order,
        )
        prepare_targets(targets, location, output_dir=options.output_dir, overwrite=options.overwrite)
        as_seismic_unix = asks_for_seismic_unix(targets, is_named_by_user=target is not None)
        settings = ExportSettings.from_options(options, as_seismic_unix=as_seismic_unix)
        if options.overwrite and not is_standard_output(targets):
            refuse_to_replace_original(targets, volume, is_unnamed_change=target is None and settings.asks_for_change)

        plan = plan_export(volume, settings, findings, workers=workers)
        loss = loss_of(volume)
        _warn_about_volume(volume, loss, findings)
        if options.strict:
            refuse_warnings(findings)

        with open_targets(targets, plan.sizes, overwrite=options.overwrite) as output:
            totals = _write(plan, output, workers, progress)
            _warn_about_changed_values(plan, totals, findings)
            is_exact = _check_digest(plan, totals, findings, refuses_mismatch=settings.original_order)
            if options.strict:
                refuse_warnings(findings)
            stop_if_cancelled()
            output.commit()

    return ExportResult(
        input=str(location),
        outputs=[str(written) for written in targets],
        traces=plan.traces,
        samples=plan.encoding.samples,
        sample_format=plan.encoding.format.name,
        byte_order=plan.encoding.order.value,
        output_bytes=plan.size,
        exact=is_exact,
        lossy=loss is not None,
        clipped_samples=totals.rounding.clipped,
        signal_left=totals.rounding.signal_left,
        seconds=time.perf_counter() - started,
        warnings=findings.warnings,
    )


def _warn_about_volume(volume: Volume, loss: str | None, findings: Findings) -> None:
    """Warn of what is known before any sample is read."""
    if loss:
        findings.warn(Code.LOSSY, f"the export is lossy: its samples are {loss}, so they differ from the source's")
    if volume.store.description_has_changed:
        message = "the description of the VDS was edited or damaged after vdstools wrote it"
        findings.warn(Code.DESCRIPTION_CHANGED, message)
    if volume.primary.components > 1:
        findings.warn(Code.LEFT_OUT, f"each sample has {volume.primary.components} components; the first is exported")


def _write(plan: ExportPlan, output: Output, workers: int, progress: Progress | None) -> ExportTotals:
    """Write the traces of the grid, and leave all else for the output to take when it is due."""

    def write_rows(rows: Rows) -> None:
        pieces = trace_transfers(plan.encoding, rows.extents, rows.data, rows.samples, with_headers=rows.has_headers)
        output.write(pieces)

    output.write_when_due(plan.other_pieces())
    encoder = TraceEncoder(plan, write_rows)
    if output.is_sequential:
        return _write_to_stream(encoder, output, workers, progress)
    return encoder.run(plan.placement.blocks(), workers, progress)


def _write_to_stream(encoder: TraceEncoder, output: Output, workers: int, progress: Progress | None) -> ExportTotals:
    """Encode the blocks in the order of their first bytes, and let the output send on what no later block can touch."""
    plan = encoder.plan

    def first_offset(block: Block) -> int:
        """A block without a trace counts as lying at the very end."""
        _, extents = plan.placement.traces(block)
        return int(extents.offsets.min(initial=plan.size))

    blocks = list(plan.placement.blocks())
    first_offsets = run_all(first_offset, blocks, workers)
    block_order = sorted(range(len(blocks)), key=lambda number: first_offsets[number])

    def after_block(done: int, total: int) -> None:
        if done < total:
            next_offset = first_offsets[block_order[done]]
            # The end is held back until the digest is checked, so that a refused stream is short.
            if next_offset < plan.size:
                output.settle(next_offset)
        if progress:
            progress(done, total)

    return encoder.run((blocks[number] for number in block_order), workers, after_block)


def _warn_about_changed_values(plan: ExportPlan, totals: ExportTotals, findings: Findings) -> None:
    """Warn of samples and header values that the output could not hold as the VDS has them."""
    warn_of_rounding(totals.rounding, plan.encoding.format, findings)
    if totals.missing:
        message = f"the NoValue of {plural(totals.missing, 'sample')} is written as {written_no_value(plan):.10g}"
        findings.warn(Code.NO_VALUE, message)
    totals.caveats.warn(findings)


def _check_digest(plan: ExportPlan, totals: ExportTotals, findings: Findings, *, refuses_mismatch: bool) -> bool:
    """Return whether the output is the source, byte for byte. An unexplained mismatch is a warning or a refusal."""
    source = plan.source
    if source is None:
        return False
    if totals.digest == source.digest:
        return plan.is_in_source_order

    has_every_trace = totals.traces + source.traces_aside == source.traces
    if has_every_trace and declared_loss_of(plan.volume):
        return False  # The loss is on purpose, and there is a warning of that already.
    mismatch = "does not match the digest of its source: samples or headers were changed or recompressed with loss"
    if refuses_mismatch:
        raise RefusedInputError(
            f"{plan.volume.name} {mismatch}", advice="Without --original-order it exports as it is now"
        )
    findings.warn(Code.DIGEST_MISMATCH, f"the VDS {mismatch}")
    return False
