"""Files from bug reports and real deliveries, whose dead and blank traces must have no say."""

import numpy as np

from tests.support.reported import CUBE, SAMPLES, SMALL_CUBE, STACKED, counted, imported
from tests.support.segy_files import picked

LIVE = 1
DEAD = 2


def blanked(columns, is_blank):
    """Nothing but the mark of a dead trace is left in these headers."""
    blank_columns = {byte: np.where(is_blank, 0, values) for byte, values in columns.items()}
    return blank_columns | {29: np.where(is_blank, DEAD, LIVE)}


def test_a_corner_may_be_padded_with_blank_traces():
    """They are 15% of the file."""
    is_blank = (CUBE.inline - 1000) + (CUBE.crossline - 2000) <= 8
    outcome = imported(counted(blanked(CUBE.headers, is_blank)), binary=STACKED)
    outcome.assert_placed(CUBE)
    assert np.array_equal(outcome.stored.channels["Trace"].ravel() == 0, is_blank)
    assert not outcome.warnings


def test_a_dead_first_trace_does_not_give_the_start():
    is_dead = np.arange(SMALL_CUBE.count) == 0
    values = (np.random.default_rng(2).normal(size=(SMALL_CUBE.count, 200)) * 1000).round(2)
    values[is_dead] = 0
    columns = SMALL_CUBE.headers | {29: np.where(is_dead, DEAD, LIVE), 109: np.where(is_dead, 0, 1000)}
    outcome = imported(columns, values=values)
    assert outcome.sample_axis == (1000, 1796, "ms")
    assert not outcome.warnings


def test_a_blank_first_trace_does_not_give_the_start():
    with_one_more = picked(CUBE.headers | {109: 1000}, [0, *range(CUBE.count)])
    outcome = imported(counted(blanked(with_one_more, np.arange(CUBE.count + 1) == 0)))
    assert outcome.sample_axis == (1000, 1076, "ms")
    outcome.assert_placed(CUBE)
    assert not outcome.warnings


def test_the_filler_of_dead_traces_is_not_the_lowest_velocity():
    is_dead = CUBE.crossline < 2005
    values = np.where(is_dead[:, None], -99_999, 1500 + np.arange(SAMPLES))
    outcome = imported(counted(CUBE.headers | {29: np.where(is_dead, DEAD, LIVE)}), values=values)
    assert tuple(outcome.stored.metadata["Statistics", "ActualValueRange"]) == (1500, 1519)
    assert outcome.stored.channels["Trace"].all()
    assert not outcome.warnings
