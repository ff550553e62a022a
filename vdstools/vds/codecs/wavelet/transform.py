"""From a chunk's coefficients to its samples: the inverse of the (4, 4) interpolating wavelet transform."""

from functools import lru_cache

import numpy as np

from vdstools.core.arrays import Array, scratch
from vdstools.kernels import checked
from vdstools.kernels.wavelet import lifting
from vdstools.vds.codecs.wavelet.bands import Step, has, steps_of
from vdstools.vds.codecs.wavelet.sections import Flag, Header

_GAIN = float(np.float32(0.5**0.5))  # Of the low values, at each step and along each axis.
_X, _Y, _Z = range(3)

# The writer works on four samples at a time where it can, and subtracts the other way round when it does.
_VECTOR = 4
_SHORTEST_VECTOR_RUN = 7

_REMEMBERED_SIZES = 256


def undo(coefficients: Array, header: Header) -> Array:
    """The samples, as a new array. The coefficients are used up."""
    samples = np.empty(header.shape, np.float32)
    steps = steps_of(header.extents)
    for step in reversed(steps[1:]):
        nx, ny, nz = step.extents
        corner = coefficients[:nz, :ny, :nx]
        box, room = scratch("wavelet_boxes", (2, *corner.shape), np.float32)
        box[...] = corner
        corner[...] = _undo_step(box, room, step, header.flags)

    result = _undo_step(coefficients, samples, steps[0], header.flags) if steps else coefficients
    if result is not samples:
        samples[...] = result
    return samples


def _undo_step(box: Array, room: Array, step: Step, flags: Flag) -> Array:
    """Undo one step, axis by axis and to and fro between two arrays. Return the one that holds the result."""
    nx, ny, nz = step.extents
    gain = 1.0 if Flag.UNIT_GAIN in flags else _GAIN
    rounds = Flag.INTEGER in flags

    for axis, shape, rows in ((_Z, (1, nz, ny * nx), ny), (_Y, (nz, ny, nx), 1)):
        if has(step.split_axes, axis):
            checked.run(
                lifting.lift_across,
                source=box.reshape(shape),
                out=room.reshape(shape),
                signs=np.tile(_signs_across(nx), rows),
                gain=gain,
                rounds=rounds,
            )
            box, room = room, box

    if has(step.split_axes, _X):
        checked.run(
            lifting.lift_along,
            source=box.reshape(-1, nx),
            out=room.reshape(-1, nx),
            lines=np.empty((lifting.LINE_COUNT, nx + lifting.LINE_MARGIN), np.float32),
            signs=_signs_along(nx),
            gain=gain,
            rounds=rounds,
        )
        box, room = room, box
    return box


@lru_cache(maxsize=_REMEMBERED_SIZES)
def _signs_across(nx: int) -> Array:
    """For each x, which way round the writer subtracts in a line along y or z."""
    signs = np.ones(nx, np.float32)
    signs[: nx - nx % _VECTOR] = -1
    return signs


@lru_cache(maxsize=_REMEMBERED_SIZES)
def _signs_along(nx: int) -> Array:
    """The same for the even samples of a row, and for the odd ones."""
    half = nx // 2
    even_run = half - 1
    odd_run = half - 1 if nx % 2 else half - 2
    signs = np.ones((2, nx), np.float32)
    for row, run, left_over in ((0, even_run, 3), (1, odd_run, 2)):
        if run >= _SHORTEST_VECTOR_RUN:
            signs[row, : (run - left_over) // _VECTOR * _VECTOR] = -1
    return signs
