"""Comparing a layer with the *origin* whose samples it repeats: the next finer LOD, or another dimension group."""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from vdstools.core.arrays import Array, Box, within
from vdstools.core.parallel import results_of, stop_if_cancelled
from vdstools.vds.codecs import hashes
from vdstools.vds.model import blocks
from vdstools.vds.model.description import Channel
from vdstools.vds.model.layers import Layer, ceil_div
from vdstools.vds.read.audit import AuditedVolume
from vdstools.vds.read.chunks import read_box
from vdstools.vds.write.tasks import source_box
from vdstools.verifier.differences import Differences, count_varying, differ, measure
from vdstools.verifier.history import has_wavelet_loss


def compare_layers(volume: AuditedVolume, layer: Layer, origin: Layer, workers: int) -> Differences:
    """How the written chunks of a layer, margins included, differ from its origin."""
    # A task takes whole chunks of the origin, so that each is read about once.
    counts = [ceil_div(its.step, cut.step) for cut, its in zip(layer.cuts, origin.cuts, strict=True)]
    tiles = blocks.tiles(blocks.all_places(layer), counts)
    total = Differences()
    with results_of(partial(_compare_tile, volume, layer, origin), tiles, workers) as results:
        for differences in results:
            total.add(differences)
    return total


def _compare_tile(volume: AuditedVolume, layer: Layer, origin: Layer, places: Box) -> Differences:
    """One task: compare a box of chunks."""
    total = Differences()
    written_places = [place for place in product(*places) if volume.is_written(layer, place)]
    if not written_places:
        return total
    tile = blocks.stored_box(layer, places)
    origin_box = source_box(layer, places, origin)
    expected_in_tile = _read_from_fewest_chunks(volume, origin, origin_box)

    for place in written_places:
        stop_if_cancelled()
        in_tile = within(layer.stored(place), tile)
        expected = expected_in_tile[in_tile]
        stored = volume.chunk(layer, place)
        total.varying += count_varying(expected)
        differs = differ(stored, expected, layer.channel)
        if not differs.any():
            continue
        if layer.lod:
            chunk_box = tuple(span[part] for span, part in zip(origin_box, in_tile, strict=True))
            candidates = differs & _is_blank(expected, layer.channel)
            differs &= ~_stand_in_for_blanks(volume, origin, chunk_box, stored, candidates)
        total.add(measure(stored[differs], expected[differs], layer.channel, place))
    return total


def _read_from_fewest_chunks(volume: AuditedVolume, layer: Layer, box: Box) -> Array:
    """A box of a layer, whose edges are taken from margins. The owners of those would be up to eight times the work."""
    if has_wavelet_loss(volume):  # Each chunk has lost in its own way, so its margins do not repeat their owners.
        return read_box(volume.chunk, layer, box, volume.reads_at_once)
    cuts = []
    for cut, span in zip(layer.cuts, box, strict=True):
        needed_count = max(1, ceil_div(span[-1] + 1 - cut.overlap, cut.step))
        cuts.append(replace(cut, margin_before=0, count=min(cut.count, needed_count)))
    recut = replace(layer, cuts=tuple(cuts))
    return read_box(lambda _, place: volume.chunk(layer, place), recut, box, volume.reads_at_once)


def _is_blank(values: Array, channel: Channel) -> Array:
    """Which values OpenVDS passes over when it makes a LOD."""
    is_blank: Array = values == 0
    if channel.no_value is not None:
        is_blank |= values == hashes.constant_value(hashes.ALL_NO_VALUE, channel)
    return is_blank


def _stand_in_for_blanks(volume: AuditedVolume, origin: Layer, box: Box, stored: Array, candidates: Array) -> Array:
    """Which candidates of a LOD chunk repeat another sample of their cell, as OpenVDS has it where the first is blank.

    `box` picks the first sample of each cell in the origin.
    """
    is_explained = np.zeros(stored.shape, bool)
    for shifts in product(*(range(span.step) for span in box)):
        if not (candidates & ~is_explained).any():
            break
        shifted = tuple(
            range(span.start + shift, min(size, span[-1] + shift + 1), span.step)
            for span, shift, size in zip(box, shifts, origin.shape, strict=True)
        )
        if not any(shifts) or not all(shifted):
            continue
        others = _read_from_fewest_chunks(volume, origin, shifted)
        part = tuple(slice(len(span)) for span in shifted)  # At an edge of the volume, the last cell may be cut.
        is_explained[part] |= ~differ(stored[part], others, origin.channel)
    return is_explained & candidates
