"""Where and how writers put line numbers, CDPs, shot points and offsets."""

import numpy as np

from tests.support.deliveries.draft import Field
from tests.support.deliveries.sites import NO_MAP

STANDARD_KEYS = (189, 193)
KEY_BYTES = {
    STANDARD_KEYS: 40,
    (9, 21): 13,
    (5, 21): 7,
    (17, 25): 5,
    (9, 13): 7,
    (17, 13): 4,
    (221, 225): 4,
    (181, 185): 6,
    (205, 209): 3,
    (221, 21): 1,
    (13, 9): 1,
    (193, 189): 1,
    (233, 237): 2,
    (197, 201): 1,
    (41, 45): 1,
}
WELL_KNOWN_KEYS = ((9, 21), (5, 21), (17, 25))
"""The layouts of widespread programs. A loader knows which of the two is the inline."""
KEY_TYPES = {"int32": 85, "int16": 6, "IEEE": 6, "IBM": 3}
CDP_BYTES = {21: 90, 181: 3, 5: 2, 17: 1, 193: 2, 221: 2}
SHOT_POINT_FIELDS = {Field(17): 52, Field(197): 26, Field(17, "IEEE"): 10, Field(197, "IEEE"): 3, Field(185): 5}
OFFSET_FIELDS = {Field(37): 86, Field(37, "IEEE"): 9, Field(37, "IBM"): 2, Field(229): 3}
_LARGEST_INT16 = 32_767


def write_keys(draft):
    """Write all the numbers that order the survey."""
    columns = draft.survey.columns
    if draft.survey.is_field_records:
        _write_record_numbers(draft)
    elif "inline" in columns:
        _write_line_numbers(draft)
    elif "ping" in columns:
        _write_ping_numbers(draft)
    else:
        _write_cdp_numbers(draft)
    if "offset" in columns:
        _write_offsets(draft)
    if "trace_in_gather" in columns and draft.dice.chance(0.6):
        draft.put_if_free(25, columns["trace_in_gather"])


def key_bytes(draft):
    """Where the inline and the crossline stand."""
    return draft.roles["inline"].byte, draft.roles["crossline"].byte


def _write_line_numbers(draft):
    dice = draft.dice
    columns = draft.survey.columns
    if "cdp" in columns:
        draft.put(21, columns["cdp"], "cdp")
    pair = dice.habit("keys at", draft.free_pairs(KEY_BYTES))
    types = dict(KEY_TYPES)
    if max(columns["inline"].max(), columns["crossline"].max()) > _LARGEST_INT16:
        del types["int16"]
    key_type = dice.habit("keys as", types)
    if key_type == "int16" and dice.has_habit("keys side by side", 0.4):
        pair = (pair[0], pair[0] + 2)
    draft.put(Field(pair[0], key_type), columns["inline"], "inline")
    draft.put(Field(pair[1], key_type), columns["crossline"], "crossline")
    dice.note(f"lines from {columns['inline'].min()}/{columns['crossline'].min()}")

    if not _are_keys_evident(draft, pair, key_type):
        draft.must_say.add("keys")
    if "single line" in draft.survey.traits and (pair != STANDARD_KEYS or dice.chance(0.5)):
        draft.must_say.add("dimensions")


def _are_keys_evident(draft, pair, key_type):
    """Whether a loader would find the line numbers, and tell the two apart, without the text header."""
    survey = draft.survey
    if pair == STANDARD_KEYS:
        return True
    if key_type == "int16" or draft.site.map is NO_MAP or survey.traits & {"single line", "arbitrary line"}:
        return False
    if pair == (9, 13) and not survey.is_stack:  # Field records look much the same.
        return False
    # Elsewhere two customs must agree: the inline stands first, and changes slowest.
    return pair in WELL_KNOWN_KEYS or (pair[0] < pair[1] and "inline-sorted" in survey.traits)


def _write_cdp_numbers(draft):
    dice = draft.dice
    columns = draft.survey.columns
    byte = dice.habit("CDP at", CDP_BYTES)
    draft.put(byte, columns["cdp"], "cdp")
    dice.note(f"CDPs from {columns['cdp'].min()}")
    if byte != 21:
        draft.must_say |= {"keys", "dimensions"}
    if "shot_point" in columns:
        _write_shot_points(draft)
    if "record" in columns and dice.chance(0.6):
        draft.put(9, columns["record"])

    line = columns.get("line", dice.between(1, 9000))
    line_byte = dice.habit("line number at", {None: 6, 9: 2, 189: 2})
    if line_byte and draft.is_free(line_byte):
        draft.put(line_byte, line, "line")
    if line_byte == 189:  # With a CDP beside it, this is how one inline of a 3D survey looks.
        draft.put_if_free(193, columns["cdp"])
        draft.must_say.add("dimensions")


def _write_shot_points(draft):
    dice = draft.dice
    columns = draft.survey.columns
    place = dice.one_of({each: weight for each, weight in SHOT_POINT_FIELDS.items() if draft.is_free(each)})
    dice.note(f"shot points at {place.byte} as {place.type}")
    factor = 1
    if place == Field(197) and dice.has_habit("shot point scalar", 0.35):
        factor = 100
        draft.put(Field(201, "int16"), -factor)
    elif place.type == "int32":
        columns["shot_point"] = np.floor(columns["shot_point"])
    draft.put(place, columns["shot_point"] * factor, "shot_point")
    if place.byte not in (17, 197):
        draft.must_say.add("keys")


def _write_ping_numbers(draft):
    """Each ping is a record of one channel, or all are the channels of one record."""
    counting, constant = draft.dice.habit("pings and a 1 at", ((9, 13), (13, 9)))
    draft.put(counting, draft.survey.columns["ping"])
    draft.put(constant, 1)


def _write_record_numbers(draft):
    dice = draft.dice
    columns = draft.survey.columns
    draft.put(9, columns["record"], "record")
    draft.put(13, columns["channel"], "channel")
    if "shot_point" in columns:
        draft.put(17, columns["shot_point"], "shot_point")
    if "cdp" in columns:
        draft.put(21, columns["cdp"], "cdp")
    has_stations = "station" in columns and draft.site.map is not NO_MAP
    if has_stations and dice.has_habit("shot and station at 189/193", 0.25):
        draft.put(189, columns.get("shot_point", columns["record"]))
        draft.put(193, columns["station"])


def _write_offsets(draft):
    place = draft.dice.one_of(OFFSET_FIELDS)
    if place != Field(37):
        draft.dice.note(f"offsets at {place.byte} as {place.type}")
    if place.type != "int32" and draft.dice.chance(0.5):
        draft.survey.columns["offset"] = draft.survey.columns["offset"] + 0.5
    draft.put(place, draft.survey.columns["offset"], "offset")
    if place.byte != 37:
        draft.must_say.add("keys")
