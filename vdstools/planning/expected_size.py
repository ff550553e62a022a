"""About how large a VDS will be, from its plan alone."""

import math

import numpy as np

from vdstools.core.arrays import Array, as_bytes, distinct, run_starts, scatter
from vdstools.survey.trace_map import TraceMap
from vdstools.traces import channels
from vdstools.vds.codecs import compression
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Channel
from vdstools.vds.model.layers import Cut, Layer
from vdstools.vds.write.builder import Blueprint

_MOST_LOCATED_TRACES = 1 << 18  # In a larger survey, so many traces stand for all.
_MOST_PACKED_SAMPLES = 1 << 16
_BYTES_A_CHUNK = 44  # Its index entry and the descriptor of its payload.

# What compression leaves of trace headers, and of the zeros between traces.
_PACKED_HEADER_SHARE = 0.1
_PACKED_EMPTY_SHARE = 0.002


def expected_bytes(blueprint: Blueprint, traces: TraceMap, sampled_values: Array) -> int:
    """The size of the chunks that hold any trace. Mutes make it less, and so does lossy wavelet compression."""
    description = blueprint.description
    method = blueprint.compressions.method
    is_full = traces.count == math.prod(traces.shape)
    positions = None if is_full else _positions_of_some(traces)
    sample_share = _packed_share(sampled_values, description.channels[0], method)

    total = 0.0
    for channel in description.channels:
        if channel.name == channels.RESIDUAL_NAME:  # Hardly any file needs it.
            continue
        packed_share = _PACKED_HEADER_SHARE if channel.per_trace else sample_share
        for group in blueprint.groups:
            for layer in blueprint.layers(channel, group):
                raw_bytes = _raw_bytes(layer, positions, traces.count)
                if method is not Method.NONE:
                    live_bytes = layer.sample_count * _value_bytes(channel) * traces.count / math.prod(traces.shape)
                    raw_bytes = live_bytes * packed_share + raw_bytes * _PACKED_EMPTY_SHARE
                total += raw_bytes + layer.chunk_count * _BYTES_A_CHUNK
    return round(total)


def _positions_of_some(traces: TraceMap) -> tuple[Array, ...]:
    """For each axis, the index along it of all traces, or of some from all over a large survey."""
    ranks = np.arange(min(traces.count, _MOST_LOCATED_TRACES))
    if traces.count > len(ranks):
        ranks = scatter(traces.count, len(ranks))
    _, positions = traces.nth(ranks)
    return positions


def _raw_bytes(layer: Layer, positions: tuple[Array, ...] | None, trace_count: int) -> float:
    """The uncompressed size of a layer's chunks, without those that have no trace. No positions mean a full grid."""
    *across_traces, along_trace = layer.cuts
    trace_bytes = int(_stored_lengths(along_trace).sum()) * _value_bytes(layer.channel)
    all_cells = math.prod(int(_stored_lengths(cut).sum()) for cut in across_traces)
    if positions is None:
        return float(all_cells * trace_bytes)

    # A column is the chunks that lie under each other, and so hold the same traces.
    counts = tuple(cut.count for cut in across_traces)
    places = [_owners(cut, indices) for cut, indices in zip(across_traces, positions, strict=True)]
    columns_hit = np.sort(np.ravel_multi_index(places, counts))
    firsts = run_starts(columns_hit)
    columns = columns_hit[firsts]
    hits = np.diff(firsts, append=len(columns_hit))
    cells = np.ones(len(columns))
    for cut, place in zip(across_traces, np.unravel_index(columns, counts), strict=True):
        cells *= _stored_lengths(cut)[place]
    # A column that a sample of the traces hits only once stands for others that it misses.
    traces_a_hit = trace_count / len(positions[0])
    cells[hits == 1] *= traces_a_hit
    return min(float(cells.sum()), all_cells) * trace_bytes


def _owners(cut: Cut, full_indices: Array) -> Array:
    """The chunk that owns each of some samples, which are numbered as in LOD 0."""
    indices = np.maximum(0, full_indices // cut.factor - cut.margin_before)
    owners: Array = np.minimum(cut.count - 1, indices // cut.step)
    return owners


def _stored_lengths(cut: Cut) -> Array:
    """How many samples each chunk along one dimension stores."""
    starts = np.arange(cut.count) * cut.step
    lengths: Array = np.minimum(cut.size, starts + cut.step + cut.overlap) - starts
    return lengths


def _value_bytes(channel: Channel) -> int:
    return channel.format.dtype.itemsize * channel.components


def _packed_share(values: Array, channel: Channel, method: Method) -> float:
    """What compression leaves of some traces. Zip stands in for the wavelet, which takes too long to try."""
    if method is Method.NONE or not values.size:
        return 1.0
    rows = values[distinct(scatter(len(values), max(1, _MOST_PACKED_SAMPLES // values.shape[-1])))]
    with np.errstate(all="ignore"):
        stored = channel.codes(rows) if channel.is_quantised else rows.astype(channel.format.dtype)
    parts = compression.pack(as_bytes(stored), Method.ZIP if method.is_wavelet else method, stored.itemsize)
    return sum(map(len, parts)) / stored.nbytes
