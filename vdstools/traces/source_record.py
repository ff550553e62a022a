"""What a VDS records of the files that it was imported from.

The keys of the JSON are the stored format (version 1). They are written out, so that renaming a field changes no file.
"""

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.layout import MOST_ADDITIONAL_HEADERS, MOST_SAMPLES, Encoding
from vdstools.segy.sample_formats import FORMATS
from vdstools.segy.trace_fields import HEADER_BYTES
from vdstools.traces.stored_format import DIGEST, SOURCE, load_json, treat_failure_as_damage
from vdstools.vds.model.metadata import Key, Metadata, Value

_IMPOSSIBLE_COUNT = 1 << 60  # A count of bytes or traces from here on can only be damage.


@dataclass(frozen=True, kw_only=True)
class SourceFile:
    """One of the files that a VDS was imported from.

    Attributes:
        name: Its name, without a folder. Bytes that are no text stand as surrogates, as `os.fsdecode` has them.
        identity: What a later import recognises it by.
        size: Its bytes, once unpacked.
        traces: How many it holds, including those set aside.
        label_bytes: The size of the tape label before its text header, or 0.
        is_seismic_unix: Whether it is Seismic Unix, which has no file headers.
    """

    name: str
    identity: str
    size: int
    traces: int
    label_bytes: int
    is_seismic_unix: bool


@dataclass(frozen=True, kw_only=True)
class SourceRecord:
    """What a VDS remembers of its source. Offsets into the source run on from one file into the next.

    Attributes:
        files: In the order of the import.
        encoding: What all traces share, with the sizes of the largest.
        is_uniform: Whether all traces have the same sizes.
        order: How the traces were sorted, in words for the user.
        is_in_grid_order: Whether the grid's traces in the order of its axes, then those set aside, are the source's
            traces in the source's order.
        traces_aside: How many traces have no cell in the grid.
        varying_delay_from: The delay that the sample axis stands for, if the traces differ in theirs.
        digest: What the source's bytes add up to; see the module `digest`.
        is_crossline_sorted: Whether the crossline number changed slowest. It follows from `order`.
    """

    files: tuple[SourceFile, ...]
    encoding: Encoding
    is_uniform: bool
    order: str
    is_in_grid_order: bool
    traces_aside: int
    varying_delay_from: float | None
    digest: int
    is_crossline_sorted: bool = field(init=False)

    def __post_init__(self) -> None:
        # Format 1 stores the sort order only as words, such as "crossline-sorted, inlines descending". They are read
        # here and nowhere else. Loading does not check that they are text, hence the `str`.
        is_crossline_sorted = str(self.order).startswith("crossline")
        object.__setattr__(self, "is_crossline_sorted", is_crossline_sorted)

    @cached_property
    def size(self) -> int:
        """The bytes of all files together."""
        return sum(file.size for file in self.files)

    @cached_property
    def traces(self) -> int:
        """How many traces all files hold together, including those set aside."""
        return sum(file.traces for file in self.files)

    @property
    def is_seismic_unix(self) -> bool:
        """Whether the source is Seismic Unix rather than SEG-Y, going by its first file."""
        return self.files[0].is_seismic_unix

    def entries(self) -> dict[Key, Value | None]:
        """The metadata entries that store this record."""
        document = {
            "files": [_file_to_json(file) for file in self.files],
            "encoding": _encoding_to_json(self.encoding),
            "is_uniform": self.is_uniform,
            "order": self.order,
            "is_in_grid_order": self.is_in_grid_order,
            "traces_aside": self.traces_aside,
            "varying_delay_from": self.varying_delay_from,
        }
        return {DIGEST: f"{self.digest:016x}", SOURCE: json.dumps(document)}

    @classmethod
    def stored_in(cls, metadata: Metadata) -> "SourceRecord | None":
        """Load and check what `entries` stored. None if vdstools did not import the VDS from SEG-Y."""
        with treat_failure_as_damage(SOURCE):
            document = load_json(metadata, SOURCE)
            if document is None:
                return None
            record = cls(
                files=tuple(_file_from_json(file) for file in document.pop("files")),
                encoding=_encoding_from_json(document.pop("encoding")),
                is_uniform=document.pop("is_uniform"),
                order=document.pop("order"),
                is_in_grid_order=document.pop("is_in_grid_order"),
                traces_aside=document.pop("traces_aside"),
                varying_delay_from=document.pop("varying_delay_from"),
                digest=int(metadata.get(DIGEST, str) or "", 16),
            )
            _refuse_remaining_keys(document)
            if not _is_possible(record):
                raise ValueError("it holds impossible values")
            return record


def _file_to_json(file: SourceFile) -> dict[str, Any]:
    return {
        "name": file.name,
        "identity": file.identity,
        "size": file.size,
        "traces": file.traces,
        "label_bytes": file.label_bytes,
        "is_seismic_unix": file.is_seismic_unix,
    }


def _file_from_json(document: dict[str, Any]) -> SourceFile:
    file = SourceFile(
        name=document.pop("name"),
        identity=document.pop("identity"),
        size=document.pop("size"),
        traces=document.pop("traces"),
        label_bytes=document.pop("label_bytes"),
        is_seismic_unix=document.pop("is_seismic_unix"),
    )
    _refuse_remaining_keys(document)
    return file


def _encoding_to_json(encoding: Encoding) -> dict[str, Any]:
    return {
        "format": encoding.format.code,
        "order": encoding.order,
        "data_order": encoding.data_order,
        "header_bytes": encoding.header_bytes,
        "samples": encoding.samples,
    }


def _encoding_from_json(document: dict[str, Any]) -> Encoding:
    return Encoding(
        order=ByteOrder(document["order"]),
        data_order=ByteOrder(document["data_order"]),
        format=FORMATS[document["format"]],
        header_bytes=document["header_bytes"],
        samples=document["samples"],
    )


def _refuse_remaining_keys(document: dict[str, Any]) -> None:
    """Refuse a document that still holds something once the keys of the format have been taken out of it."""
    if document:
        unknown_key = next(iter(document))
        raise ValueError(f"it has the unknown key {unknown_key!r}")


def _is_possible(record: SourceRecord) -> bool:
    """Whether a loaded record has the types and sizes that an import could have written."""
    encoding = record.encoding
    counts = [record.traces_aside, encoding.samples]
    for file in record.files:
        counts += [file.size, file.traces, file.label_bytes]
    most_header_bytes = HEADER_BYTES * (1 + MOST_ADDITIONAL_HEADERS)
    header_sizes = range(HEADER_BYTES, most_header_bytes + 1, HEADER_BYTES)
    return (
        len(record.files) > 0
        and all(isinstance(file.name, str) for file in record.files)
        and all(isinstance(count, int) and 0 <= count < _IMPOSSIBLE_COUNT for count in counts)
        and encoding.header_bytes in header_sizes
        and isinstance(record.varying_delay_from, float | int | None)
        and 0 < encoding.samples <= MOST_SAMPLES
    )
