"""Comparing the samples that neighbouring chunks both store, in one pass over a layer.

Two neighbours share a *face*: the last samples of the one along an axis, which are the first of the other.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import xxhash

from vdstools.core.arrays import Array, as_bytes
from vdstools.core.parallel import results_of
from vdstools.vds.model.layers import Layer, Place
from vdstools.vds.read.audit import AuditedVolume
from vdstools.verifier.differences import Differences, count_varying, differ, measure

_MOST_MEASURED_FACES = 64  # So many are enough to tell damage from noise, and each takes a second read of two chunks.


class _Face(NamedTuple):
    """One chunk's copy of a face, which is known by the later of its two chunks and the axis between them."""

    later: Place
    axis: int
    content_hash: int
    varying: int


def has_margins(layer: Layer) -> bool:
    """Whether any sample of the layer is stored twice."""
    return any(cut.overlap and cut.count > 1 for cut in layer.cuts)


def compare_margins(volume: AuditedVolume, layer: Layer, workers: int) -> Differences:
    """How the written chunks of a layer differ from their neighbours."""
    total = Differences()
    waiting_hashes: dict[tuple[Place, int], int] = {}
    measured_count = 0
    with results_of(partial(_faces_of, volume, layer), layer.places(), workers * volume.reads_at_once) as results:
        for face in (face for faces in results for face in faces):
            earlier_hash = waiting_hashes.pop((face.later, face.axis), None)
            if earlier_hash is None:
                waiting_hashes[face.later, face.axis] = face.content_hash
                continue
            total.varying += face.varying
            if face.content_hash == earlier_hash:
                continue
            differences = _measure_face(volume, layer, face)
            total.add(differences)
            if differences.count:
                measured_count += 1
            if measured_count == _MOST_MEASURED_FACES:
                break
    return total


def _faces_of(volume: AuditedVolume, layer: Layer, place: Place) -> list[_Face]:
    """One task: the faces of a chunk. One that was never written has none."""
    if not volume.is_written(layer, place):
        return []
    faces = []
    for later, axis, samples in _shared_samples(layer, place, volume.chunk(layer, place)):
        content_hash = xxhash.xxh3_64_intdigest(as_bytes(samples))
        faces.append(_Face(later=later, axis=axis, content_hash=content_hash, varying=count_varying(samples)))
    return faces


def _shared_samples(layer: Layer, place: Place, chunk: Array) -> Iterator[tuple[Place, int, Array]]:
    """For each neighbour of a chunk: the later of the two, the axis between them, and the samples that they share."""
    for axis, cut in enumerate(layer.cuts):
        if cut.overlap and place[axis] > 0:
            yield place, axis, _start_of(chunk, layer, axis)
        if cut.overlap and place[axis] < cut.count - 1:
            yield _moved(place, axis, 1), axis, _end_of(chunk, layer, axis)


def _measure_face(volume: AuditedVolume, layer: Layer, face: _Face) -> Differences:
    earlier = _moved(face.later, face.axis, -1)
    in_earlier = _end_of(volume.chunk(layer, earlier), layer, face.axis)
    in_later = _start_of(volume.chunk(layer, face.later), layer, face.axis)
    differs = differ(in_earlier, in_later, layer.channel)
    return measure(in_earlier[differs], in_later[differs], layer.channel, earlier)


def _start_of(chunk: Array, layer: Layer, axis: int) -> Array:
    whole_axes = (slice(None),) * axis
    return chunk[(*whole_axes, slice(layer.cuts[axis].overlap))]


def _end_of(chunk: Array, layer: Layer, axis: int) -> Array:
    whole_axes = (slice(None),) * axis
    return chunk[(*whole_axes, slice(layer.cuts[axis].step, None))]


def _moved(place: Place, axis: int, chunks: int) -> Place:
    return (*place[:axis], place[axis] + chunks, *place[axis + 1 :])
