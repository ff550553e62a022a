"""Which coefficients are the children of which, as the tables that `kernels.wavelet.planes` follows.

The roots are the bands of the last step. A node has its children in bands of the step before its own: in each such band
a small box of them, a *brood*. A brood of the usual size is *full*, and any other is coded member by member.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, Box
from vdstools.kernels.wavelet import planes
from vdstools.vds.codecs.wavelet.bands import AXES, Step, has, is_regular, steps_of, subsets
from vdstools.vds.codecs.wavelet.sections import Extents

FIRST_VERSION_WITH_SOUND_TREES = 673

_REMEMBERED_SHAPES = 64  # A layer of bricks has at most 27.
_BANDS_PER_STEP = 8
_COORDINATES = 1 << planes.COORDINATE_BITS


class Trees(NamedTuple):
    """The trees of one shape of chunk. Positions count samples in raster order."""

    plain_positions: Array
    """Of the coefficients that are stored as they are, in their order."""
    is_regular: bool
    parent_count: int
    """There are no more nodes that have children."""
    brood_offsets: Array
    """How far each member of a full brood lies from its first."""
    roots: Array
    bands: Array
    spans: Array
    sizes: Array


@lru_cache(maxsize=_REMEMBERED_SHAPES)
def trees_of(extents: Extents, dimensions: int, *, is_old: bool) -> Trees:
    """The trees of a chunk, or with `is_old` those that the versions before 673 gave it. They are shared."""
    steps = steps_of(extents)
    plain_boxes = [tuple(map(range, extents))]
    roots = [np.zeros(0, np.int64)]
    if len(steps) > 1:
        last = steps[-1]
        plain_boxes = [last.band(0)]
        for high_axes in subsets(last.split_axes):
            plain_boxes.append(last.band(high_axes))
            roots.append(_nodes(last.band(high_axes), _band_number(len(steps) - 1, high_axes)))

    full_axes = (1 << dimensions) - 1
    if steps and is_regular(steps):
        full_axes = steps[0].split_axes
    full_brood = tuple(range(2 if has(full_axes, axis) else 1) for axis in AXES)
    brood_offsets = _positions(full_brood, extents)

    bands, spans = _links(steps, is_old=is_old)
    return Trees(
        plain_positions=np.concatenate([_positions(box, extents) for box in plain_boxes]),
        is_regular=is_regular(steps),
        parent_count=math.prod(steps[0].low_extents) if steps else 0,
        brood_offsets=brood_offsets.astype(np.int32),
        roots=np.concatenate(roots),
        bands=bands,
        spans=spans,
        sizes=np.array([*extents, len(brood_offsets)], np.int64),
    )


def _band_number(step_number: int, high_axes: int) -> int:
    return step_number * _BANDS_PER_STEP + high_axes


def _raster(box: Box, y_weight: int, z_weight: int) -> Array:
    """For each place in a box, in raster order, x plus y and z with their weights."""
    x, y, z = (np.arange(span.start, span.stop, dtype=np.int64) for span in box)
    numbers: Array = z[:, None, None] * z_weight + y[:, None] * y_weight + x
    return numbers.reshape(-1)


def _positions(box: Box, extents: Extents) -> Array:
    nx, ny, _ = extents
    return _raster(box, y_weight=nx, z_weight=nx * ny)


def _nodes(box: Box, band_number: int) -> Array:
    return _raster(box, y_weight=1 << planes.Y_SHIFT, z_weight=1 << planes.Z_SHIFT) + (band_number << planes.BAND_SHIFT)


def _links(steps: list[Step], *, is_old: bool) -> tuple[Array, Array]:
    """The tables of bands and of spans."""
    bands = np.zeros((len(steps) * _BANDS_PER_STEP, planes.BAND_COLUMNS), np.int32)
    spans: list[Array] = []
    for number in range(1, len(steps)):
        step = steps[number]
        child_step = steps[number - 1]
        for high_axes in subsets(step.split_axes):
            row = bands[_band_number(number, high_axes)]
            row[planes.HAS_GRANDCHILDREN] = number > 1
            row[planes.FIRST_LINK] = len(spans)
            is_doubling = is_old and _is_doubling(step, child_step, high_axes)
            for child_axes in _child_bands(step, child_step, high_axes):
                link = _link(step, step.band(high_axes), child_step.band(child_axes), is_doubling=is_doubling)
                spans.append(link | _band_number(number - 1, child_axes) << planes.CHILD_BAND_SHIFT)
            row[planes.STOP_LINK] = len(spans)
    return bands, np.array(spans, np.int32).reshape(-1, len(AXES), _COORDINATES)


def _child_bands(step: Step, child_step: Step, high_axes: int) -> list[int]:
    """The bands, by their high axes and in order, in which the nodes of a band have children."""
    # Where the children's step splits more axes, it has more bands. Those that resemble no parent go to the first.
    further_axes = subsets(child_step.split_axes & ~step.split_axes)
    child_bands = [high_axes] + [high_axes | axes for axes in further_axes]
    if high_axes == subsets(step.split_axes)[0]:
        child_bands += further_axes
    return child_bands


def _link(step: Step, band: Box, child_band: Box, *, is_doubling: bool) -> Array:
    """For each axis, and each coordinate that a node may have, the first coordinate and the length of its brood."""
    coordinates = np.arange(_COORDINATES)
    link = np.zeros((len(AXES), _COORDINATES), np.int64)
    for axis, (parents, children) in enumerate(zip(band, child_band, strict=True)):
        factor = 2 if has(step.split_axes, axis) else 1
        if is_doubling:
            starts = factor * coordinates
            stops = starts + factor
        else:
            starts = children.start + factor * (coordinates - parents.start)
            stops = np.minimum(starts + factor, children.stop)
            stops[parents[-1]] = children.stop  # The last node takes what is left.
        has_brood = (starts >= 0) & (starts < stops) & (stops <= _COORDINATES)
        link[axis, has_brood] = (starts | (stops - starts) << planes.COUNT_SHIFT)[has_brood]
    return link


def _is_doubling(step: Step, child_step: Step, high_axes: int) -> bool:
    """Whether the old versions found the children of a band by doubling coordinates, be that right or wrong."""
    if step.split_axes != child_step.split_axes:
        return False
    split = [axis for axis in AXES if has(step.split_axes, axis)]
    if all(child_step.extents[axis] % 4 == 0 for axis in split):
        return True

    band = step.band(high_axes)
    child_band = child_step.band(high_axes)
    has_room = all(len(child_band[axis]) <= 2 * len(band[axis]) for axis in split)
    is_x_even, is_y_even, is_z_even = (span.stop % 2 == 0 for span in child_band)
    # The fault: two split axes were taken to be x and y, so z went unchecked.
    return has_room and is_x_even and is_y_even and (is_z_even or len(split) == 2)
