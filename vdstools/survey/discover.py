"""From a set of traces to a survey: by prediction where that pays, else from every header."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from vdstools.core.arrays import Array, spread
from vdstools.core.findings import Decision, Findings
from vdstools.errors import RefusedInputError, UsageError
from vdstools.segy.trace_set import TraceSet
from vdstools.survey import detect_kind
from vdstools.survey.model import Hints, Survey
from vdstools.survey.place import from_sample as grid_from_sample
from vdstools.survey.place import from_scan as grid_from_scan
from vdstools.survey.place.header_table import HeaderTable

PREDICT_FROM_BYTES = 32 << 20
PREDICT_FROM_TRACES = 2000


def discover(traces: TraceSet, hints: Hints, findings: Findings, *, may_predict: bool) -> tuple[Survey, Findings]:
    """Return the survey, and `findings` with the reasons for it added."""
    wanted = detect_kind.wanted_fields(hints)
    for field in (*wanted, *hints.fields.moved.values()):
        if field.span.stop > traces.encoding.header_bytes:
            size = traces.encoding.header_bytes
            raise UsageError(f"a header field at byte {field} ends beyond this file's {size}-byte trace headers")

    if may_predict and traces.source.size >= PREDICT_FROM_BYTES and traces.count >= PREDICT_FROM_TRACES:
        numbers, guessed = grid_from_sample.miniature(traces.count), Findings()
        headers = traces.headers(numbers)
        with suppress(RefusedInputError):  # Only the whole file is evidence enough for a refusal.
            table = HeaderTable([headers], len(numbers), traces.encoding.order, wanted, represents=traces.count)
            reading = detect_kind.read_kind(table, hints, guessed)
            if survey := grid_from_sample.predict(traces, reading, numbers, headers):
                guessed.decisions = [_from_sample(decision) for decision in guessed.decisions]
                guessed.decide("trace order", survey.order, "predicted; the import checks every header against it")
                return survey, findings.joined(guessed)

    found = Findings()
    table = HeaderTable(traces.scan(), traces.count, traces.encoding.order, wanted)
    survey = grid_from_scan.place(table, detect_kind.read_kind(table, hints, found), hints, found)
    found.decide("trace order", survey.order, "from every header")
    return survey, findings.joined(found)


def _from_sample(decision: Decision) -> Decision:
    is_counted = decision.topic in ("kind", "line numbers") and decision.evidence != "given as an option"
    return replace(decision, evidence=f"in a sample of the headers, {decision.evidence}") if is_counted else decision


def reference_traces(survey: Survey, most: int) -> Array:
    """The traces from which SEGYImport estimates the value range: the fullest line near the middle of the file."""
    ranks = survey.traces.ranks_of_lines() if survey.kind.is_3d or survey.kind.is_gathers else None
    first, count = 0, survey.traces.count
    if ranks is not None:
        counts = np.diff(ranks)
        lines = np.flatnonzero(counts)
        lines = lines[np.argsort(survey.traces.nth(ranks[lines])[0])]
        line = lines[np.argmax(counts[lines] * (1.5 - np.abs(np.arange(len(lines)) - len(lines) / 2) / len(lines)))]
        first, count = ranks[line], counts[line]
    return np.sort(survey.traces.nth(first + spread(count, most))[0])
