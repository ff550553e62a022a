"""Generated deliveries with a known truth. To study a miss: python -m tests.support.deliveries SEED 1 --keep DIR."""

import itertools

import pytest

from tests.support.deliveries.generate import generate
from tests.support.deliveries.score import Verdict, import_delivery, score, tally
from vdstools import RefusedInputError
from vdstools.survey import discover

DELIVERIES = 500
LEAST_RIGHT = 475
MOST_SILENTLY_WRONG = 2
LARGE_SEEDS = range(1000, 1036)
LARGE_TRACES = 2500


def test_deliveries_are_read_right(tmp_path):
    """This is one test because the bar is for all the seeds together."""
    scores = [score(generate(seed), tmp_path) for seed in range(DELIVERIES)]
    misses = [each for each in scores if each.verdict is not Verdict.RIGHT]
    silent = [each for each in misses if each.verdict is Verdict.SILENTLY_WRONG]
    assert len(silent) <= MOST_SILENTLY_WRONG, "\n".join([tally(scores), *map(str, silent)])
    assert len(scores) - len(misses) >= LEAST_RIGHT, "\n".join([tally(scores), *map(str, misses)])


def large_delivery(seed):
    """The first delivery from this seed on, in strides that no other test's seed shares, with thousands of traces."""
    deliveries = (generate(each, large_share=1) for each in itertools.count(seed, len(LARGE_SEEDS)))
    return next(each for each in deliveries if len(each.trace_starts) >= LARGE_TRACES)


def outcome(delivery, folder):
    try:
        imported = import_delivery(delivery, folder)
    except RefusedInputError as error:
        return {"refusal": str(error)}
    return {
        "kind": imported.kind,
        "axes": imported.stored.axes,
        "warnings": sorted(warning.code for warning in imported.warnings),
        "cells": imported.cells.tobytes(),
    }


@pytest.mark.parametrize("seed", LARGE_SEEDS)
def test_size_changes_nothing(tmp_path, monkeypatch, seed):
    """The same headers give the same VDS, whether all are scanned or a sample predicts them as in a large file."""
    delivery = large_delivery(seed)
    scanned = outcome(delivery, tmp_path)
    monkeypatch.setattr(discover, "PREDICT_FROM_BYTES", 0)
    assert outcome(delivery, tmp_path) == scanned, "; ".join(delivery.habits)


def test_a_seed_always_gives_the_same_file():
    assert generate(7).data == generate(7).data != generate(8).data
