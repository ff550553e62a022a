"""World coordinates: which fields hold them, and the affine grid that fits them best."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from vdstools.core.arrays import Array, as_slice, middle
from vdstools.segy import trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.field_names import FieldMap
from vdstools.segy.trace_fields import Field

MIDPOINT = (trace_fields.CDP_X, trace_fields.CDP_Y)
SOURCE = (trace_fields.SOURCE_X, trace_fields.SOURCE_Y)
RECEIVER = (trace_fields.RECEIVER_X, trace_fields.RECEIVER_Y)

METRES = {"m": 1.0, "ft": 0.3048}

_OFF_ANY_MAP = 1e8
_USUAL_EXTENT = 3000.0


@dataclass(frozen=True)
class CoordinateFields:
    x: Field
    y: Field
    scalar: Field | None = trace_fields.COORDINATE_SCALAR
    factor: float = 1.0
    other_end: tuple[Field, Field] | None = None
    """With this, the position is the midpoint between two."""

    def read(self, headers: Array, order: ByteOrder) -> Array:
        """X and Y for each header, along a new last dimension. An unknown position is (0, 0)."""
        if self.other_end:
            pairs = ((self.x, self.y), self.other_end)
            one, other = (CoordinateFields(*pair, self.scalar, self.factor).read(headers, order) for pair in pairs)
            return np.where((is_known(one) & is_known(other))[..., None], (one + other) / 2, 0)
        with np.errstate(all="ignore"):
            columns = [part.read(headers, order).astype(np.float64) for part in (self.x, self.y)]
            if self.scalar:
                scalars = self.scalar.read(headers, order)
                columns = [trace_fields.scaled(column, scalars) for column in columns]
            positions = np.stack(columns, axis=-1) * self.factor
        if self.x.type[0] != "i" or self.x.type == "ibm" or self.y.type != self.x.type:
            positions[~(np.abs(positions) < 1e30).all(axis=-1)] = 0
        return positions

    def __str__(self) -> str:
        own = f"bytes {self.x}/{self.y}"
        return "midway between {} and {}/{}".format(own, *self.other_end) if self.other_end else own


def is_known(positions: Array) -> Array:
    known: Array = (positions[..., 0] != 0) | (positions[..., 1] != 0)
    return known


def is_placed(positions: Array) -> Array:
    """For all the positions of one kind at once. In local coordinates (0, 0) lies beside the others, and is real."""
    known = is_known(positions)
    if not known.any():
        return known
    low, high = positions[known].min(axis=0), positions[known].max(axis=0)
    placed: Array = known | (np.hypot(*np.clip(0, low, high)) <= np.hypot(*(high - low)))
    return placed


def candidates(
    headers: Array, order: ByteOrder, pairs: list[tuple[Field, Field]], moved: FieldMap, scale: float | None
) -> list[CoordinateFields]:
    """Those of the pairs that hold coordinates, in the same order. A pair that the user moved stands alone."""
    given = [pair for pair in pairs if any(part in moved.moved for part in pair)]
    found = []
    for x, y in given[:1] or dict.fromkeys(pairs):
        is_scaled = scale is None and x != trace_fields.EXTENDED_CDP_X
        plain = CoordinateFields(
            moved[x], moved[y], moved[trace_fields.COORDINATE_SCALAR] if is_scaled else None, scale or 1.0
        )
        candidate = plain if given else _retyped(headers, order, plain)
        if candidate and (given or is_known(candidate.read(headers, order)).any()):
            found.append(candidate)
    ends = [each for each in found if (each.x.byte, each.y.byte) in ((73, 77), (81, 85))]
    if len(ends) == 2 and pairs[0] not in (SOURCE, RECEIVER):
        source, receiver = ends
        if (source.read(headers, order) != receiver.read(headers, order)).any():
            found.insert(found.index(source), replace(source, other_end=(receiver.x, receiver.y)))
    return found


def _retyped(headers: Array, order: ByteOrder, pair: CoordinateFields) -> CoordinateFields | None:
    """Integers that lie off any map are the bits of floats: of the kind that gives the likelier survey, if of any."""
    places = pair.read(headers, order)
    places = places[is_known(places)]
    if pair.x.type != "i4" or not len(places) or np.abs(places[places != 0]).min() < _OFF_ANY_MAP:
        return pair
    if len(headers) > 1 and not np.ptp(places, axis=0).any():
        return None  # Such as the sample spacing that Seismic Unix keeps at 181.
    oddness = {}
    for kind in ("f4", "ibm"):
        floats = replace(pair, x=Field(pair.x.byte, kind), y=Field(pair.y.byte, kind))
        places = floats.read(headers, order)
        if len(places := places[is_known(places)]) and 1 <= np.abs(places).max() < _OFF_ANY_MAP / 3:
            oddness[floats] = abs(math.log((np.ptp(places, axis=0).max() or _USUAL_EXTENT) / _USUAL_EXTENT))
    return min(oddness, key=oddness.__getitem__, default=pair)


@dataclass(frozen=True)
class Affine:
    """Position = origin + inline x steps[0] + crossline x steps[1]."""

    origin: Array
    steps: Array

    def at(self, lines: Array) -> Array:
        positions: Array = self.origin + lines[..., :1] * self.steps[0] + lines[..., 1:] * self.steps[1]
        return positions

    def errors(self, lines: Array, positions: Array) -> Array:
        misses = self.at(lines) - positions
        errors: Array = np.hypot(misses[..., 0], misses[..., 1])
        return errors


@dataclass
class FitSums:
    """The sums behind a least-squares fit, taken about a fixed point so that they keep their precision."""

    centre: Array
    """Inline, crossline, X and Y near the middle of the survey."""
    sums: Array = field(default_factory=lambda: np.zeros((5, 5)))

    def add(self, lines: Array, positions: Array) -> None:
        rows = np.ones((5, len(lines)))
        rows[:2], rows[2:4] = (lines - self.centre[:2]).T, (positions - self.centre[2:]).T
        self.sums = self.sums + np.einsum("in,jn->ij", rows, rows)

    def solve(self) -> Affine | None:
        """None if the positions do not move with the line numbers."""
        count = self.sums[4, 4]
        if not count:
            return None
        means = self.sums[4, :4] / count
        moments = self.sums[:4, :4] - count * np.outer(means, means)
        varying = np.diag(moments)[:2] > 1e-9 * np.maximum(1, np.diag(self.sums)[:2])
        steps = np.zeros((2, 2))
        if varying.any():
            steps[varying] = np.linalg.lstsq(moments[:2, :2][varying][:, varying], moments[:2, 2:][varying], 1e-12)[0]
        if not np.isfinite(steps).all() or not np.abs(steps).max() > 1e-12:
            return None
        # One line says nothing of the other direction; SEGYImport's square bins are as good a guess as any.
        if not varying[0]:
            steps[0] = steps[1, 1], -steps[1, 0]
        elif not varying[1]:
            steps[1] = -steps[0, 1], steps[0, 0]
        centre = self.centre + means
        return Affine(centre[2:] - centre[:2] @ steps, steps)


@dataclass(frozen=True)
class Fit:
    """A first fit, from a sample of the headers."""

    affine: Affine
    centre: Array
    tolerance: float
    """How far from its bin a trace may lie."""
    agrees: bool
    spans_area: bool

    def tally(self, lines: Array, positions: Array) -> tuple[Array, int]:
        """Some traces' share of the sums for the final fit, and how many of them lie off this one."""
        known = is_known(positions)
        near = known & (self.affine.errors(lines, positions) <= self.tolerance)
        sums, used = FitSums(self.centre), as_slice(np.flatnonzero(near if self.agrees else known))
        sums.add(lines[used], positions[used])
        return sums.sums, int(np.count_nonzero(known & ~near))


def fit_grid(lines: Array, positions: Array, line_steps: tuple[int, int]) -> Fit | None:
    """Fit positions to line numbers, unmoved by a few wild ones."""
    known = is_known(positions)
    lines, positions = lines[known].astype(np.float64), positions[known]
    if not len(lines):
        return None
    centre = np.array([middle(column) for column in (*lines.T, *positions.T)])
    reach = np.abs(np.hstack([lines, positions]) - centre)
    typical = np.partition(reach, len(reach) * 9 // 10, axis=0)[len(reach) * 9 // 10]
    trusted = (reach <= 20 * np.repeat([typical[:2].max(), typical[2:].max()], 2)).all(axis=1)
    affine = None
    for _ in range(3):
        sums = FitSums(centre)
        sums.add(lines[trusted], positions[trusted])
        if (better := sums.solve()) is None:
            break
        affine, errors = better, better.errors(lines, positions)
        bins = affine.steps * np.array(line_steps)[:, None]
        sizes = np.hypot(*bins.T)
        trusted = errors <= max(4 * middle(errors), sizes.max())
    if affine is None:
        return None
    spans_area = abs(bins[0, 0] * bins[1, 1] - bins[0, 1] * bins[1, 0]) > 0.3 * sizes.prod() > 0
    spans_area &= sizes.min() > sizes.max() / 200
    tolerance = float(sizes.max())
    return Fit(affine, centre, tolerance, bool(np.mean(errors <= 0.75 * tolerance) >= 0.9), bool(spans_area))


def follows_a_line(positions: Array) -> bool:
    """Whether positions in file order trace one line, however crooked, and do not sweep an area."""
    positions = positions[is_known(positions)]
    if len(positions) < 3:
        return True
    steps = np.hypot(*np.diff(positions, axis=0).T)
    if len(steps) >= 100:
        steps = np.sort(steps)[:-4]  # Two wild positions do not make an area.
    return bool(steps.sum() <= 3.5 * np.hypot(*np.ptp(positions, axis=0)))
