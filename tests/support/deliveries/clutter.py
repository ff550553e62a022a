"""What else writers leave in trace headers. None of it is the truth, and much of it looks like it."""

import numpy as np

from tests.support.deliveries import truth
from tests.support.deliveries.draft import Field
from tests.support.deliveries.keys import STANDARD_KEYS, key_bytes
from tests.support.deliveries.sites import NO_MAP

COPY_PAIRS = {(9, 21): 4, (5, 21): 2, (189, 193): 4, (181, 185): 3, (9, 13): 2, (17, 13): 1, (221, 225): 1}
INDEX_PAIRS = {(9, 13): 4, (189, 193): 3, (181, 185): 1, (1, 5): 1, (213, 217): 1}
STALE_PAIRS = {(189, 193): 6, (9, 21): 2, (9, 13): 1, (221, 225): 1}


def _lines(draft):
    return draft.survey.columns["inline"], draft.survey.columns["crossline"]


def _index(numbers):
    return np.unique(numbers, return_inverse=True)[1]


def _put_lines(draft, topic, pairs, inline, crossline):
    """Write a pair like the line numbers into free fields, and give its bytes."""
    free = draft.free_pairs(pairs)
    if not free:
        return None
    pair = draft.dice.habit(topic, free)
    draft.put(pair[0], inline)
    draft.put(pair[1], crossline)
    return pair


def _name_keys_unless_standard(draft):
    if key_bytes(draft) != STANDARD_KEYS:
        draft.must_say.add("keys")


# Beside the line numbers of a 3D survey


def copied_lines(draft):
    pair = _put_lines(draft, "keys copied to", COPY_PAIRS, *_lines(draft))
    if pair and pair[0] > pair[1]:
        _name_keys_unless_standard(draft)


def line_indexes(draft):
    inline, crossline = _lines(draft)
    first = draft.dice.one_of((0, 1, 1))
    pair = _put_lines(draft, "indexes at", INDEX_PAIRS, _index(inline) + first, _index(crossline) + first)
    could_be_indexes = min(inline.min(), crossline.min()) < 100
    if pair == STANDARD_KEYS or could_be_indexes:
        _name_keys_unless_standard(draft)


def stale_lines(draft):
    """The numbers that the bins had before a merge."""
    dice = draft.dice
    inline, crossline = _lines(draft)
    factor = dice.one_of((1, 2))
    stale = [factor * _index(numbers) + dice.between(100, 5000) for numbers in (inline, crossline)]
    if dice.chance(0.25):
        stale.reverse()
    _put_lines(draft, "stale numbers at", STALE_PAIRS, *stale)
    _name_keys_unless_standard(draft)
    if draft.site.map is NO_MAP:
        draft.flaws.append(truth.COULD_BE_COORDINATES)


def bin_number(draft):
    """One number for each bin: a running one, or the two line numbers written side by side."""
    inline, crossline = _lines(draft)
    if max(inline.max(), crossline.max()) < 10_000 and draft.dice.chance(0.5):
        numbers = 10_000 * inline + crossline
    else:
        numbers = _index(inline) * (_index(crossline).max() + 1) + _index(crossline) + 1
    if draft.is_free(21):
        draft.dice.note("bin number at 21")
        draft.put(21, numbers)


def counter_in_line(draft):
    inline, _ = _lines(draft)
    byte = draft.dice.one_of((1, 1, 13, 25))
    if "inline-sorted" in draft.survey.traits and draft.is_free(byte):
        draft.dice.note(f"counter in the line at {byte}")
        trace = np.arange(len(inline))
        is_first = np.diff(inline, prepend=-1) != 0
        draft.put(byte, trace - np.maximum.accumulate(trace * is_first) + 1)


# In stacks


def leftover_offsets(draft):
    """The offset of whichever trace went into the stack first, or one value for all."""
    if draft.dice.habit("leftover offsets", ("varying", "varying", "constant")) == "constant":
        draft.put(37, draft.dice.one_of((1, 150, 1500)))
    else:
        draft.put(37, draft.dice.arrays.integers(100, 400, draft.survey.count))


def stack_fold(draft):
    draft.put(Field(33, "int16"), draft.dice.arrays.integers(20, 61, draft.survey.count))
    draft.put_if_free(25, 1)


# In 2D stacks


def copied_cdps(draft):
    for byte in draft.dice.some_of((5, 9, 13), 3):
        if draft.is_free(byte):
            draft.dice.note(f"CDP copied to {byte}")
            draft.put(byte, draft.survey.columns["cdp"])


def leftover_records(draft):
    """A field record for every few CDPs, and a channel that goes round."""
    if draft.is_free(9, 13):
        draft.dice.note("leftover records at 9/13")
        record, channel = np.divmod(np.arange(draft.survey.count), draft.dice.one_of((2, 4)))
        draft.put(9, 500 + record)
        draft.put(13, 1 + channel)


# In any file


def counters(draft):
    for byte in (1, 5):
        if draft.dice.chance(0.8):
            draft.put_if_free(byte, np.arange(draft.survey.count) + 1)


def flags(draft):
    pairs = draft.free_pairs({(181, 185): 3, (189, 193): 1, (233, 237): 1, (81, 85): 1})
    if pairs:
        first, second = draft.dice.habit("flags at", pairs)
        draft.put(first, draft.dice.one_of((1, 1, -1)))
        draft.put(second, draft.dice.arrays.integers(0, 2, draft.survey.count))


def elevations(draft):
    """The ground or the sea bed, which slopes gently."""
    draft.dice.note("elevations")
    east, north = (draft.survey.columns["midpoint"] - draft.site.origin).T
    heights = 300 + 40 * np.sin(east / 900) + 25 * np.cos(north / 700)
    factor = draft.dice.one_of((1, 10, 100))
    draft.put(Field(69, "int16"), -factor)
    for byte in draft.dice.one_of(((41, 45), (61, 65), (53, 57))):
        draft.put_if_free(byte, factor * (heights + draft.dice.arrays.uniform(0, 2, len(heights))))


def statics_and_mutes(draft):
    draft.dice.note("statics and mutes")
    for byte, low, high in ((99, -30, 30), (101, -30, 30), (103, -60, 60), (113, 0, 400)):
        draft.put(Field(byte, "int16"), draft.dice.arrays.integers(low, high, draft.survey.count))


def time_of_day(draft):
    draft.dice.note("time of day")
    seconds = 30_000 + 2 * draft.survey.columns.get("record", np.arange(draft.survey.count)) % 50_000
    clock = (draft.dice.between(1985, 2024), 200, seconds // 3600, seconds // 60 % 60, seconds % 60)
    for byte, values in zip(range(157, 167, 2), clock, strict=True):
        draft.put(Field(byte, "int16"), values)


BESIDE_LINES = {stale_lines: 0.12, line_indexes: 0.15, copied_lines: 0.35, bin_number: 0.25, counter_in_line: 0.3}
IN_STACKS = {leftover_offsets: 0.15, stack_fold: 0.3}
IN_2D_STACKS = {copied_cdps: 0.3, leftover_records: 0.15}
ANYWHERE = {counters: 0.9, flags: 0.08, elevations: 0.25, statics_and_mutes: 0.15, time_of_day: 0.15}


def write_clutter(draft):
    """Give the file each habit that suits its kind, with that habit's probability."""
    survey = draft.survey
    habits = {}
    if survey.kind.startswith("3d"):
        habits |= BESIDE_LINES
    if survey.is_stack:
        habits |= IN_STACKS
    if survey.kind == "2d-poststack" and "cdp" in survey.columns:
        habits |= IN_2D_STACKS
    for habit, probability in (habits | ANYWHERE).items():
        if draft.dice.chance(probability):
            habit(draft)
