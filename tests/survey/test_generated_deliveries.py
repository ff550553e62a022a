"""Generated deliveries with a known truth. To study a miss: python -m tests.support.deliveries SEED 1 --keep DIR."""

import itertools

import pytest

from tests.support.deliveries import surveys
from tests.support.deliveries.blemishes import BLEMISHES, blemished
from tests.support.deliveries.generate import generate
from tests.support.deliveries.score import Verdict, import_delivery, score, tally
from vdstools import RefusedInputError
from vdstools.survey import discover

DELIVERIES = 500
LEAST_RIGHT = 475
MOST_SILENTLY_WRONG = 2
LARGE_BYTES = 34_000_000
LARGE_KINDS = [kind for kind in surveys.SURVEYS if kind not in surveys.ALWAYS_SMALL]
RARE_SEEDS = {
    "IBM line numbers from 1 to 7": 3240,
    "two-byte line numbers with the bits of floats": 3587,
    "two-byte line numbers side by side, one of them constant": 591,
    "six-digit inlines in steps of 5 at byte 181": 3748,
    "a profile with slow navigation and leftover offsets": 3323,
    "coordinates on the scalar of the shot point": 3562,
    "elevations that drift along a line": 3674,
    "shot points at byte 185": 3907,
    "flags in place of the receiver": 3345,
    "flags beside field records": 3836,
    "a 2D stack with leftover records and no coordinates": 7003,
    "a profile with two pings for each fix": 8154,
    "an arbitrary line whose time of day forms a grid": 8232,
    "IEEE shot points in halves, with a gap": 8316,
    "six-digit crosslines in steps of 5 at byte 21": 8484,
    "padding between traces that a wrong code would swallow": 9180,
    "floats that ignore their scalar, with a copy": 9522,
    "named six-digit inlines in steps of 5, with no coordinates": 10271,
}


def test_deliveries_are_read_right(tmp_path):
    """This is one test because the bar is for all the seeds together."""
    scores = [score(generate(seed), tmp_path) for seed in range(DELIVERIES)]
    misses = [each for each in scores if each.verdict is not Verdict.RIGHT]
    silent = [each for each in misses if each.verdict is Verdict.SILENTLY_WRONG]
    assert len(silent) <= MOST_SILENTLY_WRONG, "\n".join([tally(scores), *map(str, silent)])
    assert len(scores) - len(misses) >= LEAST_RIGHT, "\n".join([tally(scores), *map(str, misses)])


@pytest.mark.parametrize("rarity", RARE_SEEDS)
def test_rare_mixes_of_habits_are_read_right(tmp_path, rarity):
    result = score(generate(RARE_SEEDS[rarity]), tmp_path)
    assert result.verdict is Verdict.RIGHT, str(result)


def delivery_of_many_traces(kind, blemish, least_traces):
    """Each pair of a kind and a blemish has seeds of its own, and so other habits."""
    first_seed = 1000 * LARGE_KINDS.index(kind) + 100 * BLEMISHES.index(blemish)
    deliveries = (generate(seed, kinds=[kind], large_share=1) for seed in itertools.count(first_seed))
    return next(each for each in deliveries if len(each.trace_starts) >= least_traces)


def outcome(delivery, folder):
    """All that must not depend on the length of the traces."""
    try:
        imported = import_delivery(delivery, folder)
    except RefusedInputError:
        return "refused"
    assert imported.is_export_exact
    *line_axes, sample_axis = imported.stored.axes
    return {
        "kind": imported.kind,
        "axes": line_axes,
        "start": (sample_axis.first, sample_axis.unit),
        "warnings": sorted(warning.code for warning in imported.warnings),
        "cells": imported.cells.tobytes(),
    }


@pytest.mark.parametrize("blemish", BLEMISHES)
@pytest.mark.parametrize("kind", LARGE_KINDS)
def test_a_sample_of_the_headers_gives_what_all_of_them_give(tmp_path, monkeypatch, kind, blemish):
    delivery = blemished(delivery_of_many_traces(kind, blemish, least_traces=2500), blemish)
    scanned = outcome(delivery, tmp_path)
    monkeypatch.setattr(discover, "PREDICT_FROM_BYTES", 0)
    assert outcome(delivery, tmp_path) == scanned, "; ".join(delivery.habits)


@pytest.mark.parametrize(("kind", "blemish"), list(zip(LARGE_KINDS, itertools.cycle(BLEMISHES))))
def test_long_traces_change_nothing(tmp_path, kind, blemish):
    """There are so many traces that the long ones still have a likely length."""
    short = delivery_of_many_traces(kind, blemish, least_traces=10_000)
    sample_bytes = short.trace_starts[1] - short.trace_starts[0] - 240
    repeats = (LARGE_BYTES - len(short.data)) // (sample_bytes * len(short.trace_starts)) + 2
    long = generate(short.seed, kinds=[kind], large_share=1, repeats=int(repeats))
    assert long.habits == short.habits
    assert len(short.data) < discover.PREDICT_FROM_BYTES < len(long.data)
    scanned = outcome(blemished(short, blemish), tmp_path)
    assert outcome(blemished(long, blemish), tmp_path) == scanned, "; ".join(short.habits)


def test_a_seed_always_gives_the_same_file():
    assert generate(7).data == generate(7).data != generate(8).data
