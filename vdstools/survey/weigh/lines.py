"""The evidence for and against a 2D line, stacked or not."""

from collections.abc import Iterator

import numpy as np

from vdstools.segy import trace_fields
from vdstools.survey.claims.survey import Claims
from vdstools.survey.model import Kind, Proposal
from vdstools.survey.observe.column import Column, share
from vdstools.survey.observe.observations import MOST, NEARLY_ALL, Observations
from vdstools.survey.observe.path import Shape
from vdstools.survey.propose.readings import expected_pairs
from vdstools.survey.weigh import evidence
from vdstools.survey.weigh.coordinates import CoordinateJudge, Scored
from vdstools.survey.weigh.evidence import Evidence
from vdstools.survey.weigh.gathers import runs_in_order

_LARGEST_CDP_STEP = 1000
_MOST_TRACES_A_STACKED_CDP = 10  # Some writers of stacks round a fractional number, which then repeats.
_MOST_CELLS_A_CDP = 10
_FEWEST_LINE_TRACES = 20
# Shares of the pairs of traces that have one CDP: from which it has runs, and from which those alone make gathers.
_LEAST_HOLDING_SHARE = 1 / 3
_LEAST_GATHER_SHARE = 0.7

_SHAPES = {
    Shape.LINE: evidence.FOLLOWS_LINE,
    Shape.SEVERAL_LINES: evidence.FOLLOWS_LINES,
    Shape.AREA: evidence.SWEEPS_AREA,
}
_SIGNS_OF_LINE = (
    evidence.CDPS_RUN,
    evidence.CDPS_START_OVER,
    evidence.FOLLOWS_LINE,
    evidence.CROSSES_GRID,
    evidence.OFFSET_SECTIONS,
    evidence.CDPS_HOLD_GATHERS,
)


def weigh_line(proposal: Proposal, seen: Observations, claims: Claims, judge: CoordinateJudge) -> list[Evidence] | None:
    """None if neither the CDP numbers nor the positions suggest such a line."""
    cdp = seen.columns[proposal.keys[0]]
    has_gathers = _has_gathers(cdp, seen, claims)
    if proposal.kind is Kind.POSTSTACK_2D:
        pieces = list(_evidence_of_stack(cdp, seen, claims))
        if has_gathers and not _are_cdps_of_several_lines(proposal, cdp, judge):
            pieces.append(evidence.CDPS_HOLD_OFFSETS)
    elif has_gathers:
        pieces = list(_evidence_of_gathers(cdp, seen, claims))
    else:
        return None
    pieces += _evidence_of_shape(judge.ranking(proposal))
    if not any(sign in pieces for sign in _SIGNS_OF_LINE):
        return None
    if claims.text.dimensions == 2:
        pieces.append(evidence.SAID_SO)
    if seen.is_in_field_order:
        pieces.append(evidence.IN_FIELD_ORDER)
    return pieces


def _evidence_of_stack(cdp: Column, seen: Observations, claims: Claims) -> Iterator[Evidence]:
    trace_count = len(cdp.keys)
    has_few_repeats = trace_count <= _MOST_TRACES_A_STACKED_CDP * len(cdp.numbers)
    is_shuffled_line = cdp.varies and not cdp.repeats and cdp.extent <= _MOST_CELLS_A_CDP * seen.sample.trace_count
    is_lone_cdp = trace_count == 1 and not cdp.is_blank
    if cdp.step <= _LARGEST_CDP_STEP and cdp.is_whole:
        if starts_over(cdp):
            yield evidence.CDPS_START_OVER
        elif (cdp.runs_one_way and has_few_repeats) or is_shuffled_line or is_lone_cdp:
            yield evidence.CDPS_RUN

    for inline, crossline in expected_pairs(seen, claims):
        bins = seen.columns.bins(inline, crossline)
        if not bins.is_one_line and bins.is_path:
            yield evidence.CROSSES_GRID
            break

    all_pairs = np.ones(len(cdp.holds), bool)
    if claims.is_stacked:
        yield evidence.SORTED_AS_STACK
    elif seen.offsets_change_within(all_pairs) and runs_in_order(seen.offset, all_pairs):
        yield evidence.OFFSETS_GROW


def _are_cdps_of_several_lines(proposal: Proposal, cdp: Column, judge: CoordinateJudge) -> bool:
    """Whether the numbers come again at other places, so that their traces are no gathers whatever their offsets."""
    as_gathers = Proposal(Kind.PRESTACK_2D, proposal.keys)
    return starts_over(cdp) and evidence.SWEEPS_AREA in _evidence_of_shape(judge.ranking(as_gathers))


def starts_over(cdp: Column) -> bool:
    """Whether CDP numbers run through long stretches, and then through the same numbers again."""
    if not cdp.turns_back or len(cdp.keys) - len(cdp.numbers) < _FEWEST_LINE_TRACES // 2:
        return False
    return share(np.abs(cdp.moves) == cdp.step) >= 1 - 1 / _FEWEST_LINE_TRACES


def _has_gathers(cdp: Column, seen: Observations, claims: Claims) -> bool:
    """Whether the traces that share a CDP differ in offset or, without offsets, count as an ensemble."""
    if not cdp.varies:
        return False
    are_runs = share(cdp.holds) >= _LEAST_HOLDING_SHARE
    if seen.offset.varies:
        has_fold = are_runs or len(cdp.numbers) <= (1 - _LEAST_HOLDING_SHARE) * len(cdp.keys)
        is_sectioned = _is_in_offset_sections(cdp, seen)
        # The azimuth sectors of a gather repeat its offsets.
        are_sectors = are_runs and seen.offsets_change_within(cdp.holds)
        return are_sectors or ((has_fold or is_sectioned) and seen.offsets_tell_apart(cdp.keys))
    if not are_runs or claims.is_stacked:
        return False
    is_counted = share(~seen[trace_fields.TRACE_IN_ENSEMBLE].holds[cdp.holds]) >= NEARLY_ALL
    stays_put = seen.midpoint.stays_within(cdp.holds) or seen.source.stays_within(cdp.holds)
    signs = (stays_put, claims.says_gathers, share(cdp.holds) >= _LEAST_GATHER_SHARE)
    return is_counted or sum(signs) >= 2


def _is_in_offset_sections(cdp: Column, seen: Observations) -> bool:
    return share(seen.offset.holds) > MOST and share(np.abs(cdp.moves) == cdp.step) > MOST


def _evidence_of_gathers(cdp: Column, seen: Observations, claims: Claims) -> Iterator[Evidence]:
    yield evidence.CDPS_HOLD_GATHERS
    if cdp.runs_one_way and not cdp.turns_back and cdp.step <= _LARGEST_CDP_STEP:
        yield evidence.CDPS_RUN
        if claims.is_cdp_sorted:
            yield evidence.SORTED_SO
    elif _is_in_offset_sections(cdp, seen):
        yield evidence.OFFSET_SECTIONS
    elif share(cdp.holds) >= MOST:
        yield evidence.GATHERS_COME_BACK
        yield evidence.GATHERS_COME_BACK


def _evidence_of_shape(coordinates: list[Scored]) -> Iterator[Evidence]:
    """The shape of the best coordinates or, where none is accepted, whether any that moves covers an area."""
    for scored in coordinates:
        path = scored.lie.path
        if path is None or path.shape is Shape.POINT or evidence.ARE_LINE_NUMBERS in scored.evidence:
            continue
        is_rejected_for_shape = evidence.MISFIT in scored.evidence and evidence.NEVER_MOVE not in scored.evidence
        is_in_place = evidence.SOURCE_PAIR in scored.evidence or evidence.PAIR_NAMED in scored.evidence
        if scored.score > 0 or (is_rejected_for_shape and is_in_place):
            yield _SHAPES[path.shape]
            return
