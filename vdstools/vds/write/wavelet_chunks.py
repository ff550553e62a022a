"""Making wavelet chunks that can be trusted: OpenVDS encodes each, and our own decoder tells what came of it."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, batches, have_same_bits, within
from vdstools.core.rounding_cost import RoundingCost
from vdstools.errors import DamagedVdsError, RefusedInputError
from vdstools.vds.codecs import hashes, payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.codecs.wavelet import decoder, signed_zeros
from vdstools.vds.model.description import Channel
from vdstools.vds.model.layers import Layer, Place
from vdstools.vds.write import wavelet_encoder
from vdstools.vds.write.compressions import Compression

_COMPARED_AT_ONCE = 1 << 16  # Samples. Comparing makes copies in doubles, and so few of those stay in the cache.


class WaveletChunk(NamedTuple):
    """A chunk that is ready to be stored. A constant one has no payload."""

    hash: int
    payload: bytes | memoryview = b""
    level_bytes: bytes = b""


def encode(
    samples: Array, layer: Layer, place: Place, compression: Compression, folder: Path
) -> tuple[WaveletChunk, RoundingCost | None]:
    """Encode a chunk. For lossy full data, also give what that cost the samples which the chunk owns."""
    channel = layer.channel
    is_lossy = compression.method.is_lossy
    if is_lossy:
        samples = _finite(samples, layer)
    chunk = _encoded(samples, layer, place, compression, folder)
    decoded = _decoded(chunk, layer, place, compression)

    if not is_lossy and not have_same_bits(samples, decoded):
        raise RefusedInputError(f"{compression.method.label} does not keep these samples bit for bit", advice="use Zip")
    if not is_lossy or layer.lod:
        return chunk, None
    owned = within(layer.owned(place), layer.stored(place))
    return chunk, _cost(samples[owned], decoded[owned], channel)


def _finite(samples: Array, layer: Layer) -> Array:
    """A lossy chunk would turn NaN and infinities into huge numbers. A LOD is only for display, and shows zeros."""
    if samples.dtype.kind != "f" or np.isfinite(samples).all():
        return samples
    if layer.lod == 0:
        raise RefusedInputError(
            "lossy wavelet compression cannot hold NaN or infinite samples", advice="use WaveletLossless or Zip"
        )
    return np.nan_to_num(samples, posinf=0, neginf=0)


def _encoded(samples: Array, layer: Layer, place: Place, compression: Compression, folder: Path) -> WaveletChunk:
    constant_hash = payloads.constant_hash(samples, layer.channel)
    if constant_hash is not None:
        return WaveletChunk(hash=constant_hash)

    extents = payloads.form_of(layer, place).extents
    entry, payload = wavelet_encoder.encode(samples.reshape(extents[::-1]), layer.channel, compression, folder)
    if hashes.has_payload(entry.hash):
        return WaveletChunk(hash=hashes.of_content(payload), payload=payload, level_bytes=entry.level_bytes)

    is_zeros = samples.dtype.kind == "f" and not samples.any()
    if is_zeros and compression.method is Method.WAVELET_LOSSLESS:
        zeros_payload = signed_zeros.payload_of(samples, extents)
        return WaveletChunk(hash=hashes.of_content(zeros_payload), payload=zeros_payload)
    return WaveletChunk(hash=entry.hash)


def _decoded(chunk: WaveletChunk, layer: Layer, place: Place, compression: Compression) -> Array:
    """What a reader will get."""
    form = payloads.form_of(layer, place)
    if not chunk.payload:
        return np.broadcast_to(hashes.constant_value(chunk.hash, layer.channel), form.shape)
    payload = memoryview(chunk.payload)
    try:
        return decoder.decode(payload, layer, form, compression.method, level=None, stored_length=len(payload))
    except DamagedVdsError as error:
        raise RefusedInputError(
            f"OpenVDS cannot encode chunk {layer.index(place)} of {layer.name}: {error}", advice="use Zip"
        ) from error


def _cost(samples: Array, decoded: Array, channel: Channel) -> RoundingCost:
    limit = np.float64(wavelet_encoder.clipping_limit(channel))
    cost = RoundingCost()
    if not samples.size:
        return cost
    for part in batches(len(samples), _COMPARED_AT_ONCE // samples[0].size):
        values = channel.values(samples[part])
        read_values = channel.values(decoded[part])
        if channel.no_value:
            is_number = ~channel.is_missing(values)
            values = values[is_number]
            read_values = read_values[is_number]
        clipped = 0 if channel.is_quantised else int(np.count_nonzero(np.abs(values) > limit))
        cost.add(RoundingCost.from_samples(values, read_values, clipped=clipped))
    return cost
