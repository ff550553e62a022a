"""A block of traces that stays in the order of its file, and is indexed as if it were sorted into the grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vdstools import kernels
from vdstools.core.arrays import Array, as_slice, scratch


@dataclass(frozen=True, eq=False, repr=False)
class IndexedRows:
    """Stands in for an array of cells by samples, and takes one slice for each of its dimensions.

    Taking a brick out or putting one in copies the samples anyway, so that copy does the sorting too.
    """

    rows: Array
    """One row of samples for each trace."""
    index: Array
    """The row of each cell. What is put in a cell whose row is negative is dropped."""

    @property
    def dtype(self) -> np.dtype[Any]:
        """The NumPy type of the samples."""
        return self.rows.dtype

    def __getitem__(self, part: tuple[slice, ...]) -> Array:
        """Take a part out. The result is contiguous, must not be changed, and lasts until this thread asks again."""
        rows, row_numbers = self._narrow_to(part)
        if rows.flags.c_contiguous and isinstance(in_order := as_slice(row_numbers.ravel()), slice):
            return rows[in_order].reshape(*row_numbers.shape, -1)
        gathered = scratch("gathered", (row_numbers.size, rows.shape[1]), rows.dtype)
        kernels.gather_rows(rows, row_numbers.ravel(), gathered)
        return gathered.reshape(*row_numbers.shape, -1)

    def __setitem__(self, part: tuple[slice, ...], values: Array) -> None:
        """Copy values into the rows of a part's cells."""
        rows, row_numbers = self._narrow_to(part)
        kernels.scatter_rows(values, row_numbers, rows)

    def _narrow_to(self, part: tuple[slice, ...]) -> tuple[Array, Array]:
        """Two views: every row cut to the part's samples, and the index cut to the part's cells."""
        cells = part[:-1]
        samples = part[-1]
        return self.rows[:, samples], self.index[cells]
