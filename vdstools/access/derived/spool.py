"""A float32 volume in a nameless sparse file, for values that arrive in any order."""

import math
import tempfile
import threading
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array, Box, as_bytes, run_starts, shape_of, slices_of
from vdstools.errors import storage_errors
from vdstools.traces.selection import bands

UNWRITTEN = np.uint32(0x7FD5_1A0B)
"""The bits, those of a NaN, that an unwritten sample reads as. The file holds bits XOR these, so holes give them."""

_SLAB_SAMPLES = 64  # Short enough that a time slice touches only a small share of the file.
_BAND_CELLS = 1 << 15  # The most rows that are in memory at once: 8 MiB of them.
_WORD_BYTES = 4


class _Part(NamedTuple):
    """The share of a box that lies in one slab and one band of cells."""

    in_box: tuple[slice, ...]
    """Picks the part out of an array of the box."""
    rows: Array
    """The row of the file for each of its cells."""
    columns: slice
    """Picks its samples out of such a row."""


class Spool:
    """Keeps the values of a new volume until all have arrived. Any thread may write and read.

    The sample axis is cut into slabs, so that neither a trace nor a time slice has to touch all of the file. The file
    holds slab after slab, and a slab has one row of 32-bit words for each cell.

    Args:
        shape: That of the volume, with the sample axis last.
        folder: Where to put the file, or None for the system's temporary folder.

    Attributes:
        overflow_count: How many finite values were written that float32 holds only as infinite.
    """

    def __init__(self, shape: tuple[int, ...], folder: Path | None) -> None:
        self._cell_shape = shape[:-1]
        self._row_length = min(_SLAB_SAMPLES, shape[-1])
        self._action = f"keep the values in a temporary file in {folder or tempfile.gettempdir()}"
        self._lock = threading.Lock()
        self.overflow_count = 0
        with storage_errors(self._action):
            self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115  (closed by `close`)

    def write(self, box: Box, values: Array) -> None:
        """Store an array of the box's shape, rounded to float32."""
        for part in self._parts(box):
            rounded, overflow_count = _as_float32(values[part.in_box])
            words = _as_words(rounded, len(part.rows))
            with self._lock, storage_errors(self._action):
                self.overflow_count += overflow_count
                if words.shape[1] == self._row_length:
                    self._write_rows(part.rows, words)
                else:
                    whole_rows = self._read_rows(part.rows)
                    whole_rows[:, part.columns] = words
                    self._write_rows(part.rows, whole_rows)

    def read_bits(self, box: Box) -> Array:
        """The bits of the box's float32 values as uint32, and `UNWRITTEN` where nothing was written."""
        bits = np.empty(shape_of(box), np.uint32)
        for part in self._parts(box):
            with self._lock, storage_errors(self._action):
                whole_rows = self._read_rows(part.rows)
            part_shape = bits[part.in_box].shape
            bits[part.in_box] = (whole_rows[:, part.columns] ^ UNWRITTEN).reshape(part_shape)
        return bits

    def close(self) -> None:
        """Delete the file."""
        self._file.close()

    def _parts(self, box: Box) -> Iterator[_Part]:
        """Cut a box into bands of cells, and each of those by slab."""
        cells = box[:-1]
        cell_positions = tuple(range(len(span)) for span in cells)
        for band in bands(cell_positions, _BAND_CELLS):
            band_in_box = slices_of(band)
            band_cells = [span[piece] for span, piece in zip(cells, band_in_box, strict=True)]
            cell_numbers = np.ravel_multi_index(np.ix_(*band_cells), self._cell_shape).reshape(-1)
            yield from self._parts_of_band(band_in_box, cell_numbers, samples=box[-1])

    def _parts_of_band(self, band_in_box: tuple[slice, ...], cell_numbers: Array, samples: range) -> Iterator[_Part]:
        """One part for each slab that has some of the samples."""
        rows_per_slab = math.prod(self._cell_shape)
        done = 0
        while done < len(samples):
            slab, first_column = divmod(samples[done], self._row_length)
            remaining = len(samples) - done
            columns = range(first_column, self._row_length, samples.step)[:remaining]
            samples_in_box = slice(done, done + len(columns))
            yield _Part(
                in_box=(*band_in_box, samples_in_box),
                rows=cell_numbers + slab * rows_per_slab,
                columns=slice(first_column, columns[-1] + 1, samples.step),
            )
            done += len(columns)

    def _read_rows(self, rows: Array) -> Array:
        """The words of these rows. Those beyond the end of the file are zero, as those in its holes are."""
        words = np.zeros((len(rows), self._row_length), np.uint32)
        for start, stop in _runs_of_neighbours(rows):
            self._seek_to_row(int(rows[start]))
            self._file.readinto(as_bytes(words[start:stop]))
        return words

    def _write_rows(self, rows: Array, words: Array) -> None:
        for start, stop in _runs_of_neighbours(rows):
            self._seek_to_row(int(rows[start]))
            self._file.write(as_bytes(words[start:stop]))

    def _seek_to_row(self, row: int) -> None:
        self._file.seek(row * self._row_length * _WORD_BYTES)


def _as_float32(values: Array) -> tuple[Array, int]:
    """A rounded copy of the values, and how many of them that made infinite."""
    with np.errstate(over="ignore"):
        rounded = values.astype(np.float32)
    if np.can_cast(values.dtype, np.float32):
        return rounded, 0
    overflows = np.isfinite(values[np.isinf(rounded)])
    return rounded, int(np.count_nonzero(overflows))


def _as_words(rounded: Array, row_count: int) -> Array:
    """Change values in place to what the file holds, a row for each cell. No word is zero, which means unwritten."""
    words = rounded.reshape(row_count, -1).view(np.uint32)
    words ^= UNWRITTEN
    words[words == 0] = 1  # The one NaN that has the bits of UNWRITTEN becomes another NaN.
    return words


def _runs_of_neighbours(rows: Array) -> Iterator[tuple[int, int]]:
    """Where in `rows` each run of consecutive numbers starts and stops. One call reads or writes such a run."""
    starts = run_starts(rows - np.arange(len(rows))).tolist()
    return pairwise([*starts, len(rows)])
