"""The sample axis, the values along it, and how writers encode and mislabel them."""

from typing import NamedTuple

import numpy as np

from tests.support import segy_files
from tests.support.deliveries import truth
from tests.support.deliveries.draft import Field
from tests.support.deliveries.padding import TRACE_CODE

INTERVALS = {"ms": (4, 4, 4, 2, 2, 1, 0.5, 8), "m": (5, 5, 10, 4, 20, 12.5, 2.5), "ft": (10, 15, 20, 25, 50)}
STARTS = {0: 72, 100: 5, 500: 5, 1000: 8, 2400: 5, -100: 5}
_DEPTH_TRACE = 25
_NULL_VALUE = -99_999


class SampleAxis(NamedTuple):
    """The true sample axis."""

    unit: str
    start: float
    interval: float
    count: int


class Format(NamedTuple):
    """How the samples are encoded, and the code that the binary header gives for that."""

    name: str
    code: int
    label: int
    is_swapped: bool = False
    """Whether the samples have the other byte order than the headers."""
    count: int = 0
    """The samples in a trace, where that matters."""


FORMATS = {
    Format("IBM", code=1, label=1): 48,
    Format("IEEE", code=5, label=5): 32,
    Format("int16", code=3, label=3): 6,
    Format("int32", code=2, label=2): 3,
    Format("int8", code=8, label=8): 3,
    Format("double", code=6, label=6): 1,
    Format("IEEE labelled IBM", code=5, label=1): 2.5,
    Format("IBM labelled IEEE", code=1, label=5): 2.5,
    Format("IEEE in the other byte order", code=5, label=5, is_swapped=True): 1.2,
    Format("IBM in the other byte order", code=1, label=1, is_swapped=True): 0.4,
    Format("int32 labelled IBM", code=2, label=1): 0.4,
    Format("IEEE labelled int32", code=5, label=2): 0.4,
    Format("int16 labelled IBM", code=3, label=1): 0.4,
    Format("IBM labelled int32", code=1, label=2): 0.3,
    Format("IEEE labelled int16", code=5, label=3): 0.3,
    Format("int8 labelled double, so that two traces seem one", code=8, label=6, count=40): 0.5,
}
_INTEGER_PEAKS = {2: 2_000_000, 3: 30_000, 8: 127}


def write_sample_axis(draft, count):
    """Choose the domain, start and interval, and write them with the trace code."""
    dice = draft.dice
    is_depth = not draft.survey.is_field_records and dice.chance(0.2)
    unit = _depth_unit(draft) if is_depth else "ms"
    axis = SampleAxis(unit=unit, start=dice.one_of(STARTS), interval=dice.one_of(INTERVALS[unit]), count=count)
    dice.note(f"from {axis.start} by {axis.interval} {unit}")
    _write_trace_code(draft, axis)
    _write_interval(draft, axis)
    _write_start(draft, axis)
    return axis


def _depth_unit(draft):
    if draft.site.map.unit == "m" and draft.dice.has_habit("depth in feet on a map in metres", 0.1):
        draft.must_say |= {"domain", "length unit"}
        return "ft"
    if not draft.binary[3255]:
        draft.must_say.add("domain")
    return draft.site.map.unit


def _write_trace_code(draft, axis):
    dice = draft.dice
    if axis.unit != "ms" and dice.has_habit("trace code 25", 0.3):
        draft.put(TRACE_CODE, _DEPTH_TRACE)
        return
    if axis.unit != "ms":
        draft.must_say.add("domain")
    has_padding = np.any(draft.survey.columns.get("is_empty", False))
    if not has_padding and dice.has_habit("every trace marked dead", 0.01):
        draft.put(TRACE_CODE, 2)
        draft.flaws.append(truth.ALL_MARKED_DEAD)
    else:
        draft.put(TRACE_CODE, dice.one_of({1: 85, 0: 15}))


def _write_interval(draft, axis):
    stored = round(axis.interval * 1000)
    is_time = axis.unit == "ms"
    if axis.interval % 1 == 0 and draft.dice.has_habit("interval in whole units", 0.02 if is_time else 0.35):
        stored = round(axis.interval)
        if is_time:  # Rev 2 allows whole metres and feet, but a time is in microseconds.
            draft.must_say.add("interval")
            draft.flaws.append(truth.WHOLE_MILLISECONDS)
    draft.binary[3217] = stored
    draft.put(Field(115, "uint16"), axis.count)
    draft.put(Field(117, "uint16"), stored)


def _write_start(draft, axis):
    scalar = Field(215, "int16")
    factor = 1
    if axis.start and draft.is_free(scalar) and draft.dice.has_habit("time scalar", 0.2):
        factor = 10
        draft.put(scalar, -factor)
    draft.put(Field(109, "int16"), axis.start * factor)
    if axis.start and draft.dice.has_habit("start negated at 105", 0.15):
        draft.put(Field(105, "int16"), -axis.start * factor)


def amplitudes(dice, shape):
    """Band-limited noise that fades with time, at any of the scales that processing leaves."""
    noise = dice.arrays.standard_normal((shape[0], shape[1] + 2))
    values = (noise[:, :-2] + 2 * noise[:, 1:-1] + noise[:, 2:]) * np.linspace(1, 0.4, shape[1])
    if dice.chance(0.4):
        values[np.arange(shape[1]) < dice.arrays.integers(1, shape[1] // 3, (shape[0], 1))] = 0
    return values * dice.one_of((1e-6, 1e-3, 0.1, 1, 30, 1000, 1000, 2e4, 1e7))


def velocities(dice, shape):
    """Water, and then a smooth rise."""
    gradients = 30 + 5 * np.sin(np.arange(shape[0]) / 40)
    values = 1480 + np.outer(gradients, np.maximum(0, np.arange(shape[1]) - 3))
    return np.rint(values) if dice.chance(0.3) else values


def coherence(dice, shape):
    return 1 - dice.arrays.beta(1, 6, shape)


def whole_amplitudes(dice, shape):
    """Floats that were once 8-bit integers."""
    return _as_integers(amplitudes(dice, shape), 127)


CONTENTS = {amplitudes: 80, velocities: 10, coherence: 4, whole_amplitudes: 6}


def _as_integers(values, peak):
    return np.rint(values * peak / np.abs(values).max()) + 0.0  # Adding 0.0 turns -0.0 into 0.0.


def write_samples(draft, chosen, *, count, order, padding):
    """Give the true values, and a row of bytes in the chosen format for each trace."""
    dice = draft.dice
    draft.binary[3225] = chosen.label
    is_mislabelled = chosen.label != chosen.code or chosen.is_swapped
    is_integer = chosen.code in _INTEGER_PEAKS
    # Only amplitudes are varied enough to prove a label wrong.
    may_be_attribute = draft.survey.is_stack and not is_mislabelled and not is_integer
    content = dice.habit("holding", CONTENTS) if may_be_attribute else amplitudes
    values = content(dice, (draft.survey.count, count))

    if is_integer:
        values = _as_integers(values, _INTEGER_PEAKS[chosen.code])
    if is_mislabelled:
        draft.flaws.append(truth.WRONG_ENCODING)
    elif is_integer and dice.has_habit("weighting factors that differ", 0.08):
        draft.put(Field(169, "int16"), dice.arrays.integers(8, 14, draft.survey.count))
        draft.flaws.append(truth.WEIGHTS_VARY)
    if padding:
        has_null = may_be_attribute and padding.trace_code and dice.has_habit("dead traces hold -99999", 0.25)
        values[draft.survey.columns["is_empty"]] = _NULL_VALUE if has_null else 0

    if chosen.is_swapped:
        order = "<" if order == ">" else ">"
    return values, segy_files.encoded(values, chosen.code, order)
