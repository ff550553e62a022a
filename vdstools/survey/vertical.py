"""Whether the samples run along time or depth, in what unit, and how far apart."""

import math
from typing import NamedTuple

from vdstools.core.findings import Code, Findings
from vdstools.segy.sample_interval import THOUSANDTHS
from vdstools.survey.claims.survey import Claims

TIME_UNIT = "ms"

_USUAL_TIME_INTERVALS = (0.25, 0.5, 1, 2, 3, 4, 6, 8)  # In ms. Depth is mostly sampled at 5, 10, 15, 20 or 25.
# Headers should give the interval in thousandths. These numbers are too small for that, so they are whole units.
_MOST_WHOLE_MILLISECONDS = 8
_MOST_WHOLE_LENGTHS = 100
# A profiler in depth may be sampled every few centimetres. Up to these numbers there is no such doubt.
_MOST_SURE_LENGTHS = 10
_MOST_SURE_LENGTHS_IN_3D = 50
_MOST_DOUBTFUL_MICROSECONDS = 25  # A profiler samples that finely, but hardly in 3D.


class Domain(NamedTuple):
    """The unit of the sample axis, and why."""

    unit: str
    evidence: str
    is_stated: bool = True
    doubt: str | None = None
    """What a warning should say."""


def find_domain(claims: Claims, *, has_depth_code: bool, interval: float) -> Domain:
    """Time, unless the text header or the trace identification code says depth."""
    text = claims.text
    units_of_interval = {each.unit for each in text.intervals if math.isclose(each.value, interval)}
    is_said_in_time = units_of_interval == {TIME_UNIT}
    if text.is_depth:
        domain = _depth(claims, "the text header says that the samples run along depth")
        if is_said_in_time and not has_depth_code:
            return domain._replace(doubt="the text header says depth, but gives this file's interval in ms")
        return domain
    if has_depth_code:
        domain = _depth(claims, "the trace code 25 says that the samples run along depth")
        if text.is_depth is False:
            return domain._replace(doubt="the trace code 25 says depth, but the text header says time")
        return domain
    if text.is_depth is False:
        return Domain(unit=TIME_UNIT, evidence="the text header says that the samples run along time")
    if is_said_in_time:
        return Domain(unit=TIME_UNIT, evidence="the text header gives the interval in ms")
    if not text.hints_at_depth:
        return Domain(unit=TIME_UNIT, evidence="nothing says that the samples run along depth", is_stated=False)
    if interval in _USUAL_TIME_INTERVALS:
        doubt = "the text header speaks of depth imaging, and leaves open whether this file is in time or depth"
        return Domain(unit=TIME_UNIT, evidence="the interval is a usual one for time", is_stated=False, doubt=doubt)
    return _depth(claims, "the text header speaks of depth imaging, and the interval is no usual one for time")


def _depth(claims: Claims, evidence: str) -> Domain:
    if claims.text.depth_unit:
        return Domain(unit=claims.text.depth_unit, evidence=f"{evidence}; the text header gives the unit")
    if claims.coordinate_unit:
        return Domain(unit=claims.coordinate_unit, evidence=f"{evidence}; the unit is the file's for lengths")
    return Domain(unit="m", evidence=evidence, doubt="the samples run along depth, but the file does not give the unit")


def true_interval(stated: float, unit: str, claims: Claims, findings: Findings, *, is_3d: bool) -> float:
    """The interval in `unit`. `stated` takes the headers' number for thousandths, but some writers give whole units."""
    number = round(stated * THOUSANDTHS, 6)
    is_time = unit == TIME_UNIT
    in_text = [each.value for each in claims.text.intervals if (each.unit == TIME_UNIT) == is_time]
    if any(math.isclose(value, stated) for value in in_text):
        return stated

    choice = f"{number:g} {unit}"
    if any(math.isclose(value, number) for value in in_text):
        findings.revise("sample interval", choice, "the headers give it in whole units, as the text header shows")
        return number
    if not is_time and claims.is_revision_2 and number <= _MOST_WHOLE_LENGTHS:
        findings.revise("sample interval", choice, "rev 2 gives a depth interval in whole units")
        return number
    if not is_time and number <= (_MOST_SURE_LENGTHS_IN_3D if is_3d else _MOST_SURE_LENGTHS):
        findings.revise("sample interval", choice, "as thousandths it would be too fine for a survey")
        return number
    if number <= (_MOST_WHOLE_MILLISECONDS if is_time else _MOST_WHOLE_LENGTHS):
        findings.revise("sample interval", choice, "as thousandths it would be too fine for a survey")
        findings.warn(
            Code.DOUBTFUL_INTERVAL,
            f"the headers give the sample interval as {number:g}, which is read as {choice} and not as {stated:g}. "
            "--sample-interval settles it, and --sample-unit the unit",
        )
        return number
    if is_time and is_3d and number <= _MOST_DOUBTFUL_MICROSECONDS:
        findings.warn(
            Code.DOUBTFUL_INTERVAL,
            f"a sample interval of {stated:g} ms is very fine for a 3D survey. If the headers mean whole units, give "
            f"--sample-interval {number:g}, and for depth --sample-unit",
        )
    return stated
