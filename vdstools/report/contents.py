"""The part of a description that differs between SEG-Y and VDS."""

import binascii
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from vdstools.core.arrays import spread
from vdstools.core.findings import Code, Findings
from vdstools.errors import RefusedInputError
from vdstools.planning.segy_view import SegyView
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import loss_of
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Channel, Format
from vdstools.vds.model.layers import group_label
from vdstools.vds.model.metadata import Value
from vdstools.vds.model.statistics import Statistics, stored_histogram
from vdstools.vds.read.volume import Volume

Document = dict[str, Any]

_LARGEST_BLOB_SHOWN = 1 << 20
_SAMPLED_CHUNKS = 8
_LARGEST_SAMPLED_CHUNK = 1 << 22


def segy_contents(view: SegyView, findings: Findings) -> Document:
    plan = view.plan
    traces, survey = plan.inspection.traces, plan.inspection.survey
    findings.warnings += plan.findings.warnings
    statistics, primary = Statistics(), view.description.channels[0]
    statistics.count(plan.sampled_values, Channel(primary.name, Format.R32, primary.value_range))
    return {
        "type": "segy",
        "size": traces.source.size,
        "traces": traces.count,
        "traces_aside": len(survey.aside),
        "revision": "{}.{}".format(*traces.layouts[0].binary.revision),
        "sample_format": traces.encoding.format.name,
        "byte_order": traces.encoding.order.value,
        "trace_order": survey.order,
        "decisions": [
            {"topic": each.topic, "choice": each.choice, "evidence": each.evidence} for each in plan.findings.decisions
        ],
        "statistics": _statistics(statistics.value_range, statistics.counts, primary, is_exact=False),
    }


def vds_contents(grid: TraceGrid, findings: Findings) -> Document:
    volume, description = grid.source, grid.description
    assert isinstance(volume, Volume)
    if volume.store.description_has_changed:
        findings.warn(Code.DESCRIPTION_CHANGED, "the description was edited or damaged after vdstools wrote it")
    source = SourceRecord.stored_in(description.metadata)
    layers = sorted(
        volume.layers.values(),
        key=lambda each: (description.channels.index(each.channel), -len(each.group), each.group, each.lod),
    )
    return {
        "type": "vds",
        "size": volume.store.size,
        "traces": source and sum(file.traces for file in source.files),
        "brick_size": description.brick_size,
        "margins": list(description.margins),
        "lod_levels": description.lod_levels,
        "lossy": loss_of(volume),
        "channels": [
            asdict(each) | {"format": each.format.label, "value_range": list(each.value_range)}
            for each in description.channels
        ],
        "layers": [
            {
                "name": layer.name,
                "channel": layer.channel.name,
                "dimension_group": group_label(layer.group),
                "lod": layer.lod,
                "chunks": layer.chunk_count,
                "compression_method": volume.method(layer).label,
                "size": volume.store.stored_bytes(layer.name),
            }
            for layer in layers
        ],
        "metadata": [key._asdict() | _value(value) for key, value in description.metadata],
        "source": source
        and {
            "files": [{"name": file.name, "size": file.size, "traces": file.traces} for file in source.files],
            "sample_format": source.encoding.format.name,
            "byte_order": source.encoding.order.value,
            "trace_order": source.order,
            "traces_aside": source.traces_aside,
            "digest": f"{source.digest:016x}",
            "options": dict(grid.use.options),
        },
        "statistics": _stored_statistics(volume) or _sampled_statistics(volume),
    }


def _value(value: Value) -> Document:
    if isinstance(value, bytes):
        is_shown = len(value) <= _LARGEST_BLOB_SHOWN
        return {"size": len(value), "value": binascii.b2a_base64(value, newline=False).decode() if is_shown else None}
    return {"value": list(value) if isinstance(value, tuple) else value}


def _statistics(extremes: tuple[float, ...] | None, counts: Any, primary: Channel, *, is_exact: bool) -> Document:
    return {
        "minimum": extremes and extremes[0],
        "maximum": extremes and extremes[1],
        "exact": is_exact,
        "histogram": None if counts is None else counts.tolist(),
        "histogram_range": list(primary.value_range),
    }


def _stored_statistics(volume: Volume) -> Document | None:
    metadata = volume.description.metadata
    extremes, counts = metadata.vector(metadata_keys.ACTUAL_VALUE_RANGE), stored_histogram(metadata)
    return None if counts is None and not extremes else _statistics(extremes, counts, volume.primary, is_exact=True)


def _sampled_statistics(volume: Volume) -> Document | None:
    layer, statistics = volume.main_layer, Statistics()
    with suppress(RefusedInputError):  # Damage is for `verify` to report, and wavelets may lack their extra.
        for number in spread(layer.chunk_count, _SAMPLED_CHUNKS).tolist():
            if np.prod([len(span) for span in layer.stored(layer.place(number))]) <= _LARGEST_SAMPLED_CHUNK:
                statistics.count(volume.chunk(layer, layer.place(number)), volume.primary)
        return _statistics(statistics.value_range, statistics.counts, volume.primary, is_exact=False)
    return None
