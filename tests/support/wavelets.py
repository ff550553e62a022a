"""Wavelet chunks for the decoder's tests: written by OpenVDS, or made of random planes for what it no longer writes."""

import importlib.util
import struct
from functools import cache

import numpy as np

from tests.support.judge import SHARED
from vdstools.files.location import Location
from vdstools.kernels.wavelet import bits
from vdstools.vds.codecs import hashes
from vdstools.vds.codecs.compression import Method
from vdstools.vds.codecs.wavelet import coefficients
from vdstools.vds.codecs.wavelet.trees import trees_of
from vdstools.vds.model.description import Axis, Channel, Description, Format
from vdstools.vds.model.layers import Layer
from vdstools.vds.read.quality import Quality
from vdstools.vds.read.volume import Volume
from vdstools.vds.stores.base import ENTRY, LayerIndex
from vdstools.vds.stores.file_writer import ContainerWriter

FLOATS = Channel(name="Amplitude", format=Format.R32, allow_lossy=True)


@cache
def maker():
    """The shared tool that writes wavelet files with OpenVDS, and reads their chunks with it."""
    spec = importlib.util.spec_from_file_location("make_wavelet_files", SHARED / "tools" / "make_wavelet_files.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def our_chunks(path, level=None, lod=0, channel=0):
    """The bytes of each chunk of a layer, as we decode it."""
    with Volume.open(Location.parse(path)) as volume:
        volume.quality = Quality(level=level)
        layer = volume.layer(volume.description.channels[channel], lod)
        return [volume.chunk(layer, place).tobytes() for place in layer.places()]


def their_chunks(path, level=None, lod=0, channel=0):
    return [chunk.tobytes() for chunk in maker().read(path, level, lod, channel)]


def random_payload(extents, *, version=673, flags=0, residual=None, plane_count=4, seed=0):
    """A sound payload that no samples were encoded into. Any bits make planes, once the counts agree with them."""
    random = np.random.default_rng(seed)
    padded_extents = (*extents, 1, 1)[:3]
    trees = trees_of(padded_extents, len(extents), is_old=version < 673)
    noise = random.bytes(4 * int(np.prod(extents)) + 256)
    full, single, used_bytes = coefficients.read_planes(bits.words_of(noise), len(noise), trees, plane_count)

    section = b""
    for sequence in [full] if trees.is_regular else [full, single]:
        counts = sequence.planes[::-1, 0] // len(sequence.offsets)
        section += counts.astype("<i4").tobytes().ljust(64, b"\0")
    section += random.integers(20, 200, len(trees.plain_positions)).astype("<f4").tobytes() + noise[:used_bytes]

    body = struct.pack("<iiffi", 4, -1, 1.0, 2.0 ** (plane_count - 1), len(section)) + _padded(section)
    body += _padded(residual or b"")
    return struct.pack("<5iBBxx", version, 24 + len(body), *padded_extents, len(extents), flags) + body


def _padded(data):
    return data + bytes(-len(data) % 4)


def lone_layer(extents, channel=FLOATS):
    """The description and the layer of a VDS that is one chunk."""
    axes = tuple(Axis(f"Axis{number}", size, 0, size) for number, size in enumerate(extents))
    description = Description(axes=axes[::-1], channels=(channel,), brick_size=512, tile_multiplier=1)
    return description, Layer.from_channel(description, channel, tuple(range(len(extents))))


def write_lone_chunk(path, payload, extents, method=Method.WAVELET, channel=FLOATS):
    """A VDS of one chunk. Its seal vouches for the payload, whatever that holds."""
    description, layer = lone_layer(extents, channel)
    with ContainerWriter(path, overwrite=True) as writer:
        writer.start(None)
        entry = writer.put(layer.name, 0, hashes.of_content(payload), [payload])
        index = LayerIndex(entries=np.array([entry], ENTRY), method=method, tolerance=1.0)
        writer.commit(description, {layer.name: index})
    return path
