"""Taking a wavelet payload apart: its header, and the sections that follow, each padded to a multiple of four bytes.

Extents are given as x, y, z, where x varies fastest. That is the reverse of a NumPy shape.
"""

import math
import struct
from enum import IntFlag
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import DamagedVdsError
from vdstools.vds.codecs.compression import Method

LARGEST_EXTENT = 512
SCALE_BLOCK = 8  # A block that has a scale of its own is this long on each axis.

HEADER = struct.Struct("<5iBBxx")  # The version, the payload's length, three extents, the dimensions, and flags.
_VERSIONS = range(671, 674)
_INT = struct.Struct("<i")
_FLOAT_BYTES = 4
PARAMETERS = struct.Struct("<ffi")  # The finest step, the coarsest step, and the length of the coefficients.
ALIGNMENT = 4
NO_LEADING_ZEROS = _INT.size  # The length of a section that holds nothing but its length.
NO_MASK = -1
_MOST_PLANES = 256

Extents = tuple[int, int, int]


class Flag(IntFlag):
    """What the header says of a chunk."""

    INTEGER = 1
    """Its samples are U8 or U16 codes, and the transform rounds."""
    UNIT_GAIN = 2
    """The transform does not scale the low values. Writers set this in lossless integer chunks."""
    INTEGER_RESIDUAL = 4
    """It has a residual although it is an integer chunk."""
    WIDE_CODES = 8
    """Its codes have 16 bits."""


_ALL_FLAGS = sum(Flag)


class Header(NamedTuple):
    """The start of a payload."""

    version: int
    extents: Extents
    dimensions: int
    """Extents of 1 may count among them, and it makes a difference whether they do."""
    flags: Flag

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the chunk as an array of three dimensions."""
        return self.extents[::-1]


class Sections(NamedTuple):
    """What follows the header. In a prefix of a payload the coefficients are cut short, and there is no residual."""

    leading_zeros: memoryview
    mask_runs: memoryview | None
    block_scales: Array | None
    steps: list[float]
    """What a magnitude bit is worth in each plane, from plane 0 up."""
    coefficients: memoryview
    coefficient_bytes: int
    """The whole length of the coefficients."""
    residual: memoryview | None


class Cursor:
    """Hands out the bytes of a payload in order, and never more than there are."""

    def __init__(self, data: memoryview) -> None:
        self.rest = data

    def take(self, length: int) -> memoryview:
        """The next bytes."""
        if not 0 <= length <= len(self.rest):
            raise damaged("has a section that does not fit in it")
        taken = self.rest[:length]
        self.rest = self.rest[length:]
        return taken

    def take_padded(self, length: int) -> memoryview:
        """The next bytes, without the padding that follows them."""
        taken = self.take(length)
        self.take(-length % ALIGNMENT)
        return taken

    def take_int(self) -> int:
        """The next four bytes as a signed number."""
        number: int = _INT.unpack(self.take(_INT.size))[0]
        return number

    def require_end(self) -> None:
        """Nothing but padding may be left."""
        if len(self.rest) >= ALIGNMENT:
            raise damaged("has bytes that belong to no section")


def damaged(fault: str) -> DamagedVdsError:
    """The error for a payload that has some fault."""
    return DamagedVdsError(f"its wavelet payload {fault}")


def read_header(cursor: Cursor, extents: list[int], stored_length: int) -> Header:
    """Read the header, which must agree with the extents that the layer has and the length that its index gives."""
    version, length, *claimed_extents, dimensions, flags = HEADER.unpack(cursor.take(HEADER.size))
    if version not in _VERSIONS:
        raise damaged(f"has the unknown version {version}")
    if length != stored_length:
        raise damaged(f"should have {length:,} bytes, but has {stored_length:,}")
    if dimensions != len(extents) or claimed_extents[:dimensions] != extents:
        raise damaged("describes another size than the layer has there")
    if max(extents) > LARGEST_EXTENT:
        raise damaged(f"is {max(extents):,} samples long, and the format allows {LARGEST_EXTENT}")
    if flags & ~_ALL_FLAGS:
        raise damaged("has unknown flags")
    nx, ny, nz, *_ = *extents, 1, 1
    return Header(version=version, extents=(nx, ny, nz), dimensions=dimensions, flags=Flag(flags))


def is_bare_header(stored_length: int) -> bool:
    """Whether a payload has no sections, which says that every sample is zero."""
    return stored_length == HEADER.size


def read_sections(cursor: Cursor, header: Header, method: Method, *, is_prefix: bool) -> Sections:
    """Find the sections that a chunk of this method has."""
    leading_zeros = cursor.take_padded(cursor.take_int() - _INT.size)  # Their length counts itself.

    mask_runs = None
    run_bytes = cursor.take_int()
    if run_bytes != NO_MASK:
        cursor.take(_FLOAT_BYTES)  # A copy of the channel's NoValue.
        mask_runs = cursor.take_padded(run_bytes)

    block_scales = None
    if method.has_block_scales:
        grid = [math.ceil(size / SCALE_BLOCK) for size in header.shape]
        block_scales = np.frombuffer(cursor.take(math.prod(grid) * _FLOAT_BYTES), np.float32).reshape(grid)

    finest_step, coarsest_step, coefficient_bytes = PARAMETERS.unpack(cursor.take(PARAMETERS.size))
    residual = None
    if is_prefix:
        coefficients = cursor.take(min(coefficient_bytes, len(cursor.rest)))
    else:
        coefficients = cursor.take_padded(coefficient_bytes)
        if has_residual(header, method):
            residual = cursor.rest
        else:
            cursor.require_end()

    return Sections(
        leading_zeros=leading_zeros,
        mask_runs=mask_runs,
        block_scales=block_scales,
        steps=_steps(finest_step, coarsest_step),
        coefficients=coefficients,
        coefficient_bytes=coefficient_bytes,
        residual=residual,
    )


def has_residual(header: Header, method: Method) -> bool:
    """Whether a residual follows. Integer chunks are exact without one."""
    needs_one = Flag.INTEGER not in header.flags or Flag.INTEGER_RESIDUAL in header.flags
    return needs_one and not method.is_lossy


def _steps(finest: float, coarsest: float) -> list[float]:
    """The finest step, doubled for as long as that does not exceed the coarsest."""
    if not 0 < finest <= coarsest < finest * 2.0**_MOST_PLANES:
        raise damaged("has impossible step sizes")
    steps = [finest]
    while 2 * steps[-1] <= coarsest:
        steps.append(2 * steps[-1])
    return steps
