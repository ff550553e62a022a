"""How positions lie with respect to a reading's keys: on its grid, or along its line."""

from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, run_starts
from vdstools.survey.bin_grid import fit_grid
from vdstools.survey.coordinates import is_known
from vdstools.survey.model import Kind
from vdstools.survey.observe.bins import Bins
from vdstools.survey.observe.column import Column, share
from vdstools.survey.observe.observations import NEARLY_ALL
from vdstools.survey.observe.path import Path, Shape, trace_path
from vdstools.survey.observe.sample import HeaderSample

# How far most traces may lie from the centre of their bin, in bins along either axis.
_MOST_MISS = 3.0  # The midpoints of a flexibly binned survey scatter.
_MOST_EXACT_MISS = 0.25
_MOST_RECTANGULAR_COSINE = 0.05  # Three degrees off a right angle.
_MOST_SCATTER_IN_SPACINGS = 10  # The midpoints of a crooked line scatter round their CDP.


class Lie(NamedTuple):
    """What the keys make of some positions."""

    fits: bool
    """Whether the positions form the grid, or follow the line."""
    spacings: tuple[float, ...] = ()
    """The size of a bin along each axis, or the distance between CDPs."""
    is_exact: bool = False
    is_rectangular: bool = False
    path: Path | None = None


def lie_on_grid(positions: Array, bins: Bins) -> Lie:
    """Fit the positions to the line numbers."""
    positions = positions[bins.is_placed]
    steps = (bins.columns[0].step, bins.columns[1].step)
    fit = fit_grid(bins.lines, positions, steps)
    if fit is None or not fit.agrees:
        return Lie(fits=False)
    sides = fit.affine.steps * np.array(steps)[:, None]
    sizes = np.hypot(sides[:, 0], sides[:, 1])
    if bins.is_one_line:
        along = int(bins.line_counts[0] == 1)
        return Lie(fits=True, spacings=(float(sizes[along]),))
    if not fit.spans_area:
        return Lie(fits=False)

    has_position = is_known(positions)
    misses = fit.affine.at(bins.lines[has_position]) - positions[has_position]
    misses_in_bins = np.abs(misses @ np.linalg.inv(sides)).max(axis=1)
    if share(misses_in_bins <= _MOST_MISS) < NEARLY_ALL:
        return Lie(fits=False)
    return Lie(
        fits=True,
        spacings=tuple(sizes.tolist()),
        is_exact=share(misses_in_bins <= _MOST_EXACT_MISS) >= NEARLY_ALL,
        is_rectangular=abs(sides[0] @ sides[1]) <= _MOST_RECTANGULAR_COSINE * sizes.prod(),
    )


def lie_along_line(positions: Array, kind: Kind, cdp: Column, sample: HeaderSample) -> Lie:
    """Follow the positions from CDP to CDP or, where those are no guide, from trace to trace."""
    if kind is Kind.PRESTACK_2D:
        path = _path_of_gathers(positions, cdp)
    elif cdp.varies and not cdp.repeats:
        by_cdp = np.argsort(cdp.keys)
        path = trace_path(positions[by_cdp], cdp.keys[by_cdp] / cdp.step)
    else:
        path = trace_path(positions, sample.numbers)
    if path.shape in (Shape.LINE, Shape.SEVERAL_LINES):
        return Lie(fits=True, spacings=(path.spacing,), path=path)
    return Lie(fits=False, path=path)


def _path_of_gathers(positions: Array, cdp: Column) -> Path:
    """The path of each CDP's first trace. It is an area if the other traces lie somewhere else."""
    has_position = is_known(positions)
    by_cdp = np.argsort(cdp.keys[has_position], kind="stable")
    keys = cdp.keys[has_position][by_cdp]
    positions = positions[has_position][by_cdp]
    if not len(keys):
        return Path(Shape.POINT)
    firsts = run_starts(keys)
    path = trace_path(positions[firsts], keys[firsts] / cdp.step)
    from_first = positions - np.repeat(positions[firsts], np.diff(firsts, append=len(keys)), axis=0)
    is_near = np.hypot(from_first[:, 0], from_first[:, 1]) <= _MOST_SCATTER_IN_SPACINGS * path.spacing
    if path.shape is not Shape.POINT and share(is_near) < NEARLY_ALL:
        return Path(Shape.AREA, path.spacing)
    return path
