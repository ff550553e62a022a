"""The metadata category `VDSTools`: how the source was read, and what else it takes to rebuild its bytes."""

import json
from dataclasses import asdict, dataclass

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import RefusedInputError
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.layout import MOST_ADDITIONAL_HEADERS, MOST_SAMPLES, Encoding
from vdstools.segy.sample_formats import FORMATS
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.segy.trace_set import TraceSet
from vdstools.traces import digest
from vdstools.traces.header_use import HeaderUse as HeaderUse
from vdstools.traces.stored_format import CATEGORY as CATEGORY
from vdstools.traces.stored_format import (
    DIGEST,
    OTHER_BYTES,
    OTHER_SPANS,
    SOURCE,
    load_json,
    treat_failure_as_damage,
)
from vdstools.traces.stored_format import FORMAT_VERSION as FORMAT_VERSION
from vdstools.traces.stored_format import LOSSY as LOSSY
from vdstools.traces.stored_format import VERSION as VERSION
from vdstools.vds.model.metadata import Key, Metadata, Value

MOST_OTHER_BYTES = 512 << 20


@dataclass(frozen=True)
class SourceFile:
    name: str
    identity: str
    size: int
    traces: int
    label_bytes: int
    is_seismic_unix: bool


@dataclass(frozen=True)
class SourceRecord:
    files: tuple[SourceFile, ...]
    encoding: Encoding
    is_uniform: bool
    order: str
    is_in_grid_order: bool
    traces_aside: int
    varying_delay_from: float | None
    """The delay that the sample axis stands for, if the traces differ in theirs."""
    digest: int

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files)

    def entries(self) -> dict[Key, Value | None]:
        document = asdict(self)
        document["encoding"]["format"] = self.encoding.format.code
        return {DIGEST: f"{document.pop('digest'):016x}", SOURCE: json.dumps(document)}

    @classmethod
    def stored_in(cls, metadata: Metadata) -> "SourceRecord | None":
        with treat_failure_as_damage(SOURCE):
            if (document := load_json(metadata, SOURCE)) is None:
                return None
            files = tuple(SourceFile(**file) for file in document.pop("files"))
            found = document.pop("encoding")
            orders = (ByteOrder(found["order"]), ByteOrder(found["data_order"]))
            encoding = Encoding(FORMATS[found["format"]], *orders, found["header_bytes"], found["samples"])
            record = cls(files, encoding, digest=int(metadata.get(DIGEST, str) or "", 16), **document)
            numbers = [record.traces_aside, *(n for file in files for n in (file.size, file.traces, file.label_bytes))]
            if not (
                files
                and all(isinstance(file.name, str) for file in files)
                and all(isinstance(n, int) and 0 <= n < 1 << 60 for n in (*numbers, encoding.samples))
                and encoding.header_bytes
                in range(HEADER_BYTES, HEADER_BYTES * (MOST_ADDITIONAL_HEADERS + 2), HEADER_BYTES)
                and isinstance(record.varying_delay_from, float | int | None)
                and 0 < encoding.samples <= MOST_SAMPLES
            ):
                raise ValueError("it holds impossible values")
            return record


@dataclass(frozen=True)
class OtherBytes:
    """What lies outside the grid's traces: the start and the end of each file, then each trace set aside."""

    spans: Array
    """Rows of offset and length."""
    data: bytes

    @classmethod
    def read(cls, traces: TraceSet, aside: Array) -> "OtherBytes":
        extents = traces.extents(aside)
        set_aside = np.stack([extents.offsets, extents.lengths(traces.encoding.format.width)], axis=1)
        spans = np.vstack([np.array(list(traces.other_spans()), np.int64), set_aside])
        if (size := int(spans[:, 1].sum())) > MOST_OTHER_BYTES:
            raise RefusedInputError(f"the files hold {size:,} bytes outside their traces; the limit is 512 MiB")
        data = bytearray(size)
        traces.source.fill([span for span in _cut(spans, memoryview(data)) if span[1]])
        return cls(spans, bytes(data))

    def pieces(self) -> list[tuple[int, memoryview]]:
        return _cut(self.spans, memoryview(self.data))

    @property
    def digest(self) -> int:
        return sum(digest.of_other_bytes(offset, data) for offset, data in self.pieces())

    def entries(self) -> dict[Key, Value | None]:
        import zstandard

        table = self.spans.astype("<i8").tobytes()
        return {OTHER_SPANS: zstandard.compress(table), OTHER_BYTES: zstandard.compress(self.data)}

    @classmethod
    def stored_in(cls, metadata: Metadata, record: SourceRecord) -> "OtherBytes":
        with treat_failure_as_damage(OTHER_BYTES):
            count = 2 * len(record.files) + record.traces_aside
            spans = np.frombuffer(_unpacked(metadata, OTHER_SPANS, 16 * count), "<i8").reshape(-1, 2)
            if spans.min() < 0 or spans.max() > record.size or spans.sum(axis=1).max() > record.size:
                raise ValueError("a span lies outside the source")
            return cls(spans, _unpacked(metadata, OTHER_BYTES, sum(spans[:, 1].tolist())))


def _cut(spans: Array, memory: memoryview) -> list[tuple[int, memoryview]]:
    ends = np.cumsum(spans[:, 1]).tolist()
    return [(offset, memory[end - length : end]) for (offset, length), end in zip(spans.tolist(), ends, strict=True)]


def _unpacked(metadata: Metadata, key: Key, length: int) -> bytes:
    import zstandard

    packed = metadata.get(key, bytes) or b""
    try:
        if length > MOST_OTHER_BYTES or zstandard.frame_content_size(packed) != length:
            raise ValueError("it has the wrong length")
        return zstandard.decompress(packed)
    except zstandard.ZstdError as error:
        raise ValueError(str(error)) from error
