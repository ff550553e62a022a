"""What is known about a survey once its headers are understood."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.light_dataclass import light_dataclass
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.field_names import FieldMap
from vdstools.segy.trace_fields import Field
from vdstools.survey.coordinates import CoordinateFields
from vdstools.survey.trace_map import TraceMap

SLOT_AXIS = "Trace (offset)"


class Kind(StrEnum):
    """The kinds of survey. The values stand in the JSON and in the stored format."""

    POSTSTACK_3D = "3d-poststack"
    PRESTACK_3D = "3d-prestack"
    POSTSTACK_2D = "2d-poststack"
    PRESTACK_2D = "2d-prestack"
    SHOT_GATHERS = "shot-gathers"
    RECEIVER_GATHERS = "receiver-gathers"
    CDP_GATHERS = "cdp-gathers"
    TRACE_SEQUENCE = "trace-sequence"

    @property
    def is_3d(self) -> bool:
        """Whether the traces lie on a grid of inlines and crosslines."""
        return self in (Kind.POSTSTACK_3D, Kind.PRESTACK_3D)

    @property
    def is_2d(self) -> bool:
        """Whether the traces lie along one line."""
        return self in (Kind.POSTSTACK_2D, Kind.PRESTACK_2D)

    @property
    def is_gathers(self) -> bool:
        """Whether the traces form gathers that have no place on a grid or line."""
        return self in (Kind.SHOT_GATHERS, Kind.RECEIVER_GATHERS, Kind.CDP_GATHERS)

    @property
    def has_offsets(self) -> bool:
        """Whether there is an axis across the traces of a gather."""
        return self.is_gathers or self in (Kind.PRESTACK_3D, Kind.PRESTACK_2D)

    @property
    def label(self) -> str:
        """The kind in words, as in "3D post-stack"."""
        words = self.replace("-", " ").replace("poststack", "post-stack")
        return words.replace("3d", "3D").replace("2d", "2D").replace("cdp", "CDP")


@light_dataclass
class Hints:
    """What the user says about the survey."""

    fields: FieldMap = field(default_factory=FieldMap)
    two_d: bool = False
    prestack: bool = False
    index_axis: bool = False
    trace_sequence: bool = False
    respace: bool = True
    primary_key: str | None = None
    secondary_key: str | None = None
    scale: float | None = None


class Proposal(NamedTuple):
    """A kind of survey and its keys, to be weighed. A grid is proposed as a stack, and may turn out to be prestack."""

    kind: Kind
    keys: tuple[Field, ...]


@dataclass(frozen=True)
class Reading:
    """How to understand the headers: the kind of survey, and the fields that order it."""

    kind: Kind
    keys: tuple[Field, ...]
    """Inline and crossline; the CDP; the number of a gather; or nothing."""
    coordinates: CoordinateFields | None
    fields: FieldMap = field(default_factory=FieldMap)
    """Where the file keeps the other standard fields: as the user says, or as was found."""
    by_position: bool = False
    """Whether the outer axis counts 1, 2, 3 instead of holding key values."""


@dataclass(frozen=True)
class KeyAxis:
    """An axis across the traces, with the header field that places a trace on it."""

    name: str
    size: int
    first: int = 1
    step: int = 1
    key: Field | None = None
    """The field whose value places a trace on this axis."""
    key_values: Array | None = None
    """The key at each position, when that is not the axis coordinate."""

    @property
    def last(self) -> int:
        """The coordinate at the end of the axis."""
        return self.first + (self.size - 1) * self.step

    def expected_keys(self, positions: Array) -> Array:
        """The keys that the traces at these indices must have."""
        if self.key_values is None:
            keys: Array = self.first + positions * self.step
        else:
            keys = self.key_values[positions]
        return keys

    def matches(self, headers: Array, order: ByteOrder, positions: Array) -> bool:
        """Whether these headers have the keys of their indices on the axis."""
        if self.key is None:
            return True
        expected = self.expected_keys(positions)
        if expected.dtype.kind == "f":
            return bool((self.key.read(headers, order) == expected).all())
        return bool((self.key.read_key(headers, order) == expected).all())


@light_dataclass
class Survey:
    """A reading of the headers, and the place that it gives each trace."""

    reading: Reading
    axes: tuple[KeyAxis, ...]
    """Slowest first, without the sample axis."""
    traces: TraceMap
    order: str
    """How the file is sorted, in words."""
    outer_axis: str | None = None
    """The axis that changes slowest in a 3D file."""
    aside: Array = field(default_factory=lambda: np.empty(0, np.int64))
    """Numbers of the traces that stay out of the grid."""
    trusts_dead_marks: bool = True
    """False if the writer gave every trace the code of a dead one, which then says nothing."""
    is_predicted: bool = False
    """Whether this comes from a share of the headers, so that the others have yet to confirm it."""

    @property
    def kind(self) -> Kind:
        """That of the reading."""
        return self.reading.kind

    @property
    def shape(self) -> tuple[int, ...]:
        """The size of each axis across the traces."""
        return tuple(axis.size for axis in self.axes)

    def line_numbers(self, positions: Sequence[Array]) -> Array:
        """Rows of inline and crossline for traces at these indices along each axis."""
        return np.stack([self.axes[0].expected_keys(positions[0]), self.axes[1].expected_keys(positions[1])], axis=1)
