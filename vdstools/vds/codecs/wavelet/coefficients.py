"""From the coefficient section to the chunk's wavelet coefficients.

The section holds counts by which to check the planes, the coarsest coefficients as plain floats, and then the bit
planes from the top one down. So every prefix of it gives the chunk at some quality.
"""

import math
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, scratch
from vdstools.kernels import checked
from vdstools.kernels.wavelet import bits, planes, values
from vdstools.vds.codecs.wavelet.sections import Cursor, Flag, Header, Sections, damaged
from vdstools.vds.codecs.wavelet.trees import FIRST_VERSION_WITH_SOUND_TREES, Trees, trees_of

COUNTED_PLANES = 16
NUMBER_BYTES = 4

# The faulty trees of old versions code some places twice and some outside the chunk, but never this many in all.
_MOST_MEMBERS_PER_SAMPLE = 2

_SINGLE_OFFSET = np.zeros(1, np.int32)


class Sequence(NamedTuple):
    """Coded coefficients in the order in which the planes brought them."""

    planes: Array
    """For each plane that was read, the top one first, the columns that `kernels.wavelet.planes` describes."""
    origins: Array
    offsets: Array


def decode(header: Header, sections: Sections, level: int) -> Array:
    """The coefficients that the planes down to a level give. They last until this thread calls again."""
    is_old = header.version < FIRST_VERSION_WITH_SOUND_TREES
    trees = trees_of(header.extents, header.dimensions, is_old=is_old)

    cursor = Cursor(sections.coefficients)
    full_counts = _take_numbers(cursor, COUNTED_PLANES, np.int32)
    single_counts = np.zeros(COUNTED_PLANES, np.int32)
    if not trees.is_regular:
        single_counts = _take_numbers(cursor, COUNTED_PLANES, np.int32)
    plain_values = _take_numbers(cursor, len(trees.plain_positions), np.float32)
    plane_bytes = sections.coefficient_bytes - (len(sections.coefficients) - len(cursor.rest))

    steps = np.array(sections.steps[level:][::-1], np.float32)
    words = bits.words_of(cursor.rest)
    full, single, used_bytes = read_planes(words, len(cursor.rest), trees, plane_count=len(steps))
    if level == 0 and used_bytes != plane_bytes:
        raise damaged("has planes that end before their section does")
    _check_counts(full, full_counts, level)
    _check_counts(single, single_counts, level)

    coefficients = scratch("wavelet_coefficients", (math.prod(header.extents) + 1,), np.float32)  # One is spare.
    coefficients[:] = 0
    coefficients[trees.plain_positions] = plain_values
    # A float lies somewhere within its step, so it is taken to be in the middle.
    smallest = 0.0 if Flag.INTEGER in header.flags else float(np.float32(sections.steps[0] / 2))
    for sequence in (full, single):
        checked.run(
            values.place_values,
            words=words,
            planes=sequence.planes,
            steps=steps,
            smallest=smallest,
            origins=sequence.origins,
            offsets=sequence.offsets,
            keeps_first=is_old and sections.residual is None,
            sums=np.empty(values.GROUP, np.float32),
            coefficients=coefficients,
        )
    return coefficients[:-1].reshape(header.shape)


def read_planes(words: Array, byte_count: int, trees: Trees, plane_count: int) -> tuple[Sequence, Sequence, int]:
    """Follow the top planes. Return the members of full broods, those of the other broods, and the bytes used."""
    most_members = _MOST_MEMBERS_PER_SAMPLE * int(trees.sizes[:-1].prod())
    most_broods = most_members // len(trees.brood_offsets)
    # Only the part of these that gets used takes up memory.
    broods = scratch("wavelet_broods", (most_broods,), np.int32)
    singles = scratch("wavelet_singles", (most_members,), np.int32)
    lists = scratch("wavelet_lists", (planes.LIST_COUNT, _MOST_MEMBERS_PER_SAMPLE * trees.parent_count), np.int64)
    table = np.zeros((plane_count, 2 * planes.SEQUENCE_COLUMNS), np.int64)
    used_bits = checked.run(
        planes.read_planes,
        words=words,
        roots=trees.roots,
        bands=trees.bands,
        spans=trees.spans,
        sizes=trees.sizes,
        lists=lists,
        broods=broods,
        singles=singles,
        planes=table,
        bit_count=8 * byte_count,
    )
    full = Sequence(planes=table[:, : planes.SEQUENCE_COLUMNS].copy(), origins=broods, offsets=trees.brood_offsets)
    single = Sequence(planes=table[:, planes.SEQUENCE_COLUMNS :].copy(), origins=singles, offsets=_SINGLE_OFFSET)
    return full, single, used_bits // 8


def _take_numbers(cursor: Cursor, count: int, dtype: type) -> Array:
    return np.frombuffer(cursor.take(count * NUMBER_BYTES), dtype)


def _check_counts(sequence: Sequence, stored_counts: Array, level: int) -> None:
    """The writer has noted how many broods there are after each of the lowest planes, and 0 above the top one."""
    lengths = sequence.planes[::-1, planes.LENGTH].tolist() + [0] * COUNTED_PLANES
    counts = [length // len(sequence.offsets) for length in lengths[: COUNTED_PLANES - level]]
    if counts != stored_counts[level:].tolist():
        raise damaged("has planes that do not agree with its counts")
