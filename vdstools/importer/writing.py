"""Carrying out the plan of an import: copy the traces, derive the other layers, and stage the VDS."""

from dataclasses import replace
from typing import NamedTuple

from vdstools.core.findings import Code, plural
from vdstools.core.parallel import Progress
from vdstools.importer.block_reader import SegyBlockReader
from vdstools.planning import metadata
from vdstools.planning.import_totals import ImportTotals
from vdstools.planning.inspection import warn_of_coordinate_scalar
from vdstools.planning.loss import Loss
from vdstools.planning.plan import ImportPlan
from vdstools.planning.sample_axis import warn_of_delays
from vdstools.planning.trace_coordinates import ChannelReader, trace_coordinates
from vdstools.planning.trace_weights import warn_if_weights_differ
from vdstools.results import refuse_warnings
from vdstools.survey.bin_grid import FitSums
from vdstools.traces import channels, stored_format
from vdstools.traces.other_bytes import OtherBytes
from vdstools.vds.model.description import Description
from vdstools.vds.stores.base import StoreWriter
from vdstools.vds.write.builder import Builder, Runner
from vdstools.vds.write.journal import Journal


class Staged(NamedTuple):
    """A VDS that is finished, but not yet in place."""

    size: int
    loss: Loss


def write_vds(
    plan: ImportPlan, *, writer: StoreWriter, runner: Runner, journal: Journal, strict: bool, progress: Progress | None
) -> Staged:
    """Write the whole VDS out of sight. Raises MispredictionError if a header contradicts the plan."""
    inspection = plan.inspection
    other_bytes = OtherBytes.read(inspection.traces, inspection.survey.aside)
    feed = SegyBlockReader(inspection, plan.blueprint.description, unscaled=plan.unscaled)
    builder = Builder(blueprint=plan.blueprint, writer=writer, runner=runner, journal=journal)

    totals = ImportTotals()
    builder.fill(feed, totals.add, progress)
    _report_totals(plan, totals)
    if strict:
        refuse_warnings(plan.findings)

    description = _with_final_channels(plan, totals)
    indexes = builder.derive(plan.blueprint.all_layers(description.channels))
    entries = _entries(plan, description, totals, other_bytes, read=builder.read)
    sample_count = inspection.survey.traces.count * description.shape[-1]
    loss = Loss(description.channels[0], totals.quantising, builder.compression_cost(), sample_count)
    if plan.loss:
        loss.warn(plan.loss, plan.findings, has_source=True)
        entries |= loss.errors.entries()
    size = writer.stage(replace(description, metadata=description.metadata.updated(entries)), indexes)
    return Staged(size=size, loss=loss)


def _report_totals(plan: ImportPlan, totals: ImportTotals) -> None:
    """Tell what only the pass over all headers can show."""
    if totals.dead_traces:
        plan.findings.decide(
            "statistics",
            f"without {plural(totals.dead_traces, 'dead trace')}",
            "byte 29 marks them as dead or dummy; they keep their cells and their samples",
        )
    if totals.has_delay_other_than(plan.inspection.header_start):
        warn_of_delays(plan.inspection.sample_axis.first, plan.findings)
    warn_if_weights_differ(totals.weights.stated, plan.findings)
    if totals.has_illegal_scalar:
        warn_of_coordinate_scalar(plan.findings)
    if totals.off_grid:
        plan.findings.warn(
            Code.COORDINATES_OFF_GRID,
            f"the coordinates of {plural(totals.off_grid, 'trace')} lie over a bin away from the fitted grid; "
            "the trace headers keep the true ones",
        )


def _with_final_channels(plan: ImportPlan, totals: ImportTotals) -> Description:
    """The planned description, with the range of the offsets, and without a residual channel that stayed empty."""
    description = plan.blueprint.description
    states_offset_range = not totals.offsets.is_empty and not plan.inspection.survey.kind.is_gathers
    final_channels = []
    for channel in description.channels:
        if channel.name == channels.RESIDUAL_NAME and not totals.has_residual:
            continue
        if channel.name == channels.OFFSET_NAME and states_offset_range:
            channel = replace(channel, value_range=(totals.offsets.least, totals.offsets.greatest))
        final_channels.append(channel)
    return replace(description, channels=tuple(final_channels))


def _entries(
    plan: ImportPlan, description: Description, totals: ImportTotals, other_bytes: OtherBytes, *, read: ChannelReader
) -> metadata.Entries:
    """All the metadata of the new VDS."""
    inspection = plan.inspection
    bin_grid = None
    if inspection.fit:
        bin_grid = FitSums(inspection.fit.centre, totals.fit_sums).solve()
    whole_volume = tuple(map(range, description.shape))
    return (
        metadata.segy_category(inspection, with_primary_key=plan.storage.with_primary_key)
        | metadata.import_information(inspection)
        | metadata.coordinate_system(inspection, bin_grid)
        | trace_coordinates(inspection, description, read)
        | metadata.written_region(whole_volume)
        | totals.statistics.entries()
        | metadata.header_use(inspection, dead_traces=totals.dead_traces).entries()
        | metadata.source_entries(inspection, other_bytes, totals)
        | {stored_format.LOSSY: plan.loss}
    )
