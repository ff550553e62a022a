"""Planning an import: which channels and layers an inspected survey gets."""

from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array, spread
from vdstools.core.findings import Code, Findings
from vdstools.errors import UsageError
from vdstools.planning.inspection import Inspection
from vdstools.planning.storage_settings import StorageSettings, display_range
from vdstools.segy.sample_formats import IBM, looks_like_ieee
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.segy.trace_set import TraceSet
from vdstools.survey.discover import PREDICT_FROM_BYTES, reference_traces
from vdstools.traces import channels
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model import blocks
from vdstools.vds.model.description import Format
from vdstools.vds.write.builder import Blueprint

_MOST_SAMPLED_BYTES = 16 << 20


@dataclass(frozen=True)
class ImportPlan:
    inspection: Inspection
    storage: StorageSettings
    blueprint: Blueprint
    """Declares the residual channel wherever the format may need it. The finished VDS keeps it only if it did."""
    loss: str | None
    sampled_values: Array
    findings: Findings


def plan_import(inspection: Inspection, storage: StorageSettings) -> ImportPlan:
    traces, survey, findings = inspection.traces, inspection.survey, inspection.findings.joined(Findings())
    sample_format = traces.encoding.format
    values = _sampled_values(inspection, findings)
    own_format = Format.holding(sample_format.stored)
    stored = [
        storage.primary(own_format, display_range(values), -float(sample_format.bias)),
        channels.LIVE,
        channels.HEADERS,
    ]
    if storage.method.is_wavelet and stored[0].format is Format.R64:
        raise UsageError(f"wavelet compression cannot hold {sample_format.name} samples; use Zip")
    if survey.kind.has_offsets:
        stored.append(channels.offsets(inspection.unit))
    stored.append(channels.PLACE)
    if traces.encoding.header_bytes > HEADER_BYTES:
        stored.append(channels.additional_headers(traces.encoding.header_bytes))
    if loss := storage.loss(own_format):
        findings.warn(Code.LOSSY, f"the samples are {loss}, so the source cannot be rebuilt from this VDS; keep it")
    elif sample_format.may_round:
        stored.append(channels.residual(sample_format.width))

    description, groups = storage.arrange(survey.kind, inspection.axes, stored, findings)
    method = Method.NONE if storage.method.is_wavelet else storage.method
    budget = blocks.REMOTE if traces.source.is_remote else blocks.LOCAL
    blueprint = Blueprint(description, groups, method, survey.traces.nesting, budget)
    return ImportPlan(inspection, storage, blueprint, loss, values, findings)


def _sampled_values(inspection: Inspection, findings: Findings) -> Array:
    """The samples of the line from which SEGYImport estimates the value range or, if it is blank, of other traces."""
    traces = inspection.traces
    size = traces.source.size
    budget = min(_MOST_SAMPLED_BYTES, size if size < PREDICT_FROM_BYTES else size // 50)
    most = max(1, budget // max(traces.encoding.trace_bytes, 4 * traces.encoding.samples))
    raw, values = read_samples(traces, reference_traces(inspection.survey, most))
    if not (np.fmin.reduce(values, axis=None) < np.fmax.reduce(values, axis=None)):
        raw, values = read_samples(traces, spread(traces.count, min(most, 256)))
    encoding = traces.encoding
    if encoding.format.code == IBM and looks_like_ieee(raw[:: 1 + raw.size // (1 << 20)], encoding.data_order):
        message = "the samples are labelled IBM but look like IEEE floats; if they are, give --sample-format IEEEFloat"
        findings.warn(Code.IBM_LOOKS_LIKE_IEEE, message)
    return values


def read_samples(traces: TraceSet, numbers: Array) -> tuple[Array, Array]:
    """The bytes and the values of some traces."""
    encoding = traces.encoding
    rows = np.empty((len(numbers), encoding.trace_bytes), np.uint8)
    with traces.source.scattered():
        traces.read(traces.extents(numbers), rows, range(encoding.samples), with_headers=True)
    raw, stored = rows[:, encoding.header_bytes :], np.empty((len(numbers), encoding.samples), encoding.format.stored)
    encoding.format.decode(raw, encoding.data_order, stored)
    return raw, encoding.format.values(stored)
