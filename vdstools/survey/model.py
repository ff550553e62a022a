"""What is known about a survey once its headers are understood."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from vdstools.core.arrays import Array
from vdstools.segy.field_names import FieldMap
from vdstools.segy.trace_fields import Field
from vdstools.survey.coordinates import CoordinateFields
from vdstools.survey.trace_map import TraceMap

SLOT_AXIS = "Trace (offset)"


class Kind(StrEnum):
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
        return self.startswith("3d")

    @property
    def is_2d(self) -> bool:
        return self.startswith("2d")

    @property
    def is_gathers(self) -> bool:
        return self.endswith("gathers")

    @property
    def has_offsets(self) -> bool:
        return self.is_gathers or self.endswith("prestack")

    @property
    def label(self) -> str:
        words = self.replace("-", " ").replace("poststack", "post-stack")
        return words.replace("3d", "3D").replace("2d", "2D").replace("cdp", "CDP")


@dataclass(frozen=True)
class Hints:
    """What the user, and the file's own headers, say about the survey."""

    fields: FieldMap = field(default_factory=FieldMap)
    two_d: bool = False
    prestack: bool = False
    index_axis: bool = False
    trace_sequence: bool = False
    respace: bool = True
    primary_key: str | None = None
    secondary_key: str | None = None
    scale: float | None = None
    named: dict[str, list[Field]] = field(default_factory=dict)
    """Positions that the text header mentions."""
    sorting: int = 0
    trace_bytes: int = 240


@dataclass(frozen=True)
class Reading:
    """How to understand the headers: the kind of survey, and the fields that order it."""

    kind: Kind
    keys: tuple[Field, ...]
    """Inline and crossline; the CDP; the number of a gather; or nothing."""
    coordinates: CoordinateFields | None
    by_position: bool = False
    """Whether the outer axis counts 1, 2, 3 instead of holding key values."""


@dataclass(frozen=True)
class KeyAxis:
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
        return self.first + (self.size - 1) * self.step

    def expected_keys(self, positions: Array) -> Array:
        return self.first + positions * self.step if self.key_values is None else self.key_values[positions]


@dataclass(frozen=True)
class Survey:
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
    is_predicted: bool = False
    """Whether this comes from a share of the headers, so that the others have yet to confirm it."""

    @property
    def kind(self) -> Kind:
        return self.reading.kind

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    def line_numbers(self, positions: Sequence[Array]) -> Array:
        """Rows of inline and crossline for traces at these indices along each axis."""
        return np.stack([self.axes[0].expected_keys(positions[0]), self.axes[1].expected_keys(positions[1])], axis=1)
