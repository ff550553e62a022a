"""Finding the runs of a sorted file, such as its inlines, by bisecting for their ends."""

from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, batches, middle, run_starts
from vdstools.segy.trace_fields import Field
from vdstools.segy.trace_set import TraceSet
from vdstools.survey.observe.column import share

_MOST_PROBED_SHARE = 1 / 8  # Beyond this a scan of all headers is as cheap.
_PROBES_AT_ONCE = 1 << 15
_NEIGHBOURS = 16
_LEAST_STRAIGHT_SHARE = 0.6  # In a sorted file most steps change one key only.


class Heading(NamedTuple):
    """Within a run the key with the index `along` moves by `step`, up or down, and the others stay the same."""

    along: int
    step: int


STANDING = Heading(along=0, step=0)
"""For gathers, within which no key moves."""


class Runs(NamedTuple):
    """The first position of each run, and rows of the keys at its two ends."""

    starts: Array
    first_keys: Array
    last_keys: Array


class Prober:
    """The keys known so far, at ascending positions. A position is `fold` traces: a gather of a regular file."""

    def __init__(self, traces: TraceSet, keys: tuple[Field, ...], fold: int) -> None:
        self._traces = traces
        self._fields = keys
        self._fold = fold
        self._count = traces.count // fold
        self._positions = np.empty(0, np.int64)
        self._keys = np.empty((0, len(keys)), np.int64)

    def learn(self, trace_numbers: Array, headers: Array) -> None:
        """Take in headers that have been read already."""
        new_keys = np.stack([field.read_key(headers, self._traces.encoding.order) for field in self._fields], axis=1)
        positions = np.concatenate([self._positions, trace_numbers // self._fold])
        keys = np.vstack([self._keys, new_keys])
        by_position = np.argsort(positions, kind="stable")
        one_of_each = by_position[run_starts(positions[by_position])]
        self._positions = positions[one_of_each]
        self._keys = keys[one_of_each]

    def probe(self, positions: Array) -> None:
        """Read the keys at these positions."""
        for batch in batches(len(positions), _PROBES_AT_ONCE):
            numbers = positions[batch] * self._fold
            self.learn(numbers, self._traces.headers(numbers))

    def heading(self) -> Heading | None:
        """How the keys move from one position to the next. None if they do not do so in an orderly way."""
        some = self._positions[:: max(1, len(self._positions) // _NEIGHBOURS)]
        self.probe(np.minimum(some + 1, self._count - 1))
        moves = np.abs(np.diff(self._keys, axis=0))[np.diff(self._positions) == 1]
        if share(np.count_nonzero(moves, axis=1) == 1) <= _LEAST_STRAIGHT_SHARE:
            return None
        along = int(np.argmax(np.count_nonzero(moves, axis=0)))
        step = int(middle(moves[:, along]))
        return Heading(along=along, step=step) if step else None

    def runs(self, heading: Heading) -> Runs | None:
        """Probe until the keys are known everywhere. None if that costs too much."""
        if rectangle := self._rectangle(heading):
            return rectangle
        while len(self._positions) <= _MOST_PROBED_SHARE * self._traces.count:
            gaps = np.diff(self._positions)
            surprises = np.abs(np.diff(self._keys, axis=0))
            surprises[:, heading.along] -= gaps * heading.step
            has_break = surprises.any(axis=1)
            is_open = has_break & (gaps > 1)
            if not is_open.any():
                lasts = np.append(np.flatnonzero(has_break), len(gaps))
                firsts = np.concatenate(([0], lasts[:-1] + 1))
                return Runs(starts=self._positions[firsts], first_keys=self._keys[firsts], last_keys=self._keys[lasts])
            self.probe(self._positions[:-1][is_open] + gaps[is_open] // 2)
        return None

    def _rectangle(self, heading: Heading) -> Runs | None:
        """The runs of a full rectangle, if all that is known fits one. This spares most surveys the bisection."""
        if heading is STANDING:
            return None
        corner = self._keys[0]
        diagonal = self._keys[-1] - corner
        length = abs(int(diagonal[heading.along])) // heading.step + 1
        lines, leftover = divmod(self._count, length)
        if leftover or lines < 2:
            return None
        to_next_line = diagonal // (lines - 1)
        to_next_line[heading.along] = 0
        to_next_position = np.zeros_like(corner)
        to_next_position[heading.along] = heading.step * np.sign(diagonal[heading.along])

        line, place = np.divmod(self._positions[:, None], length)
        if (corner + line * to_next_line + place * to_next_position != self._keys).any():
            return None
        first_keys = corner + np.arange(lines)[:, None] * to_next_line
        last_keys = first_keys + (length - 1) * to_next_position
        return Runs(starts=np.arange(lines) * length, first_keys=first_keys, last_keys=last_keys)
