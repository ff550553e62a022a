"""One served VDS in the protocol's terms: its keys, its header fields, its selections and their traces."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from vdstools.core.arrays import Array, Box, batches, slices_of, spread
from vdstools.errors import UsageError
from vdstools.segy import text_header, trace_fields
from vdstools.segy.field_names import segyio_names
from vdstools.survey.model import SLOT_AXIS
from vdstools.traces.grid import TraceGrid
from vdstools.traces.selection import Bounds, EmptySelectionError, Selection, bands
from vdstools.traces.stored_headers import stored_text
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Axis

Document = dict[str, Any]

_BAND_BYTES = 8 << 20
_SENT_BYTES = 1 << 20
_COUNTED_CELLS = 1 << 20
_TYPE_NAMES = {"i2": "short", "i4": "int", "f8": "double"}


@cache
def _standard_fields() -> dict[str, trace_fields.Field]:
    names = {byte: name for name, byte in segyio_names().items()}
    return {names.get(field.byte, f"Byte{field.byte}"): field for field in trace_fields.STANDARD}


@dataclass(frozen=True)
class ReplyFormat:
    """What a client wants of each trace."""

    header_order: str | None
    sample_order: str | None


class ServedVolume:
    def __init__(self, grid: TraceGrid) -> None:
        self._grid = grid
        along = grid.axes[-1]
        self._seconds = {"ms": 1000.0, "us": 1e6}.get(along.unit, 1.0)
        """Axis units in one unit of the protocol, which gives time in seconds."""
        names = [
            "TRACE"
            if axis.name == SLOT_AXIS and grid.axes[0].name != "Trace"
            else "SLOT"
            if axis.name == SLOT_AXIS
            else axis.name.upper()
            for axis in grid.axes[:-1]
        ]
        if grid.has_map:
            names[:2] = "INLINE", "XLINE"
        self._keys = [*names, "Depth" if along.unit in ("m", "ft") else "Time"]

    def select(self, ranges: dict[str, Bounds]) -> Selection | None:
        """None if it holds no traces."""
        grid, wanted, labels = self._grid, {}, {}
        axes = {key.lower(): axis.name for key, axis in zip(self._keys[:-1], grid.axes, strict=False)}
        for key, bounds in ranges.items():
            if key.lower() == self._keys[-1].lower():
                name, ends = "sample", (bounds.first, bounds.last, bounds.step)
                bounds = Bounds(*(None if end is None else end * self._seconds for end in ends))
                bounds.on(grid.axes[-1], f"{key}, here in the VDS's {grid.axes[-1].unit},")
            elif (name := axes.get(key.lower(), key.lower())) not in (*axes.values(), "offset", "cdp"):
                raise UsageError(f"there is no key '{key}'; the keys are {', '.join(self._keys)}")
            wanted[name], labels[name] = bounds, key
        try:
            return Selection.from_bounds(grid, wanted, labels.__getitem__)
        except EmptySelectionError:
            return None

    @staticmethod
    def count(selection: Selection | None) -> int:
        boxes = bands(selection.cells, _COUNTED_CELLS // (64 if selection.tests else 1)) if selection else ()
        return sum(int(np.count_nonzero(selection.chosen(cells))) for cells in boxes if selection)

    def described(self, selection: Selection | None, *, with_statistics: bool) -> Document:
        axes, count = selection.axes if selection else self._grid.axes, self.count(selection)
        along = Axis("", axes[-1].size, axes[-1].first / self._seconds, axes[-1].last / self._seconds)
        layout = self._header_dtype(">")
        found = {
            "version": 1,
            "keys": [
                {
                    "key": key,
                    "min": _tidy(min(axis.first, axis.last)),
                    "max": _tidy(max(axis.first, axis.last)),
                    "increment": _tidy(abs(axis.step)) or 1.0,
                    "sampleKey": axis is along,
                }
                for key, axis in zip(self._keys, (*axes[:-1], along), strict=True)
            ],
            "numberOfSamples": along.size,
            "numberOfTraces": count,
            "startValue": _tidy(along.first),
            "sampleRate": _tidy(along.step or self._grid.axes[-1].step / self._seconds),
            "traceHeader": {
                "size": layout.itemsize,
                "fields": [
                    {"name": name, "type": _TYPE_NAMES[layout[name].str[1:]], "size": layout[name].itemsize}
                    for name in layout.names or ()
                ],
            },
        }
        return found | (
            {"statistics": self._statistics(selection, count)} if with_statistics and selection and count else {}
        )

    @property
    def text_header(self) -> str:
        return text_header.decode(stored_text(self._grid.description.metadata) or b"")

    def _statistics(self, selection: Selection, count: int) -> Document:
        """From a few runs of traces; the extremes of a whole survey are exact where the VDS has them."""
        run = min(count, max(1, min(64, (1 << 17) // len(selection.samples))))
        ranks = np.unique(spread(count - run + 1, 5)[:, None] + np.arange(run))
        values = np.concatenate(
            [rows["samples"].ravel() for rows in self._rows(selection, ranks, ReplyFormat(None, "<"))]
        )
        values = values[np.isfinite(values) & ~self._grid.primary.is_missing(values)].astype(np.float64)
        values = values if len(values) else np.zeros(1)
        exact = self._grid.description.metadata.vector(metadata_keys.ACTUAL_VALUE_RANGE) if selection.is_whole else None
        least, most = exact if exact and np.isfinite(exact).all() else (values.min(), values.max())
        moments = {"mean": float(values.mean()), "rms": float(np.sqrt(np.mean(values**2)))}
        return {
            "min": float(least),
            "max": float(most),
            **moments,
            "percentiles": np.percentile(values, range(101)).tolist(),
        }

    def _header_dtype(self, order: str) -> np.dtype[Any]:
        """The survey's own keys, then the standard fields. The protocol has no unsigned type, so those are widened."""
        own = zip(self._keys[:-1], self._grid.axes, strict=False)
        columns = {name: "i4" if field.type == "u2" else field.type for name, field in _standard_fields().items()}
        keys = {
            key: "i4"
            if float(axis.first).is_integer()
            and float(axis.step).is_integer()
            and max(abs(axis.first), abs(axis.last)) < 1 << 31
            else "f8"
            for key, axis in own
        }
        return np.dtype(
            [
                (name, order + kind)
                for name, kind in (keys | {n: k for n, k in columns.items() if n not in keys}).items()
            ]
        )

    def _row_dtype(self, selection: Selection, wanted: ReplyFormat) -> np.dtype[Any]:
        parts: list[Any] = [("header", self._header_dtype(wanted.header_order))] if wanted.header_order else []
        return np.dtype(
            parts + [("samples", f"{wanted.sample_order}f4", (len(selection.samples),))] * bool(wanted.sample_order)
        )

    def trace_bytes(self, selection: Selection, wanted: ReplyFormat) -> int:
        return self._row_dtype(selection, wanted).itemsize

    def stream(self, selection: Selection, ranks: range | list[int], wanted: ReplyFormat) -> Iterator[bytes]:
        """The traces of these ranks within the selection, in the order given."""
        size = self.trace_bytes(selection, wanted)
        for batch in batches(len(ranks), len(ranks) if isinstance(ranks, range) else _BAND_BYTES // size):
            if isinstance(part := ranks[batch], range):
                pieces = self._rows(selection, part, wanted)
            else:
                distinct, order = np.unique(part, return_inverse=True)
                joined = b"".join(rows.tobytes() for rows in self._rows(selection, distinct, wanted))
                pieces = iter([np.frombuffer(joined, f"V{size}")[order]])
            for rows in pieces:
                yield from (rows[sent].tobytes() for sent in batches(len(rows), _SENT_BYTES // size))

    def _rows(self, selection: Selection, ranks: range | Array, wanted: ReplyFormat) -> Iterator[Array]:
        """`ranks` ascend."""
        passed, most = 0, _BAND_BYTES // (4 * len(selection.samples) + 2 * trace_fields.HEADER_BYTES)
        for wide in bands(selection.cells, _COUNTED_CELLS // (64 if selection.tests else 1)):
            chosen = selection.chosen(wide)
            for band in bands(tuple(map(range, chosen.shape)), most):
                index = slices_of(band)
                cells = np.flatnonzero(chosen[index])
                if isinstance(ranks, range):
                    picked = cells[max(0, ranks.start - passed) : max(0, ranks.stop - passed)]
                else:
                    picked = cells[ranks[(ranks >= passed) & (ranks < passed + len(cells))] - passed]
                if len(picked):
                    box = tuple(span[part] for span, part in zip(wide, index, strict=True))
                    yield self._read(selection, box, np.unravel_index(picked, chosen[index].shape), wanted)
                if (passed := passed + len(cells)) > ranks[-1]:
                    return

    def _read(self, selection: Selection, cells: Box, indices: tuple[Array, ...], wanted: ReplyFormat) -> Array:
        grid, rows = self._grid, np.zeros(len(indices[0]), self._row_dtype(selection, wanted))
        cells = tuple(span[along.min() : along.max() + 1] for span, along in zip(cells, indices, strict=True))
        indices = tuple(along - along.min() for along in indices)
        if wanted.sample_order:
            with np.errstate(over="ignore"):
                rows["samples"] = grid.values((*cells, selection.samples))[indices]
        if wanted.header_order:
            headers = grid.headers(cells)[indices]
            for name, field in _standard_fields().items():
                rows["header"][name] = field.read(headers, grid.header_order)
            for key, axis, span, along in zip(self._keys, grid.axes, cells, indices, strict=False):
                rows["header"][key] = axis.first + (span.start + along * span.step) * axis.step
        return rows


def _tidy(number: float) -> float:
    return float(f"{number:.12g}")
