"""The part of a description that differs between SEG-Y and VDS."""

import binascii
from dataclasses import asdict
from typing import Any

import numpy as np

from vdstools.core.arrays import Array, shape_of, spread
from vdstools.core.findings import Code, Decision, Findings
from vdstools.errors import RefusedInputError
from vdstools.planning.segy_view import SegyView
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import loss_of
from vdstools.traces.sample_errors import SampleErrors
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Channel, Format
from vdstools.vds.model.layers import Layer, group_label
from vdstools.vds.model.metadata import Key, Value
from vdstools.vds.model.statistics import Statistics, stored_histogram
from vdstools.vds.read.quality import tolerance_at
from vdstools.vds.read.volume import Volume

Document = dict[str, Any]

_LARGEST_BLOB_SHOWN = 1 << 20  # In bytes. Of a larger metadata BLOB, only the size is given.
_SAMPLED_CHUNKS = 8  # How many chunks stand for a VDS that stores no statistics.
_LARGEST_SAMPLED_CHUNK = 1 << 22  # In samples. A larger chunk is not read for those statistics.


def segy_contents(view: SegyView, findings: Findings) -> Document:
    """What a SEG-Y file holds and how it was read. The warnings that reading it drew are added to `findings`."""
    plan = view.plan
    traces = plan.inspection.traces
    survey = plan.inspection.survey
    findings.add_warnings(plan.findings)
    major, minor = traces.layouts[0].binary.revision
    return {
        "type": "segy",
        "size": traces.source.size,
        "traces": traces.count,
        "traces_aside": len(survey.aside),
        "revision": f"{major}.{minor}",
        "sample_format": traces.encoding.format.name,
        "byte_order": traces.encoding.order.value,
        "trace_order": survey.order,
        "decisions": [_decision_entry(decision) for decision in plan.findings.decisions],
        "statistics": _segy_statistics(view),
    }


def _decision_entry(decision: Decision) -> Document:
    return {"topic": decision.topic, "choice": decision.choice, "evidence": decision.evidence}


def _segy_statistics(view: SegyView) -> Document:
    """The range and the histogram of the samples that were read to plan an import."""
    primary = view.description.channels[0]
    float_channel = Channel(name=primary.name, format=Format.R32, value_range=primary.value_range)
    statistics = Statistics()
    statistics.add_samples(view.plan.sampled_values, float_channel)
    return _statistics_entry(statistics.value_range, statistics.counts, primary, is_exact=False)


def vds_contents(grid: TraceGrid, findings: Findings) -> Document:
    """What a VDS holds, how it stores it, and what it records of its source."""
    volume = grid.source
    assert isinstance(volume, Volume)
    description = grid.description
    if volume.store.description_has_changed:
        findings.warn(Code.DESCRIPTION_CHANGED, "the description was edited or damaged after vdstools wrote it")

    trace_count = None
    source_entry = None
    if source := SourceRecord.stored_in(description.metadata):
        trace_count = sum(file.traces for file in source.files)
        source_entry = _source_entry(source, dict(grid.header_use.options))
    errors = SampleErrors.stored_in(description.metadata)
    return {
        "type": "vds",
        "size": volume.store.size,
        "traces": trace_count,
        "brick_size": description.brick_size,
        "margins": list(description.margins),
        "lod_levels": description.lod_levels,
        "lossy": loss_of(volume),
        "largest_error": errors.largest if errors else None,
        "rms_error": errors.rms if errors else None,
        "adaptive_levels": _adaptive_levels(volume),
        "channels": [_channel_entry(channel) for channel in description.channels],
        "layers": [_layer_entry(volume, layer) for layer in _sorted_layers(volume)],
        "metadata": [_metadata_entry(key, value) for key, value in description.metadata],
        "source": source_entry,
        "statistics": _stored_statistics(volume) or _sampled_statistics(volume),
    }


def _adaptive_levels(volume: Volume) -> list[Document]:
    """The coarser qualities at which the full data can be read. Only wavelet compression has any."""
    stored = volume.store.layers[volume.main_layer.name]
    return [
        {"level": level, "tolerance": tolerance_at(level, stored), "size": size, "ratio": stored.raw_bytes / size}
        for level, size in enumerate(stored.level_sizes)
        if size > 0 and stored.method.is_wavelet
    ]


def _source_entry(source: SourceRecord, import_options: dict[str, str]) -> Document:
    """The SEG-Y that a VDS was imported from, and the options that were given."""
    return {
        "files": [{"name": file.name, "size": file.size, "traces": file.traces} for file in source.files],
        "sample_format": source.encoding.format.name,
        "byte_order": source.encoding.order.value,
        "trace_order": source.order,
        "traces_aside": source.traces_aside,
        "digest": f"{source.digest:016x}",
        "options": import_options,
    }


def _channel_entry(channel: Channel) -> Document:
    """Every field of a channel, in the types of JSON."""
    entry = asdict(channel)
    entry["format"] = channel.format.label
    entry["value_range"] = list(channel.value_range)
    return entry


def _sorted_layers(volume: Volume) -> list[Layer]:
    """The layers by channel, then by dimension group with the 3D groups first, then by LOD."""
    channels = volume.description.channels
    return sorted(
        volume.layers.values(),
        key=lambda layer: (channels.index(layer.channel), -len(layer.group), layer.group, layer.lod),
    )


def _layer_entry(volume: Volume, layer: Layer) -> Document:
    return {
        "name": layer.name,
        "channel": layer.channel.name,
        "dimension_group": group_label(layer.group),
        "lod": layer.lod,
        "chunks": layer.chunk_count,
        "compression_method": volume.method(layer).label,
        "size": volume.store.stored_bytes(layer.name),
    }


def _metadata_entry(key: Key, value: Value) -> Document:
    """One item of metadata in the types of JSON: a vector as a list, and a BLOB as its size and its base64."""
    entry: Document = key._asdict()
    if isinstance(value, bytes):
        entry["size"] = len(value)
        entry["value"] = None
        if len(value) <= _LARGEST_BLOB_SHOWN:
            entry["value"] = binascii.b2a_base64(value, newline=False).decode()
    elif isinstance(value, tuple):
        entry["value"] = list(value)
    else:
        entry["value"] = value
    return entry


def _stored_statistics(volume: Volume) -> Document | None:
    """The exact statistics that the metadata holds, or None if it has neither a range nor a histogram."""
    metadata = volume.description.metadata
    extremes = metadata.vector(metadata_keys.ACTUAL_VALUE_RANGE)
    counts = stored_histogram(metadata)
    if extremes is None and counts is None:
        return None
    return _statistics_entry(extremes, counts, volume.primary, is_exact=True)


def _sampled_statistics(volume: Volume) -> Document | None:
    """Statistics from a few chunks spread over the volume, or None if those cannot be read."""
    layer = volume.main_layer
    statistics = Statistics()
    try:
        for chunk_number in spread(layer.chunk_count, _SAMPLED_CHUNKS).tolist():
            place = layer.place(chunk_number)
            sample_count = np.prod(shape_of(layer.stored(place)))
            if sample_count <= _LARGEST_SAMPLED_CHUNK:
                statistics.add_samples(volume.chunk(layer, place), volume.primary)
    except RefusedInputError:
        return None  # Damage is for `verify` to report.
    return _statistics_entry(statistics.value_range, statistics.counts, volume.primary, is_exact=False)


def _statistics_entry(
    extremes: tuple[float, ...] | None, counts: Array | None, primary: Channel, *, is_exact: bool
) -> Document:
    """The `statistics` of a description. The histogram's buckets span the value range of the primary channel."""
    minimum, maximum = extremes or (None, None)
    return {
        "minimum": minimum,
        "maximum": maximum,
        "exact": is_exact,
        "histogram": None if counts is None else counts.tolist(),
        "histogram_range": list(primary.value_range),
    }
