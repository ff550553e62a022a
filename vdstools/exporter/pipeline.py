"""VDS to SEG-Y: plan, render, check, commit."""

import re
import sys
import time
from typing import Any

from vdstools import kernels
from vdstools.core.findings import Code, Findings, plural
from vdstools.core.parallel import Progress, run_all
from vdstools.errors import RefusedInputError, UsageError, storage_errors
from vdstools.exporter.placement import Block
from vdstools.exporter.plan import ExportPlan, plan_export
from vdstools.exporter.trace_encoder import ExportTotals, Rows, TraceEncoder
from vdstools.files.atomic_file import check_target
from vdstools.files.location import Location, PathLike
from vdstools.files.output import Output, Pipe, StreamOutput, open_output
from vdstools.options import ExportOptions, merged, worker_count
from vdstools.results import ExportResult, refuse_warnings
from vdstools.segy.trace_set import transfers
from vdstools.traces import source_record
from vdstools.traces.provenance import loss_of
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.model import metadata_keys
from vdstools.vds.read.volume import Volume, name_damage_errors

STANDARD_OUTPUT = "-"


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
        targets = _targets(volume, location, target, options)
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
        with _output(targets, plan, options) as output:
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


def _targets(volume: Volume, location: Location, target: PathLike | None, options: ExportOptions) -> list[Location]:
    metadata = volume.description.metadata
    source = SourceRecord.stored_in(metadata)
    names = [file.name for file in source.files] if source else [metadata.get(metadata_keys.INPUT_FILE_NAME, str) or ""]
    if len(names) > 1 and not options.original_order:
        names = [""]
    if len(names) > 1 and options.output_dir is None:
        raise UsageError(f"{location} was made from {len(names)} files; name a folder for them with --output-dir")
    if target is not None:
        if options.output_dir is not None:
            raise UsageError("name either the file to write or --output-dir, not both")
        return [Location.parse(target, options.output_connection)]
    fallback = re.sub(r"(?i)\.vds$", "", location.name) + ".sgy"
    chosen: list[str] = []
    for name in (_base_name(name) or fallback for name in names):
        stem, dot, suffix = name.rpartition(".") if "." in name else (name, "", "")
        choices = [name, *(f"{stem}-{number}{dot}{suffix}" for number in range(2, len(chosen) + 2))]
        chosen.append(next(each for each in choices if each.lower() not in map(str.lower, chosen)))
    folder = Location.parse(options.output_dir or ".", options.output_connection)
    return [folder.child(name) for name in chosen]


def _base_name(stored: str) -> str:
    """A name from inside a file must not choose the folder, hide itself or pass for an option."""
    name = re.split(r"[/\\:]", stored)[-1]
    name = "".join(letter if letter.isprintable() else "_" for letter in name).strip().lstrip(".-")
    return name if len(name.encode()) <= 255 else ""


def _output(targets: list[Location], plan: ExportPlan, options: ExportOptions) -> Output:
    if targets[0].address == STANDARD_OUTPUT:
        return StreamOutput(lambda _: Pipe(sys.stdout.buffer), plan.sizes)
    return open_output(targets, plan.sizes, overwrite=options.overwrite)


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
