"""The keys and offsets of all traces, which is all that it takes to place them."""

from collections.abc import Iterable

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.light_dataclass import light_dataclass
from vdstools.segy import trace_fields
from vdstools.segy.dead_traces import is_marked_dead
from vdstools.segy.trace_set import TraceSet
from vdstools.survey.model import Reading
from vdstools.survey.observe.sample import HeaderSample
from vdstools.survey.observe.signal import are_all_empty

_LARGEST_NARROW_KEY = 1 << 30  # Below this even the difference of two keys fits 32 bits.


@light_dataclass
class KeyTable:
    """Columns with one value for each trace, in file order."""

    keys: list[Array]
    offsets: Array
    is_dead: Array
    """Marked as dead, or with neither keys nor samples. Such traces have no say in the grid."""

    @property
    def count(self) -> int:
        """How many traces the table has."""
        return len(self.is_dead)

    def without(self, marks: Array) -> "KeyTable":
        """The rows that are not marked."""
        if not marks.any():
            return self
        kept = ~marks
        return KeyTable(keys=[key[kept] for key in self.keys], offsets=self.offsets[kept], is_dead=self.is_dead[kept])

    def live(self) -> "KeyTable":
        """The rows of the traces that are not dead."""
        return self.without(self.is_dead)

    def has_zero_keys(self) -> Array:
        """Which traces have 0 for every key."""
        are_zero: Array = np.logical_and.reduce([key == 0 for key in self.keys])
        return are_zero


def read_key_table(traces: TraceSet, reading: Reading, sample: HeaderSample) -> KeyTable:
    """Go through every header, unless the sample was taken from all of them and still has them."""
    batches: Iterable[Array] = traces.scan() if sample.all_headers is None else [sample.all_headers]
    order = traces.encoding.order
    offset = reading.fields[trace_fields.OFFSET]
    trusts_marks = sample.trusts_dead_marks and not any(key.overlaps(trace_fields.TRACE_KIND) for key in reading.keys)
    key_parts: list[list[Array]] = [[] for _ in reading.keys]
    offset_parts = []
    mark_parts = []
    for headers in batches:
        for parts, key in zip(key_parts, reading.keys, strict=True):
            parts.append(_narrowed(key.read_key(headers, order)))
        offset_parts.append(np.nan_to_num(offset.read(headers, order)))
        mark_parts.append(is_marked_dead(headers, order) & trusts_marks)
    table = KeyTable(
        keys=[np.concatenate(parts) for parts in key_parts],
        offsets=np.concatenate(offset_parts),
        is_dead=np.concatenate(mark_parts),
    )
    _mark_padding(table, traces)
    return table


def _narrowed(keys: Array) -> Array:
    """In 32 bits where they fit, since there may be millions."""
    if np.abs(keys).max() < _LARGEST_NARROW_KEY:
        return keys.astype(np.int32)
    return keys


def _mark_padding(table: KeyTable, traces: TraceSet) -> None:
    """Many writers fill the holes of a survey with empty traces, and do not mark them."""
    unmarked = np.flatnonzero(table.has_zero_keys() & ~table.is_dead)
    has_others = len(unmarked) < np.count_nonzero(~table.is_dead)
    if len(unmarked) and has_others and are_all_empty(traces, unmarked):
        table.is_dead[unmarked] = True
