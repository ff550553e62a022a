"""A float32 volume in a nameless sparse file, for values that arrive in any order."""

import math
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from vdstools.core.arrays import Array, Box, as_bytes, run_starts, shape_of, slices_of
from vdstools.errors import storage_errors
from vdstools.traces.selection import bands

UNWRITTEN = np.uint32(0x7FD5_1A0B)
"""The bits, those of a NaN, that an unwritten sample reads as. The file holds bits XOR these, so holes give them."""

_SLAB = 64
_BAND_CELLS = 1 << 15


class Spool:
    """The file holds slabs of 64 samples, so that neither a trace nor a time slice has to touch all of it."""

    def __init__(self, shape: tuple[int, ...], folder: Path | None) -> None:
        self._shape, self._width = shape, min(_SLAB, shape[-1])
        self._action = f"keep the values in a temporary file in {folder or tempfile.gettempdir()}"
        self._lock = threading.Lock()
        with storage_errors(self._action):
            self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115  (closed by `close`)

    def _parts(self, box: Box) -> Iterator[tuple[tuple[slice, ...], Array, slice]]:
        """Cut a box by slab and band. Yield each part's index in the box, its rows in the file, and its columns."""
        samples, counts = box[-1], tuple(map(range, shape_of(box[:-1])))
        for band in bands(counts, _BAND_CELLS):
            index = slices_of(band)
            cells = np.ravel_multi_index(
                np.ix_(*(span[part] for span, part in zip(box, index, strict=False))), self._shape[:-1]
            )
            done = 0
            while done < len(samples):
                slab, first = divmod(samples[done], self._width)
                columns = range(first, self._width, samples.step)[: len(samples) - done]
                rows = cells.reshape(-1) + slab * math.prod(self._shape[:-1])
                yield (
                    (*index, slice(done, done := done + len(columns))),
                    rows,
                    slice(first, columns[-1] + 1, samples.step),
                )

    def _runs(self, rows: Array, words: Array) -> Iterator[memoryview]:
        """Seek to each run of neighbouring rows, and yield its memory."""
        starts = run_starts(rows - np.arange(len(rows))).tolist()
        for start, stop in zip(starts, [*starts[1:], len(rows)], strict=True):
            self._file.seek(int(rows[start]) * self._width * 4)
            yield as_bytes(words[start:stop])

    def _load(self, rows: Array) -> Array:
        words = np.zeros((len(rows), self._width), np.uint32)
        for memory in self._runs(rows, words):
            self._file.readinto(memory)
        return words

    def write(self, box: Box, values: Array) -> None:
        for index, rows, columns in self._parts(box):
            with np.errstate(over="ignore"):
                bits = values[index].astype(np.float32).reshape(len(rows), -1).view(np.uint32) ^ UNWRITTEN
            bits[bits == 0] = 1  # Still a NaN.
            with self._lock, storage_errors(self._action):
                words = bits if bits.shape[1] == self._width else self._load(rows)
                words[:, columns] = bits
                for memory in self._runs(rows, words):
                    self._file.write(memory)

    def read_bits(self, box: Box) -> Array:
        bits = np.empty(shape_of(box), np.uint32)
        for index, rows, columns in self._parts(box):
            with self._lock, storage_errors(self._action):
                words = self._load(rows)
            bits[index] = (words[:, columns] ^ UNWRITTEN).reshape(bits[index].shape)
        return bits

    def close(self) -> None:
        self._file.close()
