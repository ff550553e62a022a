"""From a seed to a delivery and its truth."""

import math

import numpy as np

from tests.support import segy_files
from tests.support.deliveries import surveys
from tests.support.deliveries.clutter import write_clutter
from tests.support.deliveries.coordinates import write_coordinates
from tests.support.deliveries.dice import Dice
from tests.support.deliveries.draft import Draft
from tests.support.deliveries.keys import write_keys
from tests.support.deliveries.padding import choose_padding, wipe_headers
from tests.support.deliveries.samples import FORMATS, write_sample_axis, write_samples
from tests.support.deliveries.sites import NO_MAP, choose_site
from tests.support.deliveries.text import write_text
from tests.support.deliveries.truth import Delivery, Layout, Truth

LARGE_SHARE = 0.11
_SMALL_TRACES = (200, 600)
_LARGE_TRACES = (3500, 20_000)  # Before a ragged outline takes its share.
_SMALL_SAMPLES = (25, 64)
_LARGE_SAMPLES = (16, 30)
_POSITION_ROLES = {"shot-gathers": "source", "receiver-gathers": "receiver"}


def generate(seed, *, kinds=surveys.SURVEYS, large_share=LARGE_SHARE, repeats=1):
    """The delivery of this seed.

    Args:
        seed: Decides everything.
        kinds: The functions of `surveys` to choose from.
        large_share: The chance of thousands of traces, for a kind that can have them.
        repeats: How often each trace repeats its samples. This changes the file's size and none of its habits.
    """
    dice = Dice(seed)
    lay_out = dice.habit("survey", kinds)
    is_large = dice.chance(large_share) and lay_out not in surveys.ALWAYS_SMALL
    low, high = _LARGE_TRACES if is_large else _SMALL_TRACES
    site = choose_site(dice, needs_map=lay_out in surveys.NEED_A_MAP)
    survey = lay_out(dice, site, round(math.exp(dice.uniform(math.log(low), math.log(high)))))
    padding = choose_padding(dice, survey)
    dice.note(f"{survey.count} traces")

    draft = Draft(dice=dice, site=site, survey=survey, tolerance=survey.scatter, flaws=list(survey.flaws))
    order = _start_binary_header(draft)
    write_keys(draft)
    write_coordinates(draft)
    sample_format = dice.habit("samples", FORMATS)
    count = sample_format.count or dice.between(*(_LARGE_SAMPLES if is_large else _SMALL_SAMPLES))
    axis = write_sample_axis(draft, count=count * repeats)
    write_clutter(draft)
    values, sample_bytes = write_samples(draft, sample_format, count=count, order=order, padding=padding)
    if padding:
        wipe_headers(draft, padding)
    text, extended_text = write_text(draft, axis)

    front = segy_files.file_headers(axis.count, order=order, binary=draft.binary, text=text) + extended_text
    traces = np.hstack([draft.header_bytes(order), np.tile(sample_bytes, repeats)])
    return Delivery(
        seed=seed,
        data=front + traces.tobytes(),
        trace_starts=len(front) + traces.shape[1] * np.arange(survey.count),
        truth=_truth(draft, axis, np.tile(values, repeats), padding),
        habits=dice.habits,
    )


def _start_binary_header(draft):
    """Write the sorting code and the revision, and give the byte order."""
    dice = draft.dice
    right_code = dice.one_of(draft.survey.sorting_codes)
    draft.binary[3229] = dice.habit("sorting code", (right_code, right_code, 0, 1))
    draft.binary[3501] = dice.one_of({0: 3, 1: 7})
    draft.binary[3503] = draft.binary[3501]
    return "<" if dice.has_habit("little-endian", 0.05) else ">"


def _truth(draft, axis, values, padding):
    survey = draft.survey
    columns = survey.columns
    nowhere = np.zeros(survey.count, bool)
    has_place = ~columns.get("is_repeat", nowhere)
    is_live = has_place & ~columns.get("is_empty", nowhere)
    if padding and not padding.has_numbers:
        has_place = is_live
    is_padding_unmarked = padding and padding.has_numbers and not padding.trace_code
    layouts = _layouts(draft)

    shot_points = []
    if survey.kind == "shot-gathers":
        shot_points = [columns[role] for role in ("shot_point", "record") if role in columns]
    elif survey.kind == "2d-poststack" and "shot_point" in columns:
        shot_points = [columns["shot_point"]]

    return Truth(
        layouts=layouts,
        slots=[] if survey.is_stack else _slots(survey, layouts[0], has_place),
        has_place=has_place,
        is_live=is_live,
        positions=None if draft.site.map is NO_MAP else columns[_POSITION_ROLES.get(survey.kind, "midpoint")],
        tolerance=draft.tolerance,
        length_unit=draft.site.map.unit,
        offsets=columns.get("offset"),
        shot_points=shot_points,
        sample_unit=axis.unit,
        start=axis.start,
        interval=axis.interval,
        samples=values,
        value_range=None if is_padding_unmarked else (values[is_live].min(), values[is_live].max()),
        flaws=draft.flaws,
    )


def _layouts(draft):
    survey = draft.survey
    columns = survey.columns
    file_order = np.arange(survey.count) + 1
    if survey.is_field_records:
        return [Layout(survey.kind, (columns["gather"],))]
    if survey.kind == "cdp-gathers":
        return [Layout(survey.kind, (np.ones(survey.count, int),)), Layout("2d-prestack", (columns["cdp"],))]
    if "several lines" in survey.traits:
        return [Layout(survey.kind, (file_order,)), Layout("trace-sequence", (file_order,))]
    if survey.kind.startswith("2d"):
        return [Layout(survey.kind, (columns.get("cdp", file_order),))]

    lines = (columns["inline"], columns["crossline"])
    layouts = [Layout(survey.kind, lines)]
    if "single line" in survey.traits and "dimensions" not in draft.must_say:
        # Unless the text says 3D, this is just as well a 2D line.
        layouts += [Layout("2d-poststack", (numbers,)) for numbers in (max(lines, key=np.ptp), file_order)]
    return layouts


def _slots(survey, layout, has_place):
    """Gathers that share one set of offsets give each its own slot, and others keep the file's order."""
    gathers = np.unique(np.stack(layout.numbers), axis=1, return_inverse=True)[1].ravel()
    gathers[~has_place] = -1
    by_gather = np.argsort(gathers, kind="stable")
    in_file_order = np.empty(survey.count, int)
    in_file_order[by_gather] = np.arange(survey.count) - np.searchsorted(gathers[by_gather], gathers[by_gather])
    if "ragged offsets" not in survey.traits:
        return [in_file_order]
    by_offset = survey.columns["trace_in_gather"] - 1
    if survey.kind == "3d-prestack":
        return [by_offset]
    return [by_offset, in_file_order]  # SEGYImport packs the gathers of a 2D line.
