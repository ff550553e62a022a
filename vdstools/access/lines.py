"""Access by line number or by sample index, as in segyio."""

from collections.abc import Iterator
from typing import Any

from vdstools.core.arrays import Array
from vdstools.vds.model.description import Axis


class Lines:
    """The sections of a volume across one axis: what `iline`, `xline` and `depth_slice` give.

    `lines[n]` is the line with that number, and `lines[start:stop:step]` yields those that the survey has in that
    range. Iterating gives every line in order. The lines of a `Writer` are assigned to, as `lines[n] = values`.

    Args:
        volume: The `Dataset` or `Writer` to index.
        position: Where the axis is among the volume's.
        axis: The axis itself.
        by_number: Whether `n` is a coordinate on the axis. Otherwise it is an index.
    """

    def __init__(self, volume: Any, position: int, axis: Axis, *, by_number: bool = True) -> None:
        self._volume = volume
        self._all_of_earlier_axes = (slice(None),) * position
        self._axis = axis
        self._by_number = by_number

    def __getitem__(self, number: Any) -> Any:
        if isinstance(number, slice):
            indices = self._indices_in(number)
            return (self._read(index) for index in indices)
        return self._read(self._index_of(number))

    def __setitem__(self, number: float, values: Array) -> None:
        index = self._index_of(number)
        self._volume[(*self._all_of_earlier_axes, index)] = values

    def __len__(self) -> int:
        return self._axis.size

    def __iter__(self) -> Iterator[Array]:
        return map(self._read, range(len(self)))

    def _read(self, index: int) -> Array:
        line: Array = self._volume[(*self._all_of_earlier_axes, index)]
        return line

    def _index_of(self, number: Any) -> Any:
        """Where on the axis one line is."""
        if self._by_number:
            return self._axis.index(number)
        return number

    def _indices_in(self, numbers: slice) -> list[int]:
        """Where on the axis the lines of a slice are. Numbers that the survey does not have are passed over."""
        if not self._by_number:
            return list(range(self._axis.size)[numbers])

        coordinates = self._axis.coordinates.tolist()
        index_by_number = {round(coordinate): index for index, coordinate in enumerate(coordinates)}
        wanted = _numbers_in(numbers, lowest=min(index_by_number), highest=max(index_by_number))
        survey_numbers = sorted(index_by_number, reverse=wanted.step < 0)
        return [index_by_number[number] for number in survey_numbers if number in wanted]


def _numbers_in(numbers: slice, *, lowest: int, highest: int) -> range:
    """The line numbers of a slice, whose open ends reach to those of the survey. Negative ones do not count back."""
    step = numbers.step or 1
    if step > 0:
        start, stop = lowest, highest + 1
    else:
        start, stop = highest, lowest - 1
    if numbers.start is not None:
        start = numbers.start
    if numbers.stop is not None:
        stop = numbers.stop
    return range(start, stop, step)
