"""Header values of many traces, column by column."""

from collections.abc import Iterable, Iterator

import numpy as np

from vdstools.core.arrays import Array, spread
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.trace_fields import Field, as_key

_BLOCK_TRACES = 1 << 15
_SAMPLE_TRACES = 2048


class HeaderTable:
    """Keeps the chosen fields of every header, and a sample of whole headers.

    Columns are packed as compressed differences, a few bytes a trace, so millions of traces fit in little memory.
    """

    def __init__(
        self,
        batches: Iterable[Array],
        count: int,
        order: ByteOrder,
        wanted: Iterable[Field],
        *,
        represents: int = 0,
    ) -> None:
        self.count, self.order = count, order
        self.thinning = max(1.0, represents / count)
        """How many traces of the file each row stands for."""
        self.sampled = spread(count, _SAMPLE_TRACES)
        """The rows that `sample` holds."""
        self._whole: Array | None = None
        self._columns: dict[Field, list[bytes]] = {field: [] for field in wanted}
        samples, done = [], 0
        for block in _regrouped(batches):
            samples.append(block[self.sampled[(self.sampled >= done) & (self.sampled < done + len(block))] - done])
            done += len(block)
            if len(block) == count:
                self._whole = block
                break
            for field, packed in self._columns.items():
                packed.append(_pack(field.read(block, order)))
        self.sample = np.concatenate(samples)

    def values(self, field: Field) -> Array:
        if self._whole is not None:
            return field.read(self._whole, self.order)
        if field not in self._columns:  # Another reading of the bytes of a four-byte field.
            words = self.values(Field(field.byte)).astype(f"{self.order.prefix}i4")
            return Field(1, field.type).read(words[:, None].view(np.uint8), self.order)
        dtype = field.read(self.sample[:1], self.order).dtype
        return np.concatenate([_unpack(packed, dtype.itemsize) for packed in self._columns[field]]).view(dtype)

    def keys(self, field: Field) -> Array:
        """A column as whole numbers, 32 bits wide where even their differences fit that."""
        values = self.values(field)
        if values.dtype.kind != "f" and int(values.min()) > -(1 << 30) and int(values.max()) < 1 << 30:
            return values.astype(np.int32, copy=False)
        return as_key(values)

    def sample_keys(self, field: Field) -> Array:
        return field.read_key(self.sample, self.order)

    def varies(self, field: Field) -> bool:
        values = self.keys(field)
        return bool(values.min() != values.max())


def _regrouped(batches: Iterable[Array]) -> Iterator[Array]:
    held, count = [], 0
    for batch in batches:
        held.append(batch.copy())
        count += len(batch)
        if count >= _BLOCK_TRACES:
            yield np.concatenate(held)
            held, count = [], 0
    if held:
        yield np.concatenate(held)


def _pack(values: Array) -> bytes:
    import zstandard

    bits = values.view(f"u{values.itemsize}")
    # Copied, because the library's result keeps all the memory that the worst case would have needed.
    return bytes(memoryview(zstandard.compress(np.diff(bits, prepend=bits.dtype.type(0)).tobytes(), 1)))


def _unpack(packed: bytes, width: int) -> Array:
    import zstandard

    return np.cumsum(np.frombuffer(zstandard.decompress(packed), f"u{width}"), dtype=f"u{width}")
