"""The metadata category `VDSTools`: how the source was read, and what else it takes to rebuild its bytes."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import DamagedVdsError, RefusedInputError
from vdstools.segy import trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.layout import MOST_ADDITIONAL_HEADERS, MOST_SAMPLES, Encoding
from vdstools.segy.sample_formats import FORMATS
from vdstools.segy.trace_fields import HEADER_BYTES, Field
from vdstools.segy.trace_set import TraceSet
from vdstools.survey.coordinates import CoordinateFields
from vdstools.survey.model import Kind
from vdstools.traces import digest
from vdstools.vds.model.metadata import Key, Metadata, Value

CATEGORY = "VDSTools"
FORMAT_VERSION = 1

VERSION = Key(CATEGORY, "FormatVersion", "Int")
READING = Key(CATEGORY, "Reading", "String")
LOSSY = Key(CATEGORY, "Lossy", "String")
SOURCE = Key(CATEGORY, "Source", "String")
DIGEST = Key(CATEGORY, "SourceDigest", "String")
OTHER_SPANS = Key(CATEGORY, "OtherSpans", "BLOB")
OTHER_BYTES = Key(CATEGORY, "OtherBytes", "BLOB")

MOST_OTHER_BYTES = 512 << 20


@contextmanager
def _understanding(key: Key) -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise DamagedVdsError(f"its metadata {CATEGORY}/{key.name} cannot be understood ({error})") from error


def _document(metadata: Metadata, key: Key) -> Any:
    if (version := metadata.get(VERSION, int) or 0) > FORMAT_VERSION:
        raise RefusedInputError(f"the VDS has vdstools format {version}, which is newer than this release; upgrade")
    text = metadata.get(key, str)
    return None if text is None else json.loads(text)


@dataclass(frozen=True)
class HeaderUse:
    """Which fields of the stored trace headers mean what."""

    kind: Kind | None = None
    keys: tuple[Field, ...] = ()
    coordinates: CoordinateFields | None = None
    moved: tuple[tuple[Field, Field], ...] = ()
    unit_factor: float = 1.0
    options: tuple[tuple[str, str], ...] = ()

    def __getitem__(self, standard: Field) -> Field:
        return dict(self.moved).get(standard, standard)

    @property
    def own_fields(self) -> list[Field]:
        found = self.coordinates
        return [*self.keys, *((found.x, found.y) if found else ()), *(own for _, own in self.moved)]

    def entries(self) -> dict[Key, Value | None]:
        found = self.coordinates
        document = {
            "kind": self.kind,
            "keys": list(map(str, self.keys)),
            "coordinates": found and [str(found.x), str(found.y), found.scalar and str(found.scalar), found.factor],
            "coordinates_other_end": list(map(str, found.other_end)) if found and found.other_end else None,
            "moved_fields": {str(standard): str(own) for standard, own in self.moved},
            "unit_factor": self.unit_factor,
            "options": dict(self.options),
        }
        return {VERSION: FORMAT_VERSION, READING: json.dumps(document)}

    @classmethod
    def stored_in(cls, metadata: Metadata) -> "HeaderUse | None":
        with _understanding(READING):
            if (document := _document(metadata, READING)) is None:
                return None
            coordinates = None
            if document["coordinates"]:
                x, y, scalar, factor = document["coordinates"]
                coordinates = CoordinateFields(
                    Field.parse(x), Field.parse(y), scalar and Field.parse(scalar), float(factor)
                )
                if other := document.get("coordinates_other_end"):
                    coordinates = replace(coordinates, other_end=(Field.parse(other[0]), Field.parse(other[1])))
            return cls(
                document["kind"] and Kind(document["kind"]),
                tuple(map(Field.parse, document["keys"])),
                coordinates,
                tuple((Field.parse(standard), Field.parse(own)) for standard, own in document["moved_fields"].items()),
                float(document["unit_factor"]),
                tuple(document["options"].items()),
            )


STANDARD_USE = HeaderUse(coordinates=CoordinateFields(trace_fields.CDP_X, trace_fields.CDP_Y))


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
        with _understanding(SOURCE):
            if (document := _document(metadata, SOURCE)) is None:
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
        with _understanding(OTHER_BYTES):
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
