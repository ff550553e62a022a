"""How the transform divides a chunk into bands.

Each step halves a box at the origin along those axes on which it is long enough. The low halves make the box of the
next step, and every other combination of halves is a band. A set of axes is a number: x is 1, y is 2 and z is 4.
"""

from typing import NamedTuple

from vdstools.core.arrays import Box
from vdstools.vds.codecs.wavelet.sections import Extents

AXES = range(3)
_SHORTEST_SPLIT = 8


class Step(NamedTuple):
    """One step of the transform, which turns a box into a smaller box and some bands."""

    extents: Extents
    low_extents: Extents
    split_axes: int

    def band(self, high_axes: int) -> Box:
        """The coordinates, as x, y, z, of the band that has the high halves of these axes."""
        return tuple(
            range(self.low_extents[axis], self.extents[axis]) if has(high_axes, axis) else range(self.low_extents[axis])
            for axis in AXES
        )


def steps_of(extents: Extents) -> list[Step]:
    """The steps of the forward transform, beginning with the one on the whole chunk."""
    steps = []
    while max(extents) >= _SHORTEST_SPLIT:
        split_axes = sum(1 << axis for axis in AXES if extents[axis] >= _SHORTEST_SPLIT)
        nx, ny, nz = ((size + 1) // 2 if has(split_axes, axis) else size for axis, size in enumerate(extents))
        steps.append(Step(extents=extents, low_extents=(nx, ny, nz), split_axes=split_axes))
        extents = (nx, ny, nz)
    return steps


def is_regular(steps: list[Step]) -> bool:
    """Whether every step splits the same axes, and into equal halves. A chunk of one step counts as regular."""
    if len(steps) <= 1:
        return True
    if steps[0].split_axes != steps[-1].split_axes:
        return False
    split_extents = [size for axis, size in enumerate(steps[0].extents) if has(steps[0].split_axes, axis)]
    return all(size % 2 ** len(steps) == 0 for size in split_extents)


def has(axes: int, axis: int) -> bool:
    """Whether an axis is in a set."""
    return bool(axes >> axis & 1)


def subsets(axes: int) -> list[int]:
    """The sets of one or more of these axes, in ascending order."""
    return [subset for subset in range(1, axes + 1) if subset & axes == subset]
