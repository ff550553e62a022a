"""Deciding what kind of survey the headers describe. Options come first, then 3D grids, gathers and lines."""

from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array, distinct, run_starts
from vdstools.core.findings import Code, Findings
from vdstools.errors import UsageError
from vdstools.segy import binary_header, trace_fields
from vdstools.segy.field_names import field_named, segyio_names
from vdstools.segy.trace_fields import Field
from vdstools.survey import coordinates, detect_keys
from vdstools.survey.detect_keys import Coverage, KeyPair
from vdstools.survey.model import Hints, Kind, Reading
from vdstools.survey.place.header_table import HeaderTable

_GATHER_KEYS = {
    trace_fields.CDP: Kind.CDP_GATHERS,
    trace_fields.SOURCE_POINT: Kind.SHOT_GATHERS,
    trace_fields.FIELD_RECORD: Kind.SHOT_GATHERS,
    trace_fields.CHANNEL: Kind.RECEIVER_GATHERS,
    trace_fields.RECEIVER_X: Kind.RECEIVER_GATHERS,
    trace_fields.RECEIVER_Y: Kind.RECEIVER_GATHERS,
    trace_fields.SOURCE_X: Kind.SHOT_GATHERS,
}
_FEWEST_CHANNELS = 6
_POSITIONS = {Kind.SHOT_GATHERS: coordinates.SOURCE, Kind.RECEIVER_GATHERS: coordinates.RECEIVER}
_SORTED_AS = {
    binary_header.CDP_SORTED: Kind.CDP_GATHERS,
    binary_header.SHOT_SORTED: Kind.SHOT_GATHERS,
    binary_header.RECEIVER_SORTED: Kind.RECEIVER_GATHERS,
}


def wanted_fields(hints: Hints) -> list[Field]:
    """Every field that `read_kind` and the placing of traces may ask a table for."""
    standard = [
        *_GATHER_KEYS,
        *detect_keys.STANDARD,
        trace_fields.OFFSET,
        trace_fields.TRACE_IN_ENSEMBLE,
        *coordinates.SOURCE,
    ]
    given = [hints.fields.find(name) for name in (hints.primary_key, hints.secondary_key) if name]
    return list(dict.fromkeys([*map(hints.fields.__getitem__, standard), *given, *detect_keys.candidate_fields(hints)]))


def read_kind(table: HeaderTable, hints: Hints, findings: Findings) -> Reading:
    reading, evidence = KindDetector(table, hints, findings).conclude()
    findings.decide("kind", reading.kind.label, evidence)
    if reading.coordinates:
        scale = "--scale" if hints.scale is not None else "the scalar" if reading.coordinates.scalar else "no scalar"
        why = "they fit the line numbers best" if reading.kind.is_3d else "the first of the usual positions in use"
        why = "given as an option" if reading.coordinates.x in hints.fields.moved.values() else why
        findings.decide("coordinates", str(reading.coordinates), f"{why}; with {scale}")
    return reading


def _is_orderly(values: Array, runs: int) -> bool:
    """Whether values move on with nearly every trace, and seldom turn round within a run."""
    ways = np.sign(np.diff(values))
    turns = len(run_starts(ways[ways != 0])) - 1
    return bool(np.count_nonzero(ways) >= 0.8 * len(ways) and turns <= 4 * runs + len(ways) // 10)


@dataclass
class KindDetector:
    table: HeaderTable
    hints: Hints
    findings: Findings

    def conclude(self) -> tuple[Reading, str]:
        hints = self.hints
        if hints.trace_sequence:
            return self._unbinned(Kind.TRACE_SEQUENCE), "given as an option"
        if forced := self._forced_by_keys():
            return forced, "given as an option"
        if hints.two_d:
            return self._line(self._field(trace_fields.CDP), hints.prestack), "given as an option"
        if pair := detect_keys.area_pair(self.table, hints):
            return self._binned(pair)
        gathers = self._gathers()
        if (not gathers or gathers[0].kind is Kind.PRESTACK_2D) and (
            pair := detect_keys.single_line_pair(self.table, hints)
        ):
            return self._binned(pair)
        gathers = gathers or self._one_shot()
        if hints.prestack and not gathers:
            return self._line(
                self._field(trace_fields.CDP), prestack=True
            ), "--prestack is given, and there is no 3D grid"
        return gathers or self._stacked_line() or self._sequence()

    def _field(self, standard: Field) -> Field:
        return self.hints.fields[standard]

    def _forced_by_keys(self) -> Reading | None:
        hints = self.hints
        names = [name for name in (hints.primary_key, hints.secondary_key) if name]
        given, roles = [hints.fields.find(name) for name in names], [field_named(name) for name in names]
        if hints.two_d:
            along = [key for key, role in zip(given, roles, strict=True) if role != trace_fields.OFFSET]
            return self._line(along[-1], hints.prestack) if along else None
        standard = (self._field(trace_fields.INLINE), self._field(trace_fields.CROSSLINE))
        if not names:
            is_moved = any(key in hints.fields.moved for key in detect_keys.STANDARD)
            return self._binned(detect_keys.given_pair(self.table, standard, hints))[0] if is_moved else None
        if set(roles) <= {*detect_keys.STANDARD, trace_fields.OFFSET}:
            if standard == detect_keys.STANDARD and not any(map(self.table.varies, standard)):
                return None  # The options name the sort order; the positions are still to be found.
            return self._binned(detect_keys.given_pair(self.table, standard, hints))[0]
        if not hints.primary_key:
            return self._binned(detect_keys.given_pair(self.table, (standard[0], given[0]), hints))[0]
        in_gather = (
            trace_fields.OFFSET,
            trace_fields.CHANNEL,
            trace_fields.TRACE_IN_ENSEMBLE,
            trace_fields.SOURCE_POINT,
        )
        if len(given) == 1 or (roles[0] in _GATHER_KEYS and roles[1] in in_gather):
            key = given[0]
            if key == trace_fields.SOURCE_POINT and not self.table.varies(key):
                key = self._field(trace_fields.FIELD_RECORD)
            elif key == trace_fields.CHANNEL:  # A rolling spread gives a station another channel for each shot.
                stations = (trace_fields.CHANNEL, trace_fields.RECEIVER_X, trace_fields.RECEIVER_Y)
                key = self._field(next((each for each in stations if self._groups(each, offsets_vary=True)), key))
            return self._unbinned(_GATHER_KEYS.get(roles[0] or key, Kind.SHOT_GATHERS), key)
        if given[0] == given[1]:
            raise UsageError("--primary-key and --secondary-key name the same field")
        is_reversed = roles[0] == trace_fields.CROSSLINE or roles[1] == trace_fields.INLINE
        pair = (given[1], given[0]) if is_reversed else (given[0], given[1])
        return self._binned(detect_keys.given_pair(self.table, pair, hints))[0]

    def _binned(self, pair: KeyPair) -> tuple[Reading, str]:
        is_standard = pair.keys == (trace_fields.INLINE, trace_fields.CROSSLINE)
        self.findings.decide("line numbers", str(pair), pair.evidence, is_notable=not is_standard)
        cover = Coverage.of(*map(self.table.keys, pair.keys))
        fold = f"{cover.traces:,} traces lie in {cover.bins:,} bins"
        is_prestack = self.hints.prestack or (not cover.is_single_fold and self._has_fold(pair))
        kind = Kind.PRESTACK_3D if is_prestack else Kind.POSTSTACK_3D
        return Reading(kind, pair.keys, pair.coordinates), "given as an option" if self.hints.prestack else fold

    def _has_fold(self, pair: KeyPair) -> bool:
        """Whether the traces that share bins are gathers: their offsets differ, or each bin has as many as the next."""
        (slow, _), (fast, count) = (detect_keys.ranks(self.table.keys(key)) for key in pair.keys)
        bins = slow.astype(np.int64) * count + fast
        cover = Coverage.of(bins, self.table.keys(self._field(trace_fields.OFFSET)))
        if cover.bins - cover.lines[0] >= (cover.traces - cover.lines[0]) / 2:
            return True
        folds = np.diff(run_starts(bins), append=len(bins))
        if len(folds) != cover.lines[0] or len(folds) < 4 or np.mean(folds > 1) < 0.75 or cover.lines[1] > 1:
            return False
        message = "the bins hold several traces each, all at one offset; they are kept as gathers, in file order"
        self.findings.warn(Code.NO_OFFSETS, message)
        return True

    def _unbinned(self, kind: Kind, key: Field | None = None, *, by_position: bool = True) -> Reading:
        found = detect_keys.coordinate_candidates(self.table, self.hints, _POSITIONS.get(kind, coordinates.MIDPOINT))
        if kind in _POSITIONS or kind in (Kind.CDP_GATHERS, Kind.PRESTACK_2D):
            # A source position is no stand-in for a receiver's, nor either for a midpoint's.
            stations = {pair[0].byte for pair in _POSITIONS.values() if pair != _POSITIONS.get(kind)}
            found = [candidate for candidate in found if candidate.x.byte not in stations or candidate.other_end]
        moving = (each for each in found if np.ptp(each.read(self.table.sample, self.table.order), axis=0).any())
        chosen = next(iter(found), None) if kind.is_gathers else next(moving, next(iter(found), None))
        return Reading(kind, (key,) if key else (), chosen, by_position)

    def _line(self, key: Field, prestack: bool) -> Reading:
        """A 2D line, on a CDP axis if every trace or gather has its own number and few numbers are missing."""
        values = self.table.keys(key)
        numbers = distinct(values)
        extent = (int(numbers[-1]) - int(numbers[0])) // max(1, int(np.gcd.reduce(np.diff(numbers)))) + 1
        is_numbered = (prestack or len(numbers) == len(values)) and extent <= max(
            1000, 10 * len(numbers) * self.table.thinning
        )
        by_position = self.hints.index_axis or not is_numbered or not numbers.any()
        kind = Kind.PRESTACK_2D if prestack else Kind.POSTSTACK_2D
        return self._unbinned(kind, key if prestack or not by_position else None, by_position=by_position)

    def _gathers(self) -> tuple[Reading, str] | None:
        offsets_vary = self.table.varies(self._field(trace_fields.OFFSET))
        grouping = [standard for standard in _GATHER_KEYS if self._groups(standard, offsets_vary)]
        grouping = [standard for standard in grouping if standard != trace_fields.SOURCE_X] or grouping
        cdp = self._field(trace_fields.CDP)
        if grouping:
            declared = _SORTED_AS.get(self.hints.sorting)
            standard = max(grouping, key=lambda each: (_GATHER_KEYS[each] is declared, self._stays_put(each)))
            key, kind = self._field(standard), _GATHER_KEYS[standard]
            evidence = f"byte {key} groups the traces, and there is no 3D grid"
            if kind is Kind.CDP_GATHERS and self._is_line_of_cdps():
                return self._line(cdp, prestack=True), evidence
            gathers = self._unbinned(kind, key)
            lengths = np.diff(run_starts(self.table.keys(key)), append=self.table.count)
            if not (offsets_vary or gathers.coordinates) and (not np.ptp(lengths) or self.table.thinning > 1):
                message = (
                    f"byte {key} is read as numbering gathers, though there are no offsets or coordinates to confirm it"
                )
                self.findings.warn(
                    Code.DOUBTFUL_READING, f"{message}; for a 3D survey give --header-field inline=BYTE,crossline=BYTE"
                )
            return gathers, evidence
        if offsets_vary:
            cover = Coverage.of(self.table.keys(cdp), self.table.keys(self._field(trace_fields.OFFSET)))
            is_gathered = cover.is_area and cover.is_single_fold and cover.traces >= 1.5 * cover.lines[0]
            if is_gathered and (not (line := self._line(cdp, prestack=True)).by_position or self.hints.index_axis):
                return line, "each trace has its own CDP and offset, and there is no 3D grid"
        return None

    def _groups(self, standard: Field, offsets_vary: bool) -> bool:
        """Whether a field is constant over runs of traces within which the offset or a trace counter moves."""
        values = self.table.keys(self._field(standard))
        starts = run_starts(values)
        if len(starts) < 2 or len(values) < 1.5 * len(starts):
            return False
        if _GATHER_KEYS[standard] is not Kind.SHOT_GATHERS and len(distinct(values[starts])) < 0.9 * len(starts):
            return False
        is_stacked = self.hints.sorting == binary_header.STACKED
        # A stack has a CDP for each trace, and may have leftover offsets and a shot point for every few traces.
        if self._counts_up(trace_fields.CDP) and (is_stacked or not self._are_records(starts)):
            return False
        if offsets_vary:
            return len(run_starts(values, self.table.keys(self._field(trace_fields.OFFSET)))) >= 1.4 * len(starts)
        inner = {trace_fields.CDP: trace_fields.TRACE_IN_ENSEMBLE, trace_fields.CHANNEL: trace_fields.FIELD_RECORD}.get(
            standard, trace_fields.CHANNEL
        )
        counter = self.table.keys(self._field(inner))
        return not is_stacked and len(run_starts(values, counter)) >= 0.9 * len(values)

    def _are_records(self, starts: Array) -> bool:
        """Whether these runs are long, and channel numbers or offsets start over in each."""
        if self.table.count < _FEWEST_CHANNELS * len(starts):
            return False
        columns = (self.table.keys(self._field(field)) for field in (trace_fields.CHANNEL, trace_fields.OFFSET))
        return any(
            np.ptp(values[starts]) < np.ptp(values) / 2 and _is_orderly(values, len(starts)) for values in columns
        )

    def _stays_put(self, standard: Field) -> bool:
        """Whether the station that a shot or receiver key stands for really keeps its position within each gather."""
        if (pair := _POSITIONS.get(_GATHER_KEYS[standard])) is None:
            return False
        values, x, y = (self.table.keys(self._field(field)) for field in (standard, *pair))
        return len(run_starts(x, y)) > 1 and len(run_starts(values, x, y)) == len(run_starts(values))

    def _counts_up(self, standard: Field) -> bool:
        """Whether every trace has a number of its own in this field, in order."""
        steps = np.diff(self.table.keys(self._field(standard)))
        return bool(len(steps)) and bool((steps > 0).all() or (steps < 0).all())

    def _is_line_of_cdps(self) -> bool:
        values = self.table.keys(self._field(trace_fields.CDP))
        steps = np.diff(values[run_starts(values)])
        line = self._line(self._field(trace_fields.CDP), prestack=True)
        is_ordered = bool((steps > 0).all() or (steps < 0).all())
        return is_ordered and (not line.by_position or self.hints.index_axis) and self._is_line(line)

    def _is_line(self, reading: Reading) -> bool:
        found = reading.coordinates
        return not found or coordinates.follows_a_line(found.read(self.table.sample, self.table.order))

    def _one_shot(self) -> tuple[Reading, str] | None:
        moving = [trace_fields.FIELD_RECORD, trace_fields.SOURCE_POINT, *coordinates.SOURCE]
        if self.hints.sorting == binary_header.STACKED or any(self.table.varies(self._field(f)) for f in moving):
            return None
        if self._counts_up(trace_fields.CDP) and not _is_orderly(self.table.keys(self._field(trace_fields.OFFSET)), 1):
            return None
        has_channels = self.table.varies(self._field(trace_fields.CHANNEL))
        if self.table.varies(self._field(trace_fields.OFFSET)) or (
            has_channels and not self.table.varies(self._field(trace_fields.CDP))
        ):
            return self._unbinned(
                Kind.SHOT_GATHERS, self._field(trace_fields.FIELD_RECORD)
            ), "all traces share one shot"
        return None

    def _stacked_line(self) -> tuple[Reading, str] | None:
        cdp = self._field(trace_fields.CDP)
        line = self._line(cdp, prestack=False)
        values = self.table.keys(cdp)
        steps = np.diff(values)
        one_way = min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)) <= len(steps) // 100
        numbers = len(distinct(values))
        has_cdps = (numbers > 1 and one_way and len(values) <= 10 * numbers) or not line.by_position
        if has_cdps and np.median(np.abs(steps) if len(steps) else 0) <= 1000 and self._is_line(line):
            return line, f"the CDP numbers at byte {cdp} run along one line, and there is no 3D grid"
        moves = line.coordinates and np.ptp(line.coordinates.read(self.table.sample, self.table.order), axis=0).any()
        if moves and numbers == 1 and self._is_line(line):
            return line, "the coordinates follow one line, and there is no 3D grid"
        return None

    def _sequence(self) -> tuple[Reading, str]:
        names = {byte: name for name, byte in segyio_names().items()}
        varying = [field for field in trace_fields.STANDARD if np.ptp(self.table.sample_keys(field))]
        listed = ", ".join(f"{field.byte} ({names.get(field.byte, 'unnamed')})" for field in varying[:16])
        self.findings.warn(
            Code.TRACE_SEQUENCE,
            "no grid, line or gathers were found, so the traces are stored as a plain sequence. "
            + (f"The header fields that vary are at bytes {listed}" if varying else "No header field varies")
            + (", and more" if len(varying) > 16 else "")
            + ". If two of them number the lines, name them with --header-field inline=BYTE,crossline=BYTE",
        )
        return self._unbinned(Kind.TRACE_SEQUENCE), "no header fields form a grid, a line or gathers"
