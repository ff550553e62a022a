"""A new VDS with the geometry and headers of a prototype, filled by region or trace after trace."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import fields
from typing import Any, Self

import numpy as np
import numpy.typing as npt

from vdstools.access.derived.commit import commit_volume
from vdstools.access.derived.spool import Spool
from vdstools.access.indexing import Index
from vdstools.access.lines import Lines
from vdstools.access.traces import Traces
from vdstools.core.arrays import Array, Box, run_starts, shape_of
from vdstools.core.findings import Findings, Notice
from vdstools.errors import UsageError
from vdstools.files.atomic_file import check_target
from vdstools.files.location import Location, PathLike
from vdstools.files.text import storable
from vdstools.options import ImportOptions, ReadOptions, given, merged, worker_count
from vdstools.planning.metadata import Entries, written_region
from vdstools.planning.read_settings import crs_text
from vdstools.planning.segy_view import open_grid
from vdstools.planning.storage_settings import StorageSettings
from vdstools.traces.selection import bands
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Axis
from vdstools.vds.read.volume import Volume

_BUFFER_BYTES = 8 << 20


def create(path: PathLike, *, like: PathLike, options: ImportOptions | None = None, **changes: Any) -> "Writer":
    """Start a VDS of float32 values with the geometry and headers of an existing VDS or SEG-Y file.

    The options are import's: how to store, `overwrite`, and how to read a SEG-Y prototype. The VDS appears when the
    writer is closed; leaving its `with` block by an exception leaves the target as it was.
    """
    return Writer(path, like, merged(ImportOptions, options, changes))


class Writer:
    """Takes `writer[index] = values` in (inline, crossline, other axes, sample) order, and `append`."""

    def __init__(self, path: PathLike, like: PathLike, options: ImportOptions) -> None:
        for name in ("resume", "skip_existing", "scheduler", "verify"):
            if getattr(options, name):
                raise UsageError(f"--{name.replace('_', '-')} needs a SEG-Y source, so it does not go with a prototype")
        self._target, prototype = (
            Location.parse(path, options.url_connection),
            Location.parse(like, options.input_connection),
        )
        self._storage, self._workers, self._findings = (
            StorageSettings.from_options(options),
            worker_count(options.workers),
            Findings(),
        )
        check_target(self._target, [prototype], overwrite=options.overwrite)
        with ExitStack() as stack:
            self._prototype = stack.enter_context(open_grid(prototype, options))
            self._crs = crs_text(options.crs_wkt)
            reading = given(options).keys() & {field.name for field in fields(ReadOptions)} - {"crs_wkt"}
            if reading and isinstance(self._prototype.source, Volume):
                raise UsageError(
                    f"{prototype} is a VDS, so the options for reading SEG-Y do not apply: {', '.join(sorted(reading))}"
                )
            self._writer = stack.enter_context(self._storage.writer(self._target, overwrite=options.overwrite))
            self._spool = Spool(self._prototype.shape, None if self._target.is_remote else self._target.path.parent)
            stack.callback(self._spool.close)
            self._stack: ExitStack | None = stack.pop_all()
        self.axes: tuple[Axis, ...] = self._prototype.axes
        self.shape: tuple[int, ...] = self._prototype.shape
        self._written: Box | None = None
        self._lock = threading.RLock()
        self._rows = self._live_rows()
        self._row: tuple[Box, Array] | None = None
        self._appended: list[Array] = []

    @property
    def warnings(self) -> list[Notice]:
        return self._findings.warnings

    def traces(self) -> Traces:
        """The prototype's live traces, in the order in which `append` fills them."""
        return Traces(self._prototype)

    @property
    def iline(self) -> Lines:
        return self._lines(0)

    @property
    def xline(self) -> Lines:
        return self._lines(1)

    @property
    def depth_slice(self) -> Lines:
        return Lines(self, len(self.axes) - 1, self.axes[-1], by_number=False)

    def _lines(self, position: int) -> Lines:
        if not self._prototype.has_map:
            raise UsageError(f"{self._prototype.name} has no inlines and crosslines")
        return Lines(self, position, self.axes[position])

    def __setitem__(self, key: Any, values: npt.ArrayLike) -> None:
        index, numbers = Index.parse(key, self.shape), _numbers(values)
        if not index.is_basic:
            raise IndexError("a region is given by whole numbers and slices")
        region = np.broadcast_to(np.float32(0), shape_of(index.box))[(*index.rest, ...)].shape
        try:
            numbers = np.broadcast_to(numbers, region)
        except ValueError:
            raise UsageError(f"values of shape {numbers.shape} do not fit a region of shape {region}") from None
        restore = tuple(0 if part is None else None if isinstance(part, int) else part for part in index.rest)
        with self._lock:
            self._flush()
            self._write(index.box, numbers[restore])

    def _write(self, box: Box, values: Array) -> None:
        self._require_open()
        if all(box):
            self._spool.write(box, values)
            pairs = zip(box, self._written or box, strict=True)
            self._written = tuple(range(min(new[0], old[0]), max(new[-1], old[-1]) + 1) for new, old in pairs)

    def _require_open(self) -> None:
        if self._stack is None:
            raise UsageError(f"the writer of {self._target} is closed")

    def _live_rows(self) -> Iterator[tuple[Box, Array]]:
        """Each run of neighbouring live cells along the fastest axis: the cell indices before it, and its own."""
        grid, most = self._prototype, max(1, _BUFFER_BYTES // (4 * self.shape[-1]))
        for cells in bands(grid.cells, 1 << 22):
            live = grid.live(cells)
            for row in np.ndindex(live.shape[:-1]):
                if len(found := np.flatnonzero(live[row]) + cells[-1].start):
                    before = tuple(span[at : at + 1] for span, at in zip(cells, row, strict=False))
                    starts = run_starts(found - np.arange(len(found)), np.arange(len(found)) // most)
                    yield from ((before, run) for run in np.split(found, starts[1:]))

    def append(self, samples: npt.ArrayLike) -> None:
        """Fill the next live trace."""
        trace = _numbers(samples)
        if trace.shape != self.shape[-1:]:
            raise UsageError(f"a trace has {self.shape[-1]} samples, and this one has the shape {trace.shape}")
        with self._lock:
            self._require_open()
            if self._row is None or not len(self._row[1]):
                self._row = next(self._rows, None)
            if self._row is None:
                raise UsageError(f"all live traces of the prototype {self._prototype.name} are filled already")
            self._appended.append(trace.copy())
            if len(self._appended) == len(self._row[1]):
                self._flush()

    def _flush(self) -> None:
        if self._row and self._appended:
            (before, run), count = self._row, len(self._appended)
            box = (*before, range(int(run[0]), int(run[0]) + count), range(self.shape[-1]))
            self._write(box, np.reshape(self._appended, shape_of(box)))
            self._row, self._appended = (before, run[count:]), []

    def close(self) -> None:
        """Write the VDS and put it in place."""
        with self._lock:
            if self._stack is not None:
                try:
                    self._flush()
                    entries: Entries = written_region(self._written or (range(0),) * len(self.shape))
                    entries |= {metadata_keys.DISPLAY_NAME: storable(self._target.name)} | (
                        {metadata_keys.CRS_WKT: self._crs} if self._crs else {}
                    )
                    commit_volume(
                        self._prototype,
                        self._spool,
                        entries,
                        self._storage,
                        self._writer,
                        self._workers,
                        self._findings,
                    )
                finally:
                    self.abort()

    def abort(self) -> None:
        """Give up, and leave the target as it was."""
        stack, self._stack = self._stack, None
        if stack is not None:
            stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if failure is None:
            self.close()
        self.abort()


def _numbers(values: npt.ArrayLike) -> Array:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise UsageError(f"a VDS holds real numbers, and these values are {array.dtype}")
    return array
