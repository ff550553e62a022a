"""From a set of traces to a survey: observe, read the claims, propose, weigh, place the traces, and audit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, spread
from vdstools.core.findings import Findings
from vdstools.errors import UsageError
from vdstools.segy.trace_set import TraceSet
from vdstools.survey.audit.geometry import audit_geometry
from vdstools.survey.audit.positions import audit_positions
from vdstools.survey.claims.survey import Claims
from vdstools.survey.model import Hints, Kind, Reading, Survey
from vdstools.survey.observe.observations import Columns, Observations
from vdstools.survey.observe.sample import DENSE, SPARSE, HeaderSample, take_sample
from vdstools.survey.place.from_sample import predict
from vdstools.survey.place.from_scan import Rules, place
from vdstools.survey.place.key_table import read_key_table
from vdstools.survey.place.ungridded import in_file_order
from vdstools.survey.propose.fields import find_fields, keep_fields_in_use
from vdstools.survey.weigh.verdict import GIVEN, Verdict, choose_reading

PREDICT_FROM_BYTES = 32 << 20
"""A smaller file is scanned in about the time that a prediction takes."""

_LEAST_LIVE_SHARE = 0.25  # With more dead traces than this leaves, a sparse sample shows too little.


class Discovery(NamedTuple):
    """A survey, and what it was judged from."""

    survey: Survey
    headers: Array
    """Those of a sample of the live traces in the grid, in file order."""
    findings: Findings


def discover(traces: TraceSet, claims: Claims, hints: Hints, *, may_predict: bool) -> Discovery:
    """Work out the survey. With `may_predict`, the traces of a large sorted file are placed without a scan."""
    _require_within_headers(hints, traces.encoding.header_bytes)
    seen, verdict = _read(traces, claims, hints)
    findings = verdict.findings

    survey = _place(traces, verdict.reading, seen, claims, hints, findings, may_predict=may_predict)
    reading = keep_fields_in_use(survey.reading, hints.fields, claims, findings)
    survey = replace(survey, reading=reading, trusts_dead_marks=seen.sample.trusts_dead_marks)
    findings.decide("kind", survey.kind.label, _reason_for_kind(survey, verdict, hints))
    if survey.is_predicted:
        findings.decide("trace order", survey.order, "predicted; the import checks every header against it")
    elif survey.reading.keys:
        findings.decide("trace order", survey.order, "from every header")
    else:
        findings.decide("trace order", survey.order, "the traces have no keys to sort by")

    audit_geometry(survey, seen, claims, hints, findings)
    audit_positions(survey, seen, claims, hints, findings)
    return Discovery(survey=survey, headers=_headers_in_grid(survey, seen.sample), findings=findings)


def _require_within_headers(hints: Hints, header_bytes: int) -> None:
    keys = [hints.fields.find(name) for name in (hints.primary_key, hints.secondary_key) if name]
    for field in (*hints.fields.moved.values(), *keys):
        if field.span.stop > header_bytes:
            raise UsageError(
                f"a header field at byte {field} ends beyond this file's {header_bytes}-byte trace headers"
            )


def _read(traces: TraceSet, claims: Claims, hints: Hints) -> tuple[Observations, Verdict]:
    """Choose a reading from a sparse sample or, if that leaves doubt, from a dense one."""
    for density in (SPARSE, DENSE):
        sample = take_sample(traces, density)
        columns = Columns(sample)
        seen = Observations(columns, find_fields(columns, claims, hints.fields))
        verdict = choose_reading(seen, claims, hints)
        shows_enough = sample.trusts_dead_marks and sample.live_share >= _LEAST_LIVE_SHARE
        if sample.is_complete or (shows_enough and not verdict.is_in_doubt):
            break
    return seen, verdict


def _place(
    traces: TraceSet,
    reading: Reading,
    seen: Observations,
    claims: Claims,
    hints: Hints,
    findings: Findings,
    *,
    may_predict: bool,
) -> Survey:
    if _needs_no_keys(reading, seen, hints):
        return in_file_order(reading, traces.count)
    if may_predict and traces.source.size >= PREDICT_FROM_BYTES and not seen.sample.is_complete:
        survey = predict(traces, reading, seen.sample, hints)
        if survey:
            return survey
    rules = Rules(hints=hints, is_said_stacked=claims.says_stacked, trace_bytes=traces.encoding.trace_bytes)
    return place(read_key_table(traces, reading, seen.sample), reading, rules, findings)


def _needs_no_keys(reading: Reading, seen: Observations, hints: Hints) -> bool:
    """Whether the traces are simply counted, whatever the headers outside the sample hold."""
    if reading.kind is not Kind.POSTSTACK_2D:
        return not reading.keys
    cdps = seen.columns[reading.keys[0]]
    numbered = cdps.keys[cdps.keys != 0]  # Those without a number may be padding.
    return hints.index_axis or len(numbered) > int(np.count_nonzero(cdps.numbers))


def _reason_for_kind(survey: Survey, verdict: Verdict, hints: Hints) -> str:
    if not survey.kind.is_3d:
        return verdict.reason
    if hints.prestack:
        return GIVEN
    if survey.kind is Kind.PRESTACK_3D:
        return f"the bins of a grid hold up to {survey.shape[-1]:,} traces"
    return "each bin of a grid holds one trace"


def _headers_in_grid(survey: Survey, sample: HeaderSample) -> Array:
    if not len(survey.aside):
        return sample.headers
    in_grid: Array = sample.headers[~np.isin(sample.numbers, survey.aside)]
    return in_grid if len(in_grid) else sample.headers


def reference_traces(survey: Survey, most: int) -> Array:
    """The traces from which SEGYImport estimates the value range: the fullest line near the middle of the file."""
    first = 0
    count = survey.traces.count
    if survey.kind.is_3d or survey.kind.is_gathers:
        ranks = survey.traces.ranks_of_lines()
        counts = np.diff(ranks)
        lines = np.flatnonzero(counts)
        first_traces, _ = survey.traces.nth(ranks[lines])
        lines = lines[np.argsort(first_traces)]
        from_middle = np.abs(np.arange(len(lines)) - len(lines) / 2) / len(lines)
        line = lines[np.argmax(counts[lines] * (1.5 - from_middle))]  # The middle counts half as much again as an end.
        first = ranks[line]
        count = counts[line]
    numbers, _ = survey.traces.nth(first + spread(count, most))
    return np.sort(numbers)
