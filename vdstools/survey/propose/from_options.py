"""The reading that the user's options ask for. The keys are given, and only the coordinates are left to weigh."""

from vdstools.errors import UsageError
from vdstools.segy import trace_fields
from vdstools.segy.field_names import field_named
from vdstools.segy.trace_fields import Field
from vdstools.survey.model import Hints, Kind, Proposal
from vdstools.survey.observe.column import share
from vdstools.survey.observe.observations import MOST, Observations
from vdstools.survey.propose.readings import propose_lines

_LINE_KEYS = (trace_fields.INLINE, trace_fields.CROSSLINE)
_GATHER_KINDS = {
    trace_fields.CDP: Kind.CDP_GATHERS,
    trace_fields.SOURCE_POINT: Kind.SHOT_GATHERS,
    trace_fields.FIELD_RECORD: Kind.SHOT_GATHERS,
    trace_fields.SOURCE_X: Kind.SHOT_GATHERS,
    trace_fields.CHANNEL: Kind.RECEIVER_GATHERS,
    trace_fields.RECEIVER_X: Kind.RECEIVER_GATHERS,
    trace_fields.RECEIVER_Y: Kind.RECEIVER_GATHERS,
}
_WITHIN_GATHER = (trace_fields.OFFSET, trace_fields.CHANNEL, trace_fields.TRACE_IN_ENSEMBLE, trace_fields.SOURCE_POINT)


def proposal_from_options(seen: Observations, hints: Hints) -> Proposal | None:
    """None if the options leave the kind and the keys open."""
    if hints.trace_sequence:
        return Proposal(Kind.TRACE_SEQUENCE, ())
    names = [name for name in (hints.primary_key, hints.secondary_key) if name]
    keys = [seen.fields.find(name) for name in names]
    roles = [field_named(name) for name in names]  # None for a key that is given by its position.
    if hints.two_d:
        return _line(seen, hints, keys, roles)

    lines = (hints.fields[trace_fields.INLINE], hints.fields[trace_fields.CROSSLINE])
    are_lines_moved = any(key in hints.fields.moved for key in _LINE_KEYS)
    if set(roles) <= {*_LINE_KEYS, trace_fields.OFFSET}:
        # Such names only say how the file is sorted. Where the line numbers are is still open.
        return Proposal(Kind.POSTSTACK_3D, lines) if are_lines_moved else None
    if not hints.primary_key:
        return Proposal(Kind.POSTSTACK_3D, (lines[0], keys[0]))
    if len(keys) == 1 or (roles[0] in _GATHER_KINDS and roles[1] in _WITHIN_GATHER):
        kind = _GATHER_KINDS.get(roles[0] or keys[0], Kind.SHOT_GATHERS)
        return Proposal(kind, (_gather_key(seen, keys[0]),))
    if keys[0] == keys[1]:
        raise UsageError("--primary-key and --secondary-key name the same field")
    if roles[0] == trace_fields.CROSSLINE or roles[1] == trace_fields.INLINE:
        keys.reverse()
    return Proposal(Kind.POSTSTACK_3D, tuple(keys))


def _line(seen: Observations, hints: Hints, keys: list[Field], roles: list[Field | None]) -> Proposal:
    """A 2D line along the last key that is not the offset, or else along its CDPs."""
    kind = Kind.PRESTACK_2D if hints.prestack else Kind.POSTSTACK_2D
    along = [key for key, role in zip(keys, roles, strict=True) if role != trace_fields.OFFSET]
    if along:
        return Proposal(kind, (along[-1],))
    return Proposal(kind, propose_lines(seen)[0].keys)


def _gather_key(seen: Observations, key: Field) -> Field:
    """The field that stands for what SEGYImport's `shot` and `receiver` mean in this file."""
    if key == trace_fields.SOURCE_POINT and not seen.columns[key].varies:
        return seen.fields[trace_fields.FIELD_RECORD]
    if key == trace_fields.CHANNEL:  # A rolling spread gives a station another channel for each shot.
        for column in (seen[trace_fields.CHANNEL], seen.receiver.x, seen.receiver.y):
            if column.varies and share(column.holds) >= MOST:
                return column.field
    return key
