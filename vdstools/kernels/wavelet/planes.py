"""Following the bit planes through the trees, to learn which coefficients are coded and where their bits lie.

A node is one number that holds its band and its z, y and x. Two lists hold the nodes of which more may be heard:
*closed* ones, whose children are not coded yet, and *open* ones, whose children are coded but are in no list yet. Every
plane asks each entry, with one bit, whether it moves on. `vds.codecs.wavelet.trees` makes the tables.
"""

from vdstools.kernels.checked import Numbers, require
from vdstools.kernels.wavelet.bits import WORD_BITS, bits_at, whole_bytes

# A node, from its lowest bit: x, y, z, band.
COORDINATE_BITS = 10
Y_SHIFT = COORDINATE_BITS
Z_SHIFT = 2 * COORDINATE_BITS
BAND_SHIFT = 3 * COORDINATE_BITS
_COORDINATE_MASK = (1 << COORDINATE_BITS) - 1

# The columns of `bands`. A band has a *link* to each band that holds children of its nodes.
BAND_COLUMNS = 3
FIRST_LINK, STOP_LINK, HAS_GRANDCHILDREN = range(BAND_COLUMNS)

# `spans[link, axis, coordinate]` says where the children of a node at that coordinate lie along that axis. From its
# lowest bit: their first coordinate, how many they are, and their band.
COUNT_SHIFT = COORDINATE_BITS
CHILD_BAND_SHIFT = COUNT_SHIFT + 2
_COUNT_MASK = 3

# The entries of `sizes`: the chunk's extents, and the number of members in a full brood.
_NX, _NY, _NZ, _FULL_SIZE = range(4)

# The rows of `lists`. The last is for the entries that have just been told to move on.
_CLOSED, _OPEN, _CHOSEN = range(3)
LIST_COUNT = 3

# The columns of `planes`: for each of the two sequences, its length after the plane and the bits at which the plane's
# magnitudes and signs begin.
LENGTH, MAGNITUDES, SIGNS = range(3)
SEQUENCE_COLUMNS = 3


def read_planes(
    words: Numbers,
    roots: Numbers,
    bands: Numbers,
    spans: Numbers,
    sizes: Numbers,
    lists: Numbers,
    broods: Numbers,
    singles: Numbers,
    planes: Numbers,
    bit_count: int,
) -> int:
    """Read as many planes as `planes` has rows, from the top one down, and return how many bits they take.

    The first sequence goes to `broods`, as the position of each full brood's first member. The second goes to
    `singles`, member by member. A position counts samples in raster order.
    """
    for index in range(len(roots)):
        lists[_CLOSED, index] = roots[index]
    closed_count = len(roots)
    open_count = 0
    brood_count = 0
    single_count = 0
    position = 0

    for plane in range(len(planes)):
        old_brood_count = brood_count
        old_single_count = single_count

        # The entries that are not asked yet are always the last of their list.
        closed_asked = 0
        open_asked = 0
        while closed_asked < closed_count or open_asked < open_count:
            chosen_count, position = _ask(words, position, lists, _CLOSED, closed_asked, closed_count)
            closed_count -= chosen_count
            closed_asked = closed_count
            for index in range(chosen_count):
                node = lists[_CHOSEN, index]
                brood_count, single_count = _add_broods(
                    node, bands, spans, sizes, broods, brood_count, singles, single_count
                )
                if bands[node >> BAND_SHIFT, HAS_GRANDCHILDREN]:
                    lists[_OPEN, open_count] = node
                    open_count += 1

            chosen_count, position = _ask(words, position, lists, _OPEN, open_asked, open_count)
            open_count -= chosen_count
            open_asked = open_count
            for index in range(chosen_count):
                closed_count = _add_children(lists[_CHOSEN, index], bands, spans, lists, closed_count)

        full_size = sizes[_FULL_SIZE]
        position = _note_fields(planes, plane, 0, position, old_brood_count * full_size, brood_count * full_size)
        position = _note_fields(planes, plane, SEQUENCE_COLUMNS, position, old_single_count, single_count)
        require(position <= bit_count)
    return position


def _ask(words: Numbers, position: int, lists: Numbers, row: int, start: int, stop: int) -> tuple[int, int]:
    """Read one bit for each of some entries of a list, and move those with a 1 to the chosen ones.

    Returns how many they are, and the position after the bits.
    """
    kept_count = start
    chosen_count = 0
    for first in range(start, stop, WORD_BITS):
        bits = bits_at(words, position + first - start)
        for index in range(first, min(first + WORD_BITS, stop)):
            # Writing to both places is faster than a branch that cannot be predicted.
            node = lists[row, index]
            lists[row, kept_count] = node
            lists[_CHOSEN, chosen_count] = node
            chosen_count += bits & 1
            kept_count += 1 - (bits & 1)
            bits >>= 1
    return chosen_count, position + whole_bytes(stop - start)


def _add_broods(
    node: int,
    bands: Numbers,
    spans: Numbers,
    sizes: Numbers,
    broods: Numbers,
    brood_count: int,
    singles: Numbers,
    single_count: int,
) -> tuple[int, int]:
    """Append each brood of a node to the sequence that it belongs to, and return their new lengths."""
    nx = sizes[_NX]
    ny = sizes[_NY]
    nz = sizes[_NZ]
    band = node >> BAND_SHIFT
    for link in range(bands[band, FIRST_LINK], bands[band, STOP_LINK]):
        first_x, width = _span(spans, link, 0, node)
        first_y, height = _span(spans, link, 1, node)
        first_z, depth = _span(spans, link, 2, node)
        if width * height * depth == sizes[_FULL_SIZE]:
            broods[brood_count] = (first_z * ny + first_y) * nx + first_x
            brood_count += 1
            continue

        for z in range(first_z, first_z + depth):
            for y in range(first_y, first_y + height):
                for x in range(first_x, first_x + width):
                    if x < nx and y < ny and z < nz:
                        singles[single_count] = (z * ny + y) * nx + x
                    else:
                        # The trees of old versions can reach out of the chunk. Such values go to a spare place.
                        singles[single_count] = nx * ny * nz
                    single_count += 1
    return brood_count, single_count


def _add_children(node: int, bands: Numbers, spans: Numbers, lists: Numbers, closed_count: int) -> int:
    """Append the children of a node to the closed nodes, and return how many those now are."""
    band = node >> BAND_SHIFT
    for link in range(bands[band, FIRST_LINK], bands[band, STOP_LINK]):
        child_band = spans[link, 0, 0] >> CHILD_BAND_SHIFT
        first_x, width = _span(spans, link, 0, node)
        first_y, height = _span(spans, link, 1, node)
        first_z, depth = _span(spans, link, 2, node)
        for z in range(first_z, first_z + depth):
            for y in range(first_y, first_y + height):
                for x in range(first_x, first_x + width):
                    lists[_CLOSED, closed_count] = child_band << BAND_SHIFT | z << Z_SHIFT | y << Y_SHIFT | x
                    closed_count += 1
    return closed_count


def _span(spans: Numbers, link: int, axis: int, node: int) -> tuple[int, int]:
    """The first coordinate and the length, along one axis, of the brood that a node has over a link."""
    coordinate = (node >> (axis * COORDINATE_BITS)) & _COORDINATE_MASK
    span = spans[link, axis, coordinate]
    return span & _COORDINATE_MASK, (span >> COUNT_SHIFT) & _COUNT_MASK


def _note_fields(planes: Numbers, plane: int, first_column: int, position: int, old_length: int, length: int) -> int:
    """Pass over a magnitude bit for each member of a sequence and a sign for each new one. Return where they end."""
    signs_position = position + whole_bytes(length)
    planes[plane, first_column + LENGTH] = length
    planes[plane, first_column + MAGNITUDES] = position
    planes[plane, first_column + SIGNS] = signs_position
    return signs_position + whole_bytes(length - old_length)
