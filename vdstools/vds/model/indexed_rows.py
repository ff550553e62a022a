"""A block of traces in the order of their file. Taking a brick out or putting one in copies anyway, and sorts them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vdstools import kernels
from vdstools.core.arrays import Array, scratch


@dataclass(frozen=True)
class IndexedRows:
    rows: Array
    index: Array
    """The row of each cell. What is put in a cell whose row is negative is dropped."""

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.rows.dtype

    def __getitem__(self, part: tuple[slice, ...]) -> Array:
        """The result is contiguous, and lasts until this thread asks again."""
        rows, index = self.rows[:, part[-1]], self.index[part[:-1]]
        out = scratch("gathered", (index.size, rows.shape[1]), rows.dtype)
        kernels.gather_rows(rows, index.ravel(), out)
        return out.reshape(*index.shape, -1)

    def __setitem__(self, part: tuple[slice, ...], values: Array) -> None:
        kernels.scatter_rows(values, self.index[part[:-1]], self.rows[:, part[-1]])
