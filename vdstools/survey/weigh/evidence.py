"""Every piece of evidence, with its weight and the words in which a decision gives it.

A reading scores the sum of its evidence. The highest score wins, and a close runner-up becomes a warning.
"""

from collections.abc import Iterable
from typing import NamedTuple


class Evidence(NamedTuple):
    """Something that speaks for a reading, or with a negative weight against it."""

    weight: int
    words: str


def score(evidence: Iterable[Evidence]) -> int:
    """The sum of the weights."""
    return sum(piece.weight for piece in evidence)


def in_words(evidence: Iterable[Evidence]) -> str:
    """What speaks for a reading, the weightiest first."""
    pieces = sorted(dict.fromkeys(evidence), key=lambda piece: -piece.weight)
    return "; ".join(piece.words for piece in pieces if piece.weight > 0)


CLOSE_READINGS = 4
"""A runner-up that is less than this behind leaves real doubt of the kind or the keys."""
CLOSE_COORDINATES = 3
"""The same for the coordinates."""

# A grid of inlines and crosslines
FORMS_GRID = Evidence(8, "the numbers form a grid")
FORMS_GRID_LINE = Evidence(8, "the numbers form one line of a grid")
KEY_NAMED = Evidence(9, "the text header names them")  # For each of the two.
KEY_NAMED_OTHERWISE = Evidence(-8, "the text header gives the field another meaning")
STANDARD_KEYS = Evidence(12, "the standard puts them there")
KNOWN_KEYS = Evidence(7, "other writers put them there")
NEIGHBOURING_KEYS = Evidence(5, "they stand side by side")
USUAL_KEY = Evidence(2, "such fields are often used so")
INLINE_IS_SLOWER = Evidence(1, "the file is sorted by the first")
COORDINATES_AGREE = Evidence(10, "the coordinates agree")
COORDINATES_EXACT = Evidence(2, "every trace lies at the centre of its bin")
COORDINATES_DISAGREE = Evidence(-10, "the coordinates form no such grid")
BINS_HOLD_GATHERS = Evidence(4, "the traces of a bin differ in offset")
BINNED_RECORDS = Evidence(12, "the field records have been binned")
BINS_REPEAT = Evidence(-4, "bins come again for no reason")
OFFSETS_WITHOUT_FOLD = Evidence(-4, "the traces have offsets, yet one bin each")
SORTED_AS_STACK = Evidence(3, "the sorting code says stacked")
KEY_IS_INDEX = Evidence(-4, "it counts from 1 what another field numbers")
KEY_IS_COUNTER = Evidence(-4, "it counts the traces, as the standard has it")
KEY_IS_COORDINATE = Evidence(-16, "its values and steps are those of a coordinate")
KEY_IS_OFFSET = Evidence(-12, "it goes with the offset")
KEY_IS_UNEVEN = Evidence(-6, "its steps are uneven")
KEY_IS_FAR_AFIELD = Evidence(-10, "the standard has a measurement there")
KEY_FITS_LOOSELY = Evidence(-16, "the coordinates do not prove it a line number")  # Only for a key far afield.
GRID_IS_SPARSE = Evidence(-6, "the grid is narrow or mostly empty")
RECORDING_KEYS = Evidence(-6, "field tapes number their traces so too")
LINES_ARE_SPREADS = Evidence(-8, "the offsets run through each line, as through a field record")
LINE_IS_2D = Evidence(-20, "the line has shot points or CDP numbers of its own")
LINES_FAR_APART = Evidence(-16, "the lines lie as far apart as those of a 2D survey")
SAID_2D = Evidence(-12, "the text header says 2D")

# A 2D line
CDPS_RUN = Evidence(10, "the CDP numbers run along one line")
CDPS_START_OVER = Evidence(6, "the CDP numbers run along one line after another")
CROSSES_GRID = Evidence(4, "the line numbers follow a path across a 3D survey")
FOLLOWS_LINE = Evidence(8, "the coordinates follow one line")
FOLLOWS_LINES = Evidence(8, "the coordinates follow several lines")
SWEEPS_AREA = Evidence(-12, "the coordinates cover an area")
CDPS_HOLD_GATHERS = Evidence(6, "each CDP has several traces")
CDPS_HOLD_OFFSETS = Evidence(-12, "each CDP has traces at several offsets")
OFFSET_SECTIONS = Evidence(6, "the file holds one offset after another")
OFFSETS_GROW = Evidence(-6, "the offsets grow steadily, as in a gather")

# Gathers
GROUPS_TRACES = Evidence(4, "a field groups the traces")
ONE_GATHER = Evidence(4, "all traces share one shot, receiver or CDP")
STATION_STAYS = Evidence(12, "the station stays put within each gather")
STATION_MOVES = Evidence(-8, "the station moves within a gather")
OFFSETS_ROLL = Evidence(8, "the offsets run through each gather")
OFFSETS_CHANGE = Evidence(2, "the offsets differ within each gather")
COUNTER_RUNS = Evidence(4, "a counter runs through each gather")
CHANNELS_FROM_ONE = Evidence(3, "the channels count from 1")
SPREAD_IS_LAID_OUT = Evidence(4, "the other end of the traces moves")
ONLY_CDP_IS_SHARED = Evidence(6, "the traces share a CDP and no shot")
GATHERS_FORM_LINE = Evidence(-6, "the CDP numbers run on, as along a 2D line")
SHORT_GATHERS = Evidence(-4, "the gathers would be very short")
GATHERS_COME_BACK = Evidence(-6, "the same gather comes again later")
EACH_TRACE_HAS_CDP = Evidence(-12, "each trace has a CDP or position of its own, as in a stack")
EACH_TRACE_IS_RECORD = Evidence(-12, "each trace is a record of its own, as in a single-channel profile")
CDPS_WITHOUT_OFFSETS = Evidence(-6, "the traces have CDP numbers but no offsets")

# Any kind
SORTED_SO = Evidence(4, "the sorting code says so")
SORTED_OTHERWISE = Evidence(-12, "the sorting code says stacked")
SAID_SO = Evidence(4, "the text header says so")
SAID_OTHERWISE = Evidence(-6, "the text header says otherwise")
IN_FIELD_ORDER = Evidence(-20, "the traces come shot by shot or receiver by receiver")
GRID_ELSEWHERE = Evidence(-10, "other fields form a grid")

# Coordinates: where they stand
PAIR_GIVEN = Evidence(100, "given as an option")
PAIR_NAMED = Evidence(14, "the text header names them")
PAIR_NAMED_OTHERWISE = Evidence(-18, "the text header gives the fields another meaning")
EXTENDED_PAIR = Evidence(16, "the header extension has them there")
STANDARD_PAIR = Evidence(10, "the standard puts them there")
CONFIRMED_MIDPOINT = Evidence(7, "source and receiver lie as far apart as the offsets say")
POSSIBLE_MIDPOINT = Evidence(5, "source and receiver lie near each other")
FALSE_MIDPOINT = Evidence(-40, "the two ends are not of one kind")
SOURCE_PAIR = Evidence(4, "writers of stacks put them there")
RECEIVER_PAIR = Evidence(3, "some writers put them there")
KNOWN_PAIR = Evidence(1, "some writers put them there")
UNKNOWN_PAIR = Evidence(-8, "no writer is known to put them there")

# Coordinates: what they are
MAP_SIZED = Evidence(4, "they are of the size of map coordinates")
UTM_SIZED = Evidence(2, "they could be UTM")
OFF_THE_EARTH = Evidence(-20, "they lie off the Earth")
FLOAT_BITS = Evidence(-5, "the integers look like the bits of floats")  # Twice, away from the standard's bytes.
ARE_ANGLES = Evidence(-16, "they are latitude and longitude")
ARE_LINE_NUMBERS = Evidence(-60, "they are line numbers")
LIKE_LINE_NUMBERS = Evidence(-8, "they move in steps like line numbers")
NEVER_MOVE = Evidence(-30, "they are the same for nearly all traces")

# Coordinates: how they lie
FIT_GRID = Evidence(10, "they fit the line numbers")
RECTANGULAR_BINS = Evidence(3, "the bins are rectangular")
NARROW_BINS = Evidence(-3, "the bins are far longer than wide")
TRACE_A_LINE = Evidence(4, "they follow the line")
MISFIT_ON_MAP = Evidence(-4, "they do not go with the keys")
MISFIT = Evidence(-14, "they neither go with the keys nor lie on a map")
USUAL_SPACING = Evidence(3, "the traces lie a usual distance apart")
ROUND_SPACING = Evidence(4, "that distance is a round number")
TINY_SPACING = Evidence(-12, "the traces lie centimetres apart")
SMALLER_THAN_SAID = Evidence(-12, "the text header gives bins that are larger by a power of ten")
HUGE_SPACING = Evidence(-8, "the traces lie kilometres apart")

# Coordinates: their scalar
SCALAR_NOT_FOR_FLOATS = Evidence(-2, "floats need no scalar")
SCALAR_IGNORED = Evidence(-4, "the scalar is not meant for these fields")
SCALAR_INVERTED = Evidence(-2, "the scalar has the wrong sign")
SCALE_GUESSED = Evidence(-8, "the scale is a guess")
SCALED_TWICE = Evidence(-8, "other fields hold the same numbers with the scalar applied")
