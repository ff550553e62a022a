"""All that the sampled headers show, with each thing worked out once."""

from functools import cached_property

import numpy as np

from vdstools.core.arrays import Array, distinct, run_starts
from vdstools.segy import trace_fields
from vdstools.segy.field_names import FieldMap
from vdstools.segy.trace_fields import HEADER_BYTES, Field
from vdstools.survey.coordinates import MIDPOINT, RECEIVER, SOURCE
from vdstools.survey.observe.bins import Bins
from vdstools.survey.observe.column import Column, share
from vdstools.survey.observe.number_types import likeliest_types
from vdstools.survey.observe.sample import HeaderSample

MOST = 0.5
"""The share from which something is true of most traces."""
NEARLY_ALL = 0.9
LARGEST_FLAG = 9
"""Fields for a position that never hold more than this hold codes, or nothing."""

_WORD = 4
_LEAST_RECORD_SHARE = 0.75  # A station that holds for this share of the pairs has at least four traces.
_LEAST_DIFFERING_SHARE = 0.5


class Columns:
    """The fields of a sample, each read on first use."""

    def __init__(self, sample: HeaderSample) -> None:
        self.sample = sample
        self._columns: dict[Field, Column] = {}
        self._types: dict[Field, Field] = {}
        self._bins: dict[tuple[bytes, ...], Bins] = {}

    def __getitem__(self, field: Field) -> Column:
        if field not in self._columns:
            self._columns[field] = Column(field, self.sample)
        return self._columns[field]

    def has(self, field: Field) -> bool:
        """Whether the headers are long enough for a field."""
        return bool(field.span.stop <= self.sample.headers.shape[1])

    def typed(self, field: Field) -> Column:
        """The column of a field, as the integers or floats that it seems to hold."""
        if field not in self._types:
            readings = likeliest_types(field, self.sample)
            if len(readings) > 1:
                readings.sort(key=lambda reading: reading.type not in self._sure_types)
            self._types[field] = readings[0]
        return self[self._types[field]]

    @cached_property
    def _sure_types(self) -> set[str]:
        """The types that some field clearly has. A writer keeps to one kind of float."""
        readings = [likeliest_types(Field(byte), self.sample) for byte in self.varying_bytes]
        return {types[0].type for types in readings if len(types) == 1}

    @cached_property
    def varying_bytes(self) -> list[int]:
        """The first byte of each four-byte word of the standard header in which any two traces differ."""
        words = np.ascontiguousarray(self.sample.headers[:, :HEADER_BYTES]).view(np.uint32)
        return [1 + _WORD * word for word in np.flatnonzero((words != words[0]).any(axis=0)).tolist()]

    def bins(self, first: Column, second: Column) -> Bins:
        """How two columns cover the plane. Copies of them, in either order, give the same object."""
        identities = tuple(sorted((first.identity, second.identity)))
        if identities not in self._bins:
            self._bins[identities] = Bins(first, second, self.sample)
        return self._bins[identities]


class Station:
    """A source, a receiver or a midpoint, as far as the pair of fields for its position shows."""

    def __init__(self, x: Column, y: Column, sample: HeaderSample) -> None:
        self.x = x
        self.y = y
        are_flags = all(np.abs(part.keys).max() <= LARGEST_FLAG for part in (x, y))
        self.varies = (x.varies or y.varies) and not are_flags
        has_position = (x.keys != 0) | (y.keys != 0)
        self.is_given = not are_flags
        self.holds = (x.holds & y.holds) | are_flags
        # Auxiliary traces have no position. A local survey may have one at (0, 0), but then for a whole gather.
        self._is_telling = (has_position[1:] == has_position[:-1])[sample.is_adjacent]

    def stays_within(self, runs: Array) -> bool:
        """Whether it keeps its place over the marked pairs of traces."""
        return self.is_given and share(self.holds[runs & self._is_telling]) >= NEARLY_ALL

    def moves_within(self, runs: Array) -> bool:
        """Whether it has another place for most of the marked pairs of traces."""
        return share(~self.holds[runs & self._is_telling]) >= MOST


class Observations:
    """The columns of a sample by their meaning, wherever this file keeps them."""

    def __init__(self, columns: Columns, fields: FieldMap) -> None:
        self.columns = columns
        self.fields = fields
        self.sample = columns.sample
        self.offset = self[trace_fields.OFFSET]
        self.cdp = self[trace_fields.CDP]
        self.source = self._station(SOURCE)
        self.receiver = self._station(RECEIVER)
        self.midpoint = self._station(MIDPOINT)

    def __getitem__(self, standard: Field) -> Column:
        return self.columns[self.fields[standard]]

    def _station(self, pair: tuple[Field, Field]) -> Station:
        return Station(self[pair[0]], self[pair[1]], self.sample)

    def offsets_change_within(self, runs: Array) -> bool:
        """Whether most of the marked pairs of traces differ in offset."""
        return share(~self.offset.holds[runs]) >= MOST

    def offsets_tell_apart(self, groups: Array, rows: Array | slice = slice(None)) -> bool:
        """Whether the traces that share a group, as numbered for each of some rows, mostly differ in offset."""
        offsets = self.offset.values[rows]
        by_group = np.lexsort((offsets, groups))
        group_count = len(distinct(groups))
        told_apart = len(run_starts(groups[by_group], offsets[by_group])) - group_count
        return told_apart > 0 and told_apart >= _LEAST_DIFFERING_SHARE * (len(groups) - group_count)

    @cached_property
    def is_in_field_order(self) -> bool:
        """Whether the traces come as recorded: a source or receiver stays put while the other end and offset move."""
        for still, moving in ((self.source, self.receiver), (self.receiver, self.source)):
            runs = still.holds
            if not still.is_given or share(runs) < _LEAST_RECORD_SHARE:
                continue
            # Some writers put the bin's centre in place of the source. Then the CDP stays put too.
            cdp_stays = self.cdp.varies and share(self.cdp.holds[runs]) >= NEARLY_ALL
            is_bin = cdp_stays or (self.midpoint.varies and self.midpoint.stays_within(runs))
            if moving.moves_within(runs) and self.offsets_change_within(runs) and not is_bin:
                return True
        return False
