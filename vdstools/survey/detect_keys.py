"""Finding the two header fields that number the inlines and crosslines of a 3D survey."""

from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array, distinct, middle, run_starts
from vdstools.errors import RefusedInputError
from vdstools.segy import binary_header, trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.trace_fields import Field
from vdstools.survey import coordinates
from vdstools.survey.coordinates import CoordinateFields, Fit
from vdstools.survey.model import Hints
from vdstools.survey.place.header_table import HeaderTable

STANDARD = (trace_fields.INLINE, trace_fields.CROSSLINE)

_WRITERS = (
    (9, 21),
    (5, 21),
    (17, 25),
    (9, 13),
    (221, 21),
    (221, 225),
    (189, 21),
    (181, 185),
    (185, 189),
    (17, 13),
    (17, 21),
)
_INLINE_BYTES = (189, 9, 5, 17, 221, 181, 1, 13, 21, 25, 185, 193, 197, 201, 205, 225, 229, 233, 237)
_COUNTER_BYTES = (1, 5, 13, 25)
_RECORDING_PAIRS = ((9, 13), (17, 13), (21, 25), (9, 1), (17, 1), (21, 1), (21, 13), (9, 25), (9, 5), (17, 5))
"""Every field tape numbers its traces with one of these, so alone they are no sign of a 3D grid."""
_MOST_PAIRS = 40
_SMALLEST_BIN = 5
_TILES = 16
_LARGEST_USUAL_LINE = 100_000


@dataclass(frozen=True)
class KeyPair:
    keys: tuple[Field, Field]
    coordinates: CoordinateFields | None
    evidence: str

    def __str__(self) -> str:
        return f"bytes {self.keys[0]}/{self.keys[1]}"


def candidate_fields(hints: Hints) -> list[Field]:
    named = [field for role in ("inline", "crossline") for field in hints.named.get(role, ())]
    return list(dict.fromkeys([*named, *map(Field, _INLINE_BYTES)]))


def ranks(values: Array) -> tuple[Array, int]:
    """Number the distinct values 0, 1, 2 in ascending order."""
    known = distinct(values[run_starts(values)])
    return np.searchsorted(known, values).astype(np.int32), len(known)


@dataclass(frozen=True)
class Coverage:
    """How the values of two fields cover the plane."""

    lines: tuple[int, int]
    bins: int
    traces: int

    @classmethod
    def of(cls, first: Array, second: Array) -> "Coverage":
        (slow, slow_count), (fast, fast_count) = ranks(first), ranks(second)
        cells: Array = slow.astype(np.int64 if slow_count * fast_count >> 31 else np.int32, copy=False)
        cells *= fast_count
        cells += fast
        cells.sort()
        return cls((slow_count, fast_count), 1 + int(np.count_nonzero(cells[1:] != cells[:-1])), len(first))

    @property
    def is_area(self) -> bool:
        """A path across a grid visits at most one new bin for each new line. An area has more."""
        return min(self.lines) > 1 and self.bins >= sum(self.lines)

    @property
    def is_single_fold(self) -> bool:
        return self.traces - self.bins <= max(1, self.traces // 100)


def _covers_an_area(table: HeaderTable, keys: tuple[Field, Field], cover: Coverage) -> bool:
    """In a sample of a large survey hardly a line number repeats, so there the test is made on tiles of bins."""
    if cover.is_area or table.thinning == 1:
        return cover.is_area
    tiles = [(values - values.min()) * _TILES // (np.ptp(values) + 1) for values in map(table.sample_keys, keys)]
    return Coverage.of(*tiles).bins >= 3 * _TILES


def grid_step(values: Array) -> int:
    """The usual distance between neighbouring line numbers."""
    gaps = np.sort(np.diff(distinct(values)))
    return int(gaps[(len(gaps) - 1) // 2]) if len(gaps) else 1


def best_fit(table: HeaderTable, keys: tuple[Field, ...], hints: Hints) -> tuple[CoordinateFields | None, Fit | None]:
    """The coordinate fields that agree best with a pair of keys."""
    lines = np.stack([table.sample_keys(key) for key in keys], axis=1)
    steps = (grid_step(lines[:, 0]), grid_step(lines[:, 1]))
    fits = [
        (candidate, coordinates.fit_grid(lines, candidate.read(table.sample, table.order), steps))
        for candidate in coordinate_candidates(table, hints)
        if candidate.x.byte not in (key.byte for key in keys) and candidate.y.byte not in (key.byte for key in keys)
    ]

    def merit(entry: tuple[CoordinateFields, Fit | None]) -> tuple[bool, ...]:
        fit = entry[1]
        return (fit.agrees and fit.spans_area, fit.agrees, True) if fit else (False,)

    return max(fits, key=merit, default=(None, None))


def coordinate_candidates(
    table: HeaderTable, hints: Hints, preferred: tuple[Field, Field] = coordinates.MIDPOINT
) -> list[CoordinateFields]:
    named = list(zip(hints.named.get("x", ()), hints.named.get("y", ()), strict=False))
    pairs = [preferred, coordinates.MIDPOINT, *named, coordinates.SOURCE, coordinates.RECEIVER]
    pairs += [STANDARD] * bool(_are_huge(table) and (table.sample_keys(trace_fields.INLINE) & 0xFFFF).any())
    if preferred == coordinates.MIDPOINT and trace_fields.has_first_extension(table.sample[0].tobytes()):
        pairs.insert(0, (trace_fields.EXTENDED_CDP_X, trace_fields.EXTENDED_CDP_Y))
    return coordinates.candidates(table.sample, table.order, pairs, hints.fields, hints.scale)


def given_pair(table: HeaderTable, keys: tuple[Field, Field], hints: Hints) -> KeyPair:
    return KeyPair(keys, best_fit(table, keys, hints)[0], "given as an option")


def area_pair(table: HeaderTable, hints: Hints) -> KeyPair | None:
    """The keys of a 3D grid. The standard positions come first, unless they seem to hold something else."""
    roles = {"inline": trace_fields.INLINE, "crossline": trace_fields.CROSSLINE}
    is_taken = any(
        own in STANDARD and own != roles.get(role) for role, named in hints.named.items() for own in named[:1]
    )
    searches = (_other_pair, _standard_pair) if is_taken or _are_huge(table) else (_standard_pair, _other_pair)
    return searches[0](table, hints) or searches[1](table, hints)


def _are_huge(table: HeaderTable) -> bool:
    """Some writers keep X and Y at 189/193, and Seismic Unix leaves those bytes in another byte order."""
    return all(middle(np.abs(table.sample_keys(_retyped(table, key)))) > _LARGEST_USUAL_LINE for key in STANDARD)


def _midpoints_are_positions(table: HeaderTable) -> bool:
    """On a grid that runs north, X and Y would pass for line numbers."""
    own, source = (np.stack(list(map(table.sample_keys, pair))) for pair in (coordinates.MIDPOINT, coordinates.SOURCE))
    if source.any():
        return bool(np.abs(own).max() > _LARGEST_USUAL_LINE or (own == source).all())
    return bool(np.abs(own).max() > _LARGEST_USUAL_LINE or min(map(grid_step, own)) >= _SMALLEST_BIN)


def _retyped(table: HeaderTable, key: Field) -> Field:
    """Line numbers in the millions may be two-byte integers or floats that were read as four-byte integers."""
    words = table.sample_keys(key)
    if not words.any() or np.abs(words[words != 0]).min() < 1 << 16:
        return key
    for kind in ("f4", "ibm"):
        values = Field(key.byte, kind).read(table.sample[words != 0], table.order)
        if (
            (np.abs(values) >= 1).all()
            and (np.abs(values) <= _LARGEST_USUAL_LINE).all()
            and (values == np.rint(values)).all()
        ):
            return Field(key.byte, kind)
    is_short = not (words & 0xFFFF).any() and (words & 0xFFFFFF).any() and table.order is not ByteOrder.LITTLE
    return Field(key.byte, "i2") if is_short else key


def _standard_pair(table: HeaderTable, hints: Hints) -> KeyPair | None:
    keys = (_retyped(table, trace_fields.INLINE), _retyped(table, trace_fields.CROSSLINE))
    inlines, crosslines = map(table.keys, keys)
    cover = Coverage.of(inlines, crosslines)
    found, fit = best_fit(table, keys, hints)
    if not _covers_an_area(table, keys, cover):
        # A handful of traces can fill a small grid without forming an area.
        spans = [(int(v.max()) - int(v.min())) // grid_step(v) + 1 for v in (inlines, crosslines)]
        if min(cover.lines) < 2 or cover.bins > 16 or spans[0] * spans[1] > 3 * cover.bins:
            return None
    evidence = f"the standard positions hold {cover.lines[0]:,} x {cover.lines[1]:,} line numbers"
    return KeyPair(keys, found, evidence + (", and the coordinates agree" if fit and fit.agrees else ""))


def single_line_pair(table: HeaderTable, hints: Hints) -> KeyPair | None:
    """Bytes 189/193, if they number one straight line cut from a 3D survey."""
    columns = [table.keys(key) for key in STANDARD]
    cover = Coverage.of(*columns)
    if min(cover.lines) > 1:
        return None
    along = max(columns, key=lambda column: int(column.max()) - int(column.min()))
    extent = (int(along.max()) - int(along.min())) // grid_step(along) + 1
    is_numbered = all(column.any() for column in columns) or (
        cover.bins > 1 and not table.varies(hints.fields[trace_fields.CDP])
    )
    has_gathers = cover.bins > 1 and table.varies(hints.fields[trace_fields.OFFSET])
    found, fit = best_fit(table, STANDARD, hints)
    if not is_numbered or extent > 10 * cover.bins * table.thinning or (fit and not fit.agrees):
        return None
    if not (cover.bins == cover.traces or (has_gathers and _offsets_separate(table, STANDARD, hints))):
        return None
    return KeyPair(STANDARD, found, "the standard positions hold one straight line of a 3D survey")


def _other_pair(table: HeaderTable, hints: Hints) -> KeyPair | None:
    """Search the positions that writers use. Refuses if two different readings remain."""
    named = list(zip(hints.named.get("inline", ()), hints.named.get("crossline", ()), strict=False))
    varying = [field for field in candidate_fields(hints) if _may_number_lines(table, field)]
    taken = {
        *STANDARD * _are_huge(table),
        *coordinates.MIDPOINT * _midpoints_are_positions(table),
        *hints.fields.moved.values(),
    }
    varying = [field for field in varying if field not in taken or any(field in pair for pair in named)]
    usual = [(Field(first), Field(second)) for first, second in _WRITERS]
    others = [(first, second) for index, first in enumerate(varying) for second in varying[index + 1 :]]
    pairs = [pair for pair in dict.fromkeys([*named, *usual, *others]) if {*pair} <= {*varying} and len({*pair}) == 2]
    accepted: list[KeyPair] = []
    seen: list[set[bytes]] = []
    for keys in pairs[:_MOST_PAIRS]:
        values = {table.sample_keys(key).tobytes() for key in keys}
        if values not in seen and (found := _judged(table, keys, hints, is_named=keys in named)):
            if keys in named:
                return found
            accepted.append(found)
            seen.append(values)
    positions = {field for pair in accepted if pair.coordinates for field in (pair.coordinates.x, pair.coordinates.y)}
    accepted = [pair for pair in accepted if not positions & {*pair.keys}] or accepted
    accepted = [pair for pair in accepted if not any(_only_counts(table, pair, other) for other in accepted)]
    if len(accepted) > 1:
        readings = "; ".join(_described(table, pair) for pair in accepted[:6])
        inline, crossline = accepted[0].keys
        raise RefusedInputError(
            f"the survey looks 3D, but its line numbers are ambiguous: {readings}. "
            f"Choose with --header-field inline={inline} --header-field crossline={crossline}, or the like"
        )
    return accepted[0] if accepted else None


def _may_number_lines(table: HeaderTable, field: Field) -> bool:
    """Line numbers repeat, and are fairly evenly spaced."""
    values = table.keys(field)
    known = distinct(values[run_starts(values)])
    if not 1 < len(known) < len(values):
        return False
    trim = len(known) // 10
    core = known[trim : len(known) - trim]
    return (int(core[-1]) - int(core[0])) // grid_step(known) < 20 * len(core) and abs(
        int(core[len(core) // 2])
    ) < 1 << 24


def _judged(table: HeaderTable, keys: tuple[Field, Field], hints: Hints, *, is_named: bool) -> KeyPair | None:
    found, fit = best_fit(table, keys, hints)
    offsets_vary = table.varies(hints.fields[trace_fields.OFFSET])
    position = (keys[0].byte, keys[1].byte)
    if fit and not (fit.agrees and fit.spans_area):
        return None
    may_be_recording = position in _RECORDING_PAIRS and not (
        position == (9, 13) and hints.sorting == binary_header.STACKED
    )
    if not (fit or is_named) and (may_be_recording or position not in _WRITERS):
        return None
    cover = Coverage.of(*map(table.keys, keys))
    if not (fit or is_named) and offsets_vary and cover.traces < 1.5 * cover.bins:
        return None  # Shots and their CDPs look like this.
    if not _covers_an_area(table, keys, cover):
        return None
    if cover.is_single_fold:
        has_bin_centres = found is not None and found.x.byte not in (
            trace_fields.SOURCE_X.byte,
            trace_fields.RECEIVER_X.byte,
        )
        is_binned = is_named or (has_bin_centres and not may_be_recording and position in _WRITERS)
        if offsets_vary and not is_binned and _has_sources_and_receivers(table):
            return None
        reasons = ["each trace gets its own bin"]
    elif (hints.prestack and fit) or (offsets_vary and _offsets_separate(table, keys, hints)):
        reasons = ["each trace gets its own bin and offset"]
    else:
        return None
    reasons += ["the text header names them"] * is_named
    reasons.append(f"the coordinates at {found} agree" if fit else "there are no coordinates to contradict it")
    return KeyPair(keys, found, "bytes 189/193 do not number the lines; here " + ", and ".join(reasons))


def _offsets_separate(table: HeaderTable, keys: tuple[Field, ...], hints: Hints) -> bool:
    (slow, _), (fast, count) = (ranks(table.keys(key)) for key in keys)
    cover = Coverage.of(slow.astype(np.int64) * count + fast, table.keys(hints.fields[trace_fields.OFFSET]))
    return cover.bins >= 0.9 * cover.traces


def _has_sources_and_receivers(table: HeaderTable) -> bool:
    source, receiver = (
        np.stack([table.sample_keys(part) for part in pair]) for pair in (coordinates.SOURCE, coordinates.RECEIVER)
    )
    return bool(source.any() and receiver.any() and (source != receiver).any())


def _only_counts(table: HeaderTable, pair: KeyPair, other: KeyPair) -> bool:
    """Whether `pair` is `other` with a mere trace counter in place of one of its line numbers."""
    theirs = [table.sample_keys(key).tobytes() for key in other.keys]
    own = [key for key in pair.keys if table.sample_keys(key).tobytes() not in theirs]
    if len(own) != 1 or own[0].byte not in _COUNTER_BYTES or table.keys(own[0]).min() not in (0, 1):
        return False
    ours = [table.sample_keys(key).tobytes() for key in pair.keys]
    rival = next(key for key in other.keys if table.sample_keys(key).tobytes() not in ours)
    return rival.byte not in _COUNTER_BYTES or table.keys(rival).min() not in (0, 1)


def _described(table: HeaderTable, pair: KeyPair) -> str:
    inlines, crosslines = (f"{values.min()} to {values.max()}" for values in map(table.keys, pair.keys))
    return f"{pair} give inlines {inlines} and crosslines {crosslines}"
