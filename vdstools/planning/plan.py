"""Planning an import: which channels and layers an inspected survey gets."""

import math

import numpy as np

from vdstools.core.arrays import Array, distinct, scatter
from vdstools.core.findings import Code, Findings
from vdstools.core.light_dataclass import light_dataclass
from vdstools.planning import storage_settings
from vdstools.planning.dead_marks import DeadMarks
from vdstools.planning.inspection import Inspection
from vdstools.planning.loss import warn_of_loss
from vdstools.planning.storage_settings import StorageSettings
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.segy.trace_set import TraceSet
from vdstools.survey.discover import PREDICT_FROM_BYTES, reference_traces
from vdstools.traces import channels
from vdstools.vds.model import blocks
from vdstools.vds.model.description import Channel, Format
from vdstools.vds.write.builder import Blueprint

_MOST_SAMPLED_BYTES = 16 << 20
_SAMPLED_SHARE_DIVISOR = 50  # Of a large file, planning reads the samples of one trace in so many at most.
_FALLBACK_TRACES = 256
_MOST_USUAL_GROWTH = 10  # A ragged outline, uneven folds and further dimension groups stay below this.
_MOST_USUAL_OVERHEAD = 4  # Of LODs, margins and dimension groups, beside a file with a trace in every cell.
_LEAST_LARGE_BYTES = 16 << 20  # A smaller VDS fills no disk.


@light_dataclass
class ImportPlan:
    """All that is decided before an import writes. Tasks read it and never change it."""

    inspection: Inspection
    storage: StorageSettings
    blueprint: Blueprint
    """Declares the residual channel wherever the format may need it. The finished VDS keeps it only if it did."""
    unscaled: Channel
    """The channel of the samples without --integer-scale, which is what makes their codes."""
    loss: str | None
    """In what way the stored samples will not be exact."""
    sampled_values: Array
    findings: Findings

    def expected_bytes(self) -> int:
        """About how large the VDS will be."""
        from vdstools.planning.expected_size import expected_bytes  # Most imports can spare its loading.

        return expected_bytes(self.blueprint, self.inspection.survey.traces, self.sampled_values)


def plan_import(inspection: Inspection, storage: StorageSettings) -> ImportPlan:
    """Lay out the VDS for a survey. This reads the samples of a few traces, and writes nothing."""
    traces = inspection.traces
    findings = inspection.findings.copy()
    sample_format = traces.encoding.format
    stored_format = Format.from_dtype(sample_format.stored)

    loss = storage.loss(stored_format)
    values = _sampled_values(inspection, is_lossy=loss is not None)
    unscaled = storage.primary(stored_format, values, offset=-float(sample_format.bias))

    all_channels = [storage.rescaled(unscaled), *_per_trace_channels(inspection)]
    storage_settings.require_free_name(storage.name, [channel.name for channel in all_channels[1:]])
    if storage.has_idle_tolerance:
        findings.decide("tolerance", "not used", "it is for --compression-method Wavelet", is_notable=True)
    if loss:
        warn_of_loss(loss, findings)
    elif sample_format.may_round:
        all_channels.append(channels.residual(sample_format.width))

    description, groups = storage.arrange(inspection.survey.kind, inspection.axes, all_channels, findings)
    blueprint = Blueprint(
        description=description,
        groups=groups,
        compressions=storage.compressions,
        nesting=inspection.survey.traces.nesting,
        budget=_budget(traces, storage),
    )
    plan = ImportPlan(
        inspection=inspection,
        storage=storage,
        blueprint=blueprint,
        unscaled=unscaled,
        loss=loss,
        sampled_values=values,
        findings=findings,
    )
    _warn_if_far_larger(plan)
    return plan


def _budget(traces: TraceSet, storage: StorageSettings) -> blocks.Budget:
    if traces.source.is_remote and not traces.source.is_in_memory:
        return blocks.REMOTE
    return blocks.WAVELET if storage.method.is_wavelet else blocks.LOCAL


def _warn_if_far_larger(plan: ImportPlan) -> None:
    source_size = plan.inspection.traces.source.size
    large_size = max(_LEAST_LARGE_BYTES, _MOST_USUAL_GROWTH * source_size)
    full_grid_size = math.prod(plan.inspection.survey.shape) * plan.inspection.traces.encoding.trace_bytes
    if _MOST_USUAL_OVERHEAD * full_grid_size < large_size:
        return
    size = plan.expected_bytes()
    if size >= large_size:
        plan.findings.warn(
            Code.LARGE_OUTPUT,
            f"the VDS takes about {size / 1e6:,.0f} MB, which is {size // source_size:,} times its source, since most "
            "of its bricks are nearly empty; --compression-method Zip keeps it small",
        )


def _per_trace_channels(inspection: Inspection) -> list[Channel]:
    """SEGYImport's channels in its order, then ours."""
    per_trace = [channels.LIVE, channels.HEADERS]
    if inspection.survey.kind.has_offsets:
        per_trace.append(channels.offsets(inspection.unit))
    per_trace += inspection.header_channels.channels
    per_trace.append(channels.PLACE)
    header_bytes = inspection.traces.encoding.header_bytes
    if header_bytes > HEADER_BYTES:
        per_trace.append(channels.additional_headers(header_bytes))
    return per_trace


def _sampled_values(inspection: Inspection, *, is_lossy: bool) -> Array:
    """The samples of the line from which SEGYImport estimates the value range or, if it is blank or dead, of others."""
    most = _affordable_traces(inspection.traces)
    if is_lossy:  # The range then decides what is lost, and one line may be nothing like the others.
        return _values_from_all_over(inspection, most)
    line = reference_traces(inspection.survey, most)
    values = _read_live_samples(inspection, line)
    is_mostly_live = 2 * len(values) >= len(line)
    if is_mostly_live and np.fmin.reduce(values, axis=None) < np.fmax.reduce(values, axis=None):
        return values

    other_values = _values_from_all_over(inspection, min(most, _FALLBACK_TRACES))
    if len(other_values):
        return other_values
    return values


def _values_from_all_over(inspection: Inspection, most: int) -> Array:
    """The samples of the live ones among so many traces, which cover the survey evenly."""
    in_grid = inspection.survey.traces
    ranks = np.arange(in_grid.count) if in_grid.count <= most else distinct(scatter(in_grid.count, most))
    numbers, _ = in_grid.nth(ranks)
    return _read_live_samples(inspection, np.sort(numbers))


def _affordable_traces(traces: TraceSet) -> int:
    """How many whole traces planning may read and decode."""
    budget = traces.source.size
    if budget >= PREDICT_FROM_BYTES:
        budget //= _SAMPLED_SHARE_DIVISOR
    decoded_bytes = np.dtype(np.float32).itemsize * traces.encoding.samples
    return max(1, min(budget, _MOST_SAMPLED_BYTES) // max(traces.encoding.trace_bytes, decoded_bytes))


def _read_live_samples(inspection: Inspection, numbers: Array) -> Array:
    """The values of those of some traces that are not dead."""
    traces = inspection.traces
    encoding = traces.encoding
    rows = np.empty((len(numbers), encoding.trace_bytes), np.uint8)
    with traces.source.scattered():
        traces.read(traces.extents(numbers), rows, range(encoding.samples), with_headers=True)
    is_dead = DeadMarks.from_inspection(inspection).is_dead(encoding.order.unpaired(rows[:, :HEADER_BYTES]))
    if is_dead.any():
        rows = rows[~is_dead]
    raw = rows[:, encoding.header_bytes :]
    stored = np.empty((len(rows), encoding.samples), encoding.format.stored)
    encoding.format.decode(raw, encoding.data_order, stored)
    return encoding.format.values(stored)
