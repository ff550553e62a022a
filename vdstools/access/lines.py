"""Access by line number or by sample index, as in segyio."""

from collections.abc import Iterator
from typing import Any

from vdstools.core.arrays import Array
from vdstools.vds.model.description import Axis


class Lines:
    """`lines[n]` is the line with that number. Iterating gives every line in order."""

    def __init__(self, volume: Any, position: int, axis: Axis, *, by_number: bool = True) -> None:
        self._volume, self._before, self._axis, self._by_number = volume, (slice(None),) * position, axis, by_number

    def _index(self, number: Any) -> Any:
        return self._axis.index(number) if self._by_number else number

    def __getitem__(self, number: Any) -> Any:
        if isinstance(number, slice):
            return (self._at(index) for index in self._indices(number))
        return self._at(self._index(number))

    def __setitem__(self, number: float, values: Array) -> None:
        self._volume[(*self._before, self._index(number))] = values

    def _indices(self, numbers: slice) -> list[int]:
        if not self._by_number:
            return list(range(self._axis.size)[numbers])
        known = {round(number): index for index, number in enumerate(self._axis.coordinates.tolist())}
        step = numbers.step or 1
        ends = (min(known), max(known) + 1) if step > 0 else (max(known), min(known) - 1)
        start, stop = (
            end if own is None else own for own, end in zip((numbers.start, numbers.stop), ends, strict=True)
        )
        wanted = range(start, stop, step)
        return [known[number] for number in sorted(known, reverse=step < 0) if number in wanted]

    def _at(self, index: int) -> Array:
        line: Array = self._volume[(*self._before, index)]
        return line

    def __len__(self) -> int:
        return self._axis.size

    def __iter__(self) -> Iterator[Array]:
        return map(self._at, range(len(self)))
