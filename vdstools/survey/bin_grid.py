"""The affine map from line numbers to world coordinates, and its least-squares fit."""

from dataclasses import dataclass, field

import numpy as np

from vdstools.core.arrays import Array, as_slice, middle
from vdstools.core.light_dataclass import light_dataclass
from vdstools.survey.coordinates import is_known

_ROUNDS = 3  # Each round fits again without the traces that missed the last fit.
_FARTHEST_TRUSTED = 20  # In multiples of the distance from the centre within which nine in ten traces lie.
_LARGEST_TRUSTED_ERROR = 4  # In multiples of the median error.
# The positions agree with a fit if this share of them lies within this share of a bin.
_LEAST_AGREEING_SHARE = 0.9
_MOST_AGREEING_ERROR = 0.75
# Bins span an area if their sides are not nearly parallel, nor of wholly different lengths.
_LEAST_SINE = 0.3
_MOST_ASPECT = 200


@light_dataclass
class Affine:
    """Position = origin + inline x steps[0] + crossline x steps[1]."""

    origin: Array
    steps: Array

    def at(self, lines: Array) -> Array:
        """The positions of rows of inline and crossline."""
        positions: Array = self.origin + lines[..., :1] * self.steps[0] + lines[..., 1:] * self.steps[1]
        return positions

    def errors(self, lines: Array, positions: Array) -> Array:
        """How far each position lies from where its line numbers put it."""
        misses = self.at(lines) - positions
        errors: Array = np.hypot(misses[..., 0], misses[..., 1])
        return errors


@dataclass(eq=False, repr=False)
class FitSums:
    """The sums behind a least-squares fit, taken about a fixed point so that they keep their precision."""

    centre: Array
    """Inline, crossline, X and Y near the middle of the survey."""
    sums: Array = field(default_factory=lambda: np.zeros((5, 5)))
    """Of the products of those four and 1."""

    def add(self, lines: Array, positions: Array) -> None:
        """Take in some traces."""
        rows = np.ones((5, len(lines)))
        rows[:2] = (lines - self.centre[:2]).T
        rows[2:4] = (positions - self.centre[2:]).T
        self.sums = self.sums + np.einsum("in,jn->ij", rows, rows)

    def solve(self) -> Affine | None:
        """None if the positions do not move with the line numbers."""
        count = self.sums[4, 4]
        if not count:
            return None
        means = self.sums[4, :4] / count
        moments = self.sums[:4, :4] - count * np.outer(means, means)
        varies = np.diag(moments)[:2] > 1e-9 * np.maximum(1, np.diag(self.sums)[:2])  # By more than rounding.
        steps = np.zeros((2, 2))
        if varies.any():
            of_lines = moments[:2, :2][varies][:, varies]
            steps[varies] = np.linalg.lstsq(of_lines, moments[:2, 2:][varies], rcond=1e-12)[0]
        if not np.isfinite(steps).all() or not np.abs(steps).max() > 1e-12:
            return None
        # One line says nothing of the other direction; SEGYImport's square bins are as good a guess as any.
        if not varies[0]:
            steps[0] = steps[1, 1], -steps[1, 0]
        elif not varies[1]:
            steps[1] = -steps[0, 1], steps[0, 0]
        centre = self.centre + means
        return Affine(origin=centre[2:] - centre[:2] @ steps, steps=steps)


@light_dataclass
class Fit:
    """A first fit, from a sample of the headers."""

    affine: Affine
    centre: Array
    tolerance: float
    """How far from its bin a trace may lie."""
    agrees: bool
    """Whether nearly all of the sample lies in its bins."""
    spans_area: bool

    def tally(self, lines: Array, positions: Array) -> tuple[Array, int]:
        """Some traces' share of the sums for the final fit, and how many of them lie off this one."""
        known = is_known(positions)
        near = known & (self.affine.errors(lines, positions) <= self.tolerance)
        used = as_slice(np.flatnonzero(near if self.agrees else known))
        sums = FitSums(self.centre)
        sums.add(lines[used], positions[used])
        return sums.sums, int(np.count_nonzero(known & ~near))


def fit_grid(lines: Array, positions: Array, line_steps: tuple[int, int]) -> Fit | None:
    """Fit positions to line numbers, unmoved by a few wild ones. None if they do not move with them."""
    known = is_known(positions)
    lines = lines[known].astype(np.float64)
    positions = positions[known]
    if not len(lines):
        return None
    centre = np.array([middle(column) for column in (*lines.T, *positions.T)])
    trusted = _are_near(np.hstack([lines, positions]), centre)
    affine = None
    for _ in range(_ROUNDS):
        sums = FitSums(centre)
        sums.add(lines[trusted], positions[trusted])
        better = sums.solve()
        if better is None:
            break
        affine = better
        errors = affine.errors(lines, positions)
        sides = affine.steps * np.array(line_steps)[:, None]
        tolerance = float(np.hypot(*sides.T).max())
        were_trusted = trusted
        trusted = errors <= max(_LARGEST_TRUSTED_ERROR * middle(errors), tolerance)
        if np.array_equal(trusted, were_trusted):
            break
    if affine is None:
        return None
    agrees = np.count_nonzero(errors <= _MOST_AGREEING_ERROR * tolerance) >= _LEAST_AGREEING_SHARE * len(errors)
    return Fit(affine=affine, centre=centre, tolerance=tolerance, agrees=bool(agrees), spans_area=_spans_area(sides))


def _are_near(rows: Array, centre: Array) -> Array:
    """Mark the rows of inline, crossline, X and Y that are not far outside the survey in any of the four."""
    reach = np.abs(rows - centre)
    ninth_tenth = len(reach) * 9 // 10
    typical = np.partition(reach, ninth_tenth, axis=0)[ninth_tenth]
    limits = _FARTHEST_TRUSTED * np.repeat([typical[:2].max(), typical[2:].max()], 2)
    are_near: Array = (reach <= limits).all(axis=1)
    return are_near


def _spans_area(sides: Array) -> bool:
    sizes = np.hypot(*sides.T)
    area = abs(sides[0, 0] * sides[1, 1] - sides[0, 1] * sides[1, 0])
    return bool(area > _LEAST_SINE * sizes.prod() > 0 and sizes.min() > sizes.max() / _MOST_ASPECT)
