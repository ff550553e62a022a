"""The evidence for and against shot, receiver and CDP gathers that lie on no grid or line."""

from collections.abc import Iterator

import numpy as np

from vdstools.core.arrays import Array, run_starts
from vdstools.segy import trace_fields
from vdstools.survey.claims.survey import Claims
from vdstools.survey.model import Kind, Proposal
from vdstools.survey.observe.column import Column, share
from vdstools.survey.observe.observations import MOST, NEARLY_ALL, Observations, Station
from vdstools.survey.weigh import evidence
from vdstools.survey.weigh.evidence import Evidence

# What counts the traces within each kind of gather.
_COUNTERS = {
    Kind.SHOT_GATHERS: trace_fields.CHANNEL,
    Kind.RECEIVER_GATHERS: trace_fields.FIELD_RECORD,
    Kind.CDP_GATHERS: trace_fields.TRACE_IN_ENSEMBLE,
}
# Something must tell the traces of a gather apart.
_SIGNS_OF_GATHERS = (evidence.OFFSETS_ROLL, evidence.OFFSETS_CHANGE, evidence.COUNTER_RUNS, evidence.STATION_STAYS)

_LEAST_RECORD_SHARE = 0.75  # A key that holds for this share of the pairs has gathers of four traces.
_TURNS_A_GATHER = 2  # Offsets turn round at the source of a split spread, and again at the next shot.
_MOST_TURNS = 0.1
_MOST_MIDPOINT_SPREAD = 0.25  # Of that of the sources, within one CDP gather.


def weigh_gathers(proposal: Proposal, seen: Observations, claims: Claims) -> list[Evidence] | None:
    """None if nothing tells the traces of such a gather apart."""
    kind = proposal.kind
    key = seen.columns[proposal.keys[0]]
    pieces = [evidence.GROUPS_TRACES if key.varies else evidence.ONE_GATHER]
    pieces += _evidence_of_offsets(key, seen)
    pieces += _evidence_of_counter(kind, key, seen)
    has_rolling_offsets = evidence.OFFSETS_ROLL in pieces
    if kind is Kind.SHOT_GATHERS:
        pieces += _evidence_of_station(key, seen, seen.source, seen.receiver, has_rolling_offsets=has_rolling_offsets)
    elif kind is Kind.RECEIVER_GATHERS:
        pieces += _evidence_of_station(key, seen, seen.receiver, seen.source, has_rolling_offsets=False)
    if not any(sign in pieces for sign in _SIGNS_OF_GATHERS):
        return None

    if kind is Kind.CDP_GATHERS and not key.varies:
        if not _is_one_cdp(seen, claims):
            return None
        if not _has_one_shot(seen):
            pieces.append(evidence.ONLY_CDP_IS_SHARED)
    if kind is not Kind.CDP_GATHERS:
        pieces += _evidence_of_stack(key, seen, has_rolling_offsets=has_rolling_offsets)
    if key.varies:
        if _is_single_channel(seen):
            pieces.append(evidence.EACH_TRACE_IS_RECORD)
        pieces += _evidence_of_runs(kind, key)
    pieces += _evidence_of_claims(kind, claims)
    return pieces


def runs_in_order(column: Column, runs: Array) -> bool:
    """Whether a column seldom turns round within the marked pairs of traces."""
    ways = np.sign(column.moves[runs & (column.moves != 0)])
    if not len(ways):
        return False
    turns = len(run_starts(ways)) - 1
    gathers = 1 + np.count_nonzero(~runs)
    return bool(turns <= min(_TURNS_A_GATHER * gathers + _MOST_TURNS * len(ways), MOST * len(ways)))


def _evidence_of_offsets(key: Column, seen: Observations) -> Iterator[Evidence]:
    if not seen.offsets_change_within(key.holds):
        return
    starts_over = seen.offset.turns_back or not key.varies
    if starts_over and runs_in_order(seen.offset, key.holds):
        yield evidence.OFFSETS_ROLL
    else:
        yield evidence.OFFSETS_CHANGE


def _evidence_of_counter(kind: Kind, key: Column, seen: Observations) -> Iterator[Evidence]:
    counter = seen[_COUNTERS[kind]]
    # One that counts on through several gathers counts the traces of the file.
    is_per_gather = bool(counter.turns_back) if key.varies else not counter.repeats
    if is_per_gather and share(~counter.holds[key.holds]) >= NEARLY_ALL:
        yield evidence.COUNTER_RUNS
        if kind is Kind.SHOT_GATHERS and counter.counts_from_one:
            yield evidence.CHANNELS_FROM_ONE


def _evidence_of_station(
    key: Column, seen: Observations, station: Station, other_end: Station, *, has_rolling_offsets: bool
) -> Iterator[Evidence]:
    """Whether the source of a shot gather, or the receiver of a receiver gather, stays where it is."""
    other_end_moves = other_end.moves_within(key.holds)
    if not key.varies:
        if other_end_moves:
            yield evidence.SPREAD_IS_LAID_OUT
    elif station.varies and station.stays_within(key.holds):
        is_cdp = seen.cdp.varies and share(seen.cdp.holds[key.holds]) >= NEARLY_ALL  # Its position stands there.
        are_records = share(key.holds) >= _LEAST_RECORD_SHARE and seen.offsets_change_within(key.holds)
        if other_end_moves or (are_records and not is_cdp):
            yield evidence.STATION_STAYS
    elif station.moves_within(key.holds) and not has_rolling_offsets:
        yield evidence.STATION_MOVES


def _evidence_of_stack(key: Column, seen: Observations, *, has_rolling_offsets: bool) -> Iterator[Evidence]:
    """A stack may keep a shot point for every few traces, a trace counter and leftover offsets."""
    are_records = has_rolling_offsets and share(key.holds) >= _LEAST_RECORD_SHARE
    has_positions_only = seen.midpoint.varies and not seen.offset.varies and not seen.source.is_given
    if (seen.cdp.is_counter or has_positions_only) and not are_records:
        yield evidence.EACH_TRACE_HAS_CDP
    elif seen.cdp.varies and not seen.offset.varies:
        yield evidence.CDPS_WITHOUT_OFFSETS


def _is_single_channel(seen: Observations) -> bool:
    """Whether record and channel only count the traces, and source and receiver never move apart."""
    numbers = [column for column in (seen[trace_fields.FIELD_RECORD], seen[trace_fields.CHANNEL]) if column.varies]
    are_pings = len(numbers) == 1 and numbers[0].is_counter and not seen[trace_fields.SOURCE_POINT].varies
    move_together = bool((seen.source.holds == seen.receiver.holds).all())
    is_spread = seen.source.varies and seen.receiver.varies and not move_together
    # In runs of two or three traces, any offsets seem to be in order.
    offsets_roll = share(seen.source.holds) >= _LEAST_RECORD_SHARE and runs_in_order(seen.offset, seen.source.holds)
    return are_pings and not is_spread and not offsets_roll


def _evidence_of_runs(kind: Kind, key: Column) -> Iterator[Evidence]:
    if share(key.holds) < _LEAST_RECORD_SHARE:
        yield evidence.SHORT_GATHERS
    if kind is Kind.CDP_GATHERS and not key.turns_back:
        yield evidence.GATHERS_FORM_LINE
    # Shot points do come again, on the next line.
    if kind is not Kind.SHOT_GATHERS and len(key.numbers) < NEARLY_ALL * len(run_starts(key.keys)):
        yield evidence.GATHERS_COME_BACK


def _evidence_of_claims(kind: Kind, claims: Claims) -> Iterator[Evidence]:
    is_sorted_so = {
        Kind.SHOT_GATHERS: claims.is_shot_sorted,
        Kind.RECEIVER_GATHERS: claims.is_receiver_sorted,
        Kind.CDP_GATHERS: claims.is_cdp_sorted,
    }
    if is_sorted_so[kind]:
        yield evidence.SORTED_SO
    if claims.is_stacked:
        yield evidence.SORTED_OTHERWISE
    if claims.text.is_gathers is False:
        yield evidence.SAID_OTHERWISE


def _has_one_shot(seen: Observations) -> bool:
    """Whether all traces name the same shot."""
    numbers = (seen[trace_fields.FIELD_RECORD], seen[trace_fields.SOURCE_POINT])
    if seen.source.varies or any(column.varies for column in numbers):
        return False
    return seen.source.is_given or not all(column.is_blank for column in numbers)


def _is_one_cdp(seen: Observations, claims: Claims) -> bool:
    """Whether the traces name one CDP, and their sources and receivers, if they move, lie about one midpoint."""
    is_named = not seen.cdp.is_blank or seen.midpoint.is_given or claims.is_cdp_sorted
    if not (seen.source.varies or seen.receiver.varies):
        return is_named
    sources = np.stack([seen.source.x.keys, seen.source.y.keys], axis=1)
    receivers = np.stack([seen.receiver.x.keys, seen.receiver.y.keys], axis=1)
    midpoint_spread = np.ptp((sources + receivers) / 2, axis=0).max()
    return bool(midpoint_spread <= _MOST_MIDPOINT_SPREAD * np.ptp(sources, axis=0).max())
