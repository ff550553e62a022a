"""The kinds and keys that are worth weighing: from the claims, the standard, known layouts and a search."""

from collections.abc import Iterator
from itertools import permutations

from vdstools.segy import trace_fields
from vdstools.segy.trace_fields import Field
from vdstools.survey.claims.model import Role
from vdstools.survey.claims.survey import Claims
from vdstools.survey.model import Kind, Proposal
from vdstools.survey.observe.column import Column, share
from vdstools.survey.observe.observations import Observations, Station
from vdstools.survey.propose import habits

_LARGEST_LINE_NUMBER = 1 << 24  # A VDS holds its axes as 32-bit floats.
_MOST_LINES_A_NUMBER = 20  # Line numbers are fairly evenly spaced: their range is not far wider than they need.
_LARGEST_CDP_STEP = 4  # A field with longer steps is the Y of a line that runs north.
_TRIMMED_SHARE = 10  # One value in so many at each end may be wild.
_MOST_SEARCHED = 12  # Fields with different values. Headers full of junk would make the search slow.
_LEAST_HOLDING_SHARE = 1 / 3  # Below this a field changes with nearly every trace, as in a stack.

_GATHER_KEYS = (
    (Kind.SHOT_GATHERS, trace_fields.SOURCE_POINT),
    (Kind.SHOT_GATHERS, trace_fields.FIELD_RECORD),
    (Kind.RECEIVER_GATHERS, trace_fields.CHANNEL),
    (Kind.CDP_GATHERS, trace_fields.CDP),
)


def propose_readings(seen: Observations, claims: Claims) -> list[Proposal]:
    """Every reading that the headers allow. Of two that weigh the same, the earlier one wins."""
    return [*propose_grids(seen, claims), *propose_lines(seen), *_gathers(seen)]


def propose_grids(seen: Observations, claims: Claims) -> list[Proposal]:
    """Pairs of fields that could be inline and crossline. Whether the bins hold gathers is settled later."""
    columns = seen.columns
    pairs = []
    for inline, crossline in expected_pairs(seen, claims):
        bins = columns.bins(inline, crossline)
        if inline.is_whole and crossline.is_whole and (bins.is_area or bins.is_small_patch or bins.is_one_line):
            pairs.append((inline.field, crossline.field))
    for inline, crossline in permutations(_searched_columns(seen, claims), 2):
        if inline.identity != crossline.identity and columns.bins(inline, crossline).is_area:
            pairs.append((inline.field, crossline.field))
    return [Proposal(Kind.POSTSTACK_3D, keys) for keys in dict.fromkeys(pairs)]


def _named_columns(seen: Observations, claims: Claims, role: Role) -> list[Column]:
    """The columns that the text names for line numbers: one for each place, in the first type that makes sense."""
    fields = [field for field in claims.fields_for(role) if seen.columns.has(field)]
    named = []
    for byte in dict.fromkeys(field.byte for field in fields):
        stated = [field for field in fields if field.byte == byte]
        if claims.roles_at(byte + 2):  # Then there is room for two bytes only.
            tried = [Field(byte, "i2")]
        elif claims.roles_at(byte - 2):
            tried = [Field(byte, "i2"), Field(byte)]
        elif len(stated) > 1:  # The text does not say which kind of float.
            tried = [Field(byte)]
        else:
            tried = [*stated, Field(byte)]
        columns = [seen.columns.typed(field) for field in tried if seen.columns.has(field)]
        column = next(filter(_could_be_line_numbers, columns), columns[0])
        if not column.is_blank:
            named.append(column)
    return named


def expected_pairs(seen: Observations, claims: Claims) -> Iterator[tuple[Column, Column]]:
    """Inline and crossline where the standard has them, and where the text does."""
    is_inline_split = Role.CROSSLINE in claims.roles_at(trace_fields.INLINE.byte + 2)
    if not is_inline_split:
        yield seen.columns.typed(trace_fields.INLINE), seen.columns.typed(trace_fields.CROSSLINE)
    for inline in _named_columns(seen, claims, Role.INLINE):
        for crossline in _named_columns(seen, claims, Role.CROSSLINE):
            if inline.field != crossline.field:
                yield inline, crossline


def _searched_columns(seen: Observations, claims: Claims) -> list[Column]:
    """The columns whose values could number lines, the likelier places first."""
    varying = seen.columns.varying_bytes
    places = [*habits.USUAL_INLINES, *habits.USUAL_CROSSLINES, *habits.NUMBERING_BYTES, *varying]
    candidates = _named_columns(seen, claims, Role.INLINE) + _named_columns(seen, claims, Role.CROSSLINE)
    candidates += [seen.columns.typed(Field(byte)) for byte in dict.fromkeys(places) if byte in varying]

    searched: dict[Field, Column] = {}
    identities: set[bytes] = set()
    for column in candidates:
        if column.field.byte == seen.offset.field.byte or column.is_flag:
            continue
        if not (column.repeats and _could_be_line_numbers(column)):
            continue
        if column.identity in identities or len(identities) < _MOST_SEARCHED:
            identities.add(column.identity)
            searched[column.field] = column
    return list(searched.values())


def _could_be_line_numbers(column: Column) -> bool:
    """Whether the values are whole, not huge, and fairly evenly spaced."""
    if column.typical_size >= _LARGEST_LINE_NUMBER or not column.is_whole:
        return False
    trimmed = len(column.numbers) // _TRIMMED_SHARE
    core = column.numbers[trimmed : len(column.numbers) - trimmed]
    return column.varies and int(core[-1] - core[0]) // column.step < _MOST_LINES_A_NUMBER * max(len(core), 100)


def propose_lines(seen: Observations) -> list[Proposal]:
    """A 2D line, stacked or not, along the field that numbers its CDPs."""
    key = seen.cdp
    crossline = seen.columns.typed(trace_fields.CROSSLINE)
    inline = seen.columns[trace_fields.INLINE]
    # Some writers give a 2D line its CDP numbers only as crosslines, with the number of the line as inline.
    if not (key.varies or inline.varies) and _could_be_line_numbers(crossline) and crossline.step <= _LARGEST_CDP_STEP:
        key = crossline
    return [Proposal(Kind.POSTSTACK_2D, (key.field,)), Proposal(Kind.PRESTACK_2D, (key.field,))]


def _gathers(seen: Observations) -> list[Proposal]:
    """Each field that stays the same over runs of traces, and the whole file as one gather."""
    keys = [(kind, seen[standard]) for kind, standard in _GATHER_KEYS]
    keys += [(Kind.SHOT_GATHERS, column) for column in _position_key(seen.source)]
    keys += [(Kind.RECEIVER_GATHERS, column) for column in _position_key(seen.receiver)]
    proposals = []
    for kind, column in keys:
        if column.varies and share(column.holds) >= _LEAST_HOLDING_SHARE:
            proposals.append(Proposal(kind, (column.field,)))

    shot = seen[trace_fields.SOURCE_POINT]
    record = seen[trace_fields.FIELD_RECORD]
    if not (shot.varies or record.varies or seen.source.varies):
        proposals.append(Proposal(Kind.SHOT_GATHERS, (record.field if shot.is_blank else shot.field,)))
    if seen.receiver.is_given and not seen.receiver.varies and seen.source.varies:
        proposals.append(Proposal(Kind.RECEIVER_GATHERS, (seen.receiver.x.field,)))
    if not (seen.cdp.varies or seen.midpoint.varies):
        proposals.append(Proposal(Kind.CDP_GATHERS, (seen.cdp.field,)))
    return proposals


def _position_key(station: Station) -> list[Column]:
    """The coordinate that changes whenever the station moves, if one does."""
    telling = [column for column in (station.x, station.y) if (column.holds == station.holds).all() and column.varies]
    return telling[:1]
