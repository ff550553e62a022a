"""A new VDS with the geometry and headers of a prototype, filled by region or trace after trace."""

import threading
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import fields
from typing import Any, NoReturn, Self

import numpy as np
import numpy.typing as npt

from vdstools.access.broken_seal import warn_of_broken_seal
from vdstools.access.derived import open_writers
from vdstools.access.derived.commit import commit_volume
from vdstools.access.derived.live_runs import live_runs
from vdstools.access.derived.spool import UNWRITTEN, Spool
from vdstools.access.indexing import Index
from vdstools.access.lines import Lines
from vdstools.access.traces import Traces
from vdstools.core.arrays import Array, Box, shape_of
from vdstools.core.findings import Code, Findings, Notice, plural
from vdstools.errors import UsageError
from vdstools.files.location import Location, PathLike
from vdstools.files.text import replace_invalid_unicode
from vdstools.gate import Content, check_output, with_legal_tag_of
from vdstools.options import ImportOptions, ReadOptions, given, merged, worker_count
from vdstools.planning.metadata import Entries, written_region
from vdstools.planning.read_settings import crs_text
from vdstools.planning.segy_view import open_grid
from vdstools.planning.storage_settings import StorageSettings
from vdstools.traces.grid import TraceGrid
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Axis
from vdstools.vds.read.volume import Volume
from vdstools.vds.stores.opening import open_writer

REAL_NUMBER_KINDS = "biuf"
"""NumPy's letters for the types that a writer takes: boolean, signed and unsigned integer, and floating point."""

_STACK_LEVEL_OF_PROGRAM = 4  # Above the function that warns, `_finish`, and `close` or `__exit__`.


def create(path: PathLike, *, like: PathLike, options: ImportOptions | None = None, **changes: Any) -> "Writer":
    """Start a VDS of float32 values with the geometry and headers of an existing survey.

    Args:
        path: The file or URL to write.
        like: The prototype, a VDS or a SEG-Y file.
        options: Those of an import: how to store, `overwrite`, and how to read a SEG-Y prototype.
        **changes: Fields of `ImportOptions`, which take the place of those in `options`.

    Returns:
        A writer to fill. The VDS appears when it is closed. Leaving its `with` block by an exception leaves the target
        as it was, and so does dropping it unclosed.

    Raises:
        UsageError: An option is wrong or does not apply, the prototype is missing, or the target exists.
        RefusedInputError: The prototype is neither VDS nor SEG-Y, or is damaged.
        StorageError: Reading or writing failed.
        TypeError: A keyword is no field of `ImportOptions`.
    """
    return Writer(path, like, merged(ImportOptions, options, changes))


class Writer:
    """A VDS in the making, as `vdstools.create` gives it.

    Fill it by region, with `writer[index] = values` in (inline, crossline, other axes, sample) order, or trace after
    trace, with `append`. The values wait in a temporary file until `close` writes the VDS.

    Attributes:
        axes: Those of the prototype.
        shape: The sizes of the axes.
    """

    def __init__(self, path: PathLike, like: PathLike, options: ImportOptions) -> None:
        _refuse_options_that_need_a_source(options)
        self._target = Location.parse(path, options.url_connection)
        prototype_location = Location.parse(like, options.input_connection)
        self._storage = StorageSettings.from_options(options)
        self._workers = worker_count(options.workers)
        self._is_strict = options.strict
        self._findings = Findings()
        check_output(self._target, Content.VDS, [prototype_location], overwrite=options.overwrite)

        # The program may change its working folder before it closes the writer.
        self._target = with_legal_tag_of([prototype_location], self._target).absolute()
        open_writers.require_no_open_writer(self._target)
        with ExitStack() as stack:
            self._prototype = stack.enter_context(open_grid(prototype_location.absolute(), options))
            self._crs = crs_text(options.crs_wkt)
            if isinstance(self._prototype.source, Volume):
                _refuse_reading_options(options, prototype_location)
                warn_of_broken_seal(self._prototype.source, self._findings)
            self._store = stack.enter_context(open_writer(self._target, overwrite=options.overwrite))
            spool_folder = None if self._target.is_remote else self._target.path.parent
            self._spool = Spool(self._prototype.shape, spool_folder)
            stack.callback(self._spool.close)
            # All three stay open until the writer is closed or aborted, and then this is None.
            self._close_files: Callable[[], None] | None = open_writers.watch(self, self._target, stack.pop_all())

        self.axes: tuple[Axis, ...] = self._prototype.axes
        self.shape: tuple[int, ...] = self._prototype.shape
        self._lock = threading.RLock()
        self._written_box: Box | None = None  # The smallest box round all writes.
        self._later_runs = live_runs(self._prototype)
        self._run: Box | None = None  # The neighbouring cells that `append` is filling.
        self._appended: list[Array] = []  # The traces for the first of those cells, which are not in the spool yet.
        self._append_count = 0
        self._was_last_write_an_append = False

    @property
    def warnings(self) -> list[Notice]:
        """What there is to know about the VDS, such as that it is lossy. Most arise when the writer is closed."""
        return self._findings.warnings

    # Filling by region

    def __setitem__(self, key: Any, values: npt.ArrayLike) -> None:
        """Fill a region.

        Args:
            key: Whole numbers and slices, as for a NumPy array.
            values: Real numbers, in a shape that broadcasts to the region.

        Raises:
            IndexError: The key does not fit the shape, or has an array or a list in it.
            UsageError: The values do not fit the region or are no real numbers, or the writer is closed.
        """
        index = Index.parse(key, self.shape)
        numbers = _as_real_numbers(values)
        if not index.is_basic:
            raise IndexError("a region is given by whole numbers and slices")
        box_values = _spread_over_box(numbers, index)
        with self._lock:
            self._write_appended()
            self._write(index.box, box_values)
            self._was_last_write_an_append = False

    @property
    def iline(self) -> Lines:
        """Takes an inline by its number, as `iline[1040] = values`. Raises UsageError if there are no inlines."""
        self._require_lines()
        return Lines(self, position=0, axis=self.axes[0])

    @property
    def xline(self) -> Lines:
        """Takes a crossline by its number, as `xline[2100] = values`. Raises UsageError if there are no crosslines."""
        self._require_lines()
        return Lines(self, position=1, axis=self.axes[1])

    @property
    def depth_slice(self) -> Lines:
        """Takes a time or depth slice by the index of its sample, as `depth_slice[0] = values`."""
        return Lines(self, position=len(self.axes) - 1, axis=self.axes[-1], by_number=False)

    def _require_lines(self) -> None:
        if not self._prototype.has_map:
            raise UsageError(f"{self._prototype.name} has no inlines and crosslines")

    def _write(self, box: Box, values: Array) -> None:
        """Put an array of the box's shape in the spool, and count the box as written."""
        self._require_open()
        if not all(box):
            return
        self._spool.write(box, values)
        self._written_box = _box_round(box, self._written_box or box)

    def _require_open(self) -> None:
        if self._close_files is None:
            raise UsageError(f"the writer of {self._target} is closed")

    # Filling trace after trace

    def traces(self) -> Traces:
        """The prototype's live traces.

        Returns:
            An iterable of `Trace` that has a length, in the order in which `append` fills them. It can be read
            while the writer is open.
        """
        return Traces(self._open_prototype)

    def _open_prototype(self) -> TraceGrid:
        self._require_open()
        return self._prototype

    def append(self, samples: npt.ArrayLike) -> None:
        """Fill the next live trace.

        Args:
            samples: One real number for each sample of a trace.

        Raises:
            UsageError: The samples are not that, all live traces are filled, or the writer is closed.
        """
        trace = _as_real_numbers(samples)
        if trace.shape != self.shape[-1:]:
            raise UsageError(f"a trace has {self.shape[-1]} samples, and this one has the shape {trace.shape}")
        with self._lock:
            self._require_open()
            if self._run is None:
                self._run = next(self._later_runs, None)
            if self._run is None:
                raise UsageError(f"all live traces of the prototype {self._prototype.name} are filled already")
            self._appended.append(trace.copy())
            self._append_count += 1
            self._was_last_write_an_append = True
            if len(self._appended) == len(self._run[-1]):
                self._write_appended()

    def _write_appended(self) -> None:
        """Move the waiting traces to the spool, and keep what is left of their run for the next ones."""
        if self._run is None or not self._appended:
            return
        slower_spans = self._run[:-1]
        filled = self._run[-1][: len(self._appended)]
        unfilled = self._run[-1][len(self._appended) :]
        box = (*slower_spans, filled, range(self.shape[-1]))
        self._write(box, np.reshape(self._appended, shape_of(box)))
        self._appended = []
        self._run = (*slower_spans, unfilled) if unfilled else None

    def _warn_if_appends_fell_short(self) -> None:
        """A loop that skips one trace puts every later one under the wrong header, and only their count shows it."""
        if not self._append_count:
            return
        unfilled_run = self._run or next(self._later_runs, None)
        if unfilled_run is None:
            return
        unfilled_bits = self._spool.read_bits((*unfilled_run, range(self.shape[-1])))
        goes_on_by_region = not self._was_last_write_an_append and (unfilled_bits != UNWRITTEN).any(axis=-1).all()
        if goes_on_by_region:
            return
        message = (
            f"{self._append_count:,} of the {self._prototype.count_live():,} live traces were appended to "
            f"{self._target}. If one was skipped, all after it lie under the wrong headers"
        )
        self._findings.warn(Code.LEFT_OUT, message)
        # Before the commit, so that a program which turns warnings into errors keeps its old target.
        warnings.warn(message, stacklevel=_STACK_LEVEL_OF_PROGRAM)

    # Finishing

    def _warn_of_overflows(self) -> None:
        count = self._spool.overflow_count
        if not count:
            return
        message = f"float32 cannot hold {plural(count, 'value')}, which {self._target} has as infinite"
        self._findings.warn(Code.CLIPPED, message)
        warnings.warn(message, stacklevel=_STACK_LEVEL_OF_PROGRAM)

    def close(self) -> None:
        """Write the VDS and put it in place. On a writer that is closed or aborted it does nothing.

        Raises:
            UsageError: A storage option does not fit the prototype's axes.
            RefusedInputError: `strict` met a warning.
            StorageError: Writing failed. The target is then as it was.

        Warns:
            UserWarning: Traces were appended, but fewer than the prototype has, or values were too large for float32.
        """
        self._finish()

    def _finish(self) -> None:
        with self._lock:
            if self._close_files is None:
                return
            try:
                self._write_appended()
                self._warn_if_appends_fell_short()
                self._warn_of_overflows()
                commit_volume(
                    prototype=self._prototype,
                    spool=self._spool,
                    added_entries=self._added_entries(),
                    storage=self._storage,
                    store=self._store,
                    workers=self._workers,
                    findings=self._findings,
                    is_strict=self._is_strict,
                )
            finally:
                # After a commit there is nothing to give up, and this only closes the files.
                self.abort()

    def _added_entries(self) -> Entries:
        """The metadata that only the writer knows: the region that was written, the name, and any CRS given."""
        empty_box = (range(0),) * len(self.shape)
        entries = written_region(self._written_box or empty_box)
        entries[metadata_keys.DISPLAY_NAME] = replace_invalid_unicode(self._target.name)
        if self._crs:
            entries[metadata_keys.CRS_WKT] = self._crs
        return entries

    def abort(self) -> None:
        """Give up, and leave the target as it was. On a writer that is closed or aborted it does nothing."""
        with self._lock:
            close_files = self._close_files
            self._close_files = None
            if close_files is not None:
                close_files()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if failure is None:
            self._finish()
        self.abort()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a vdstools.Writer cannot be pickled; have the other processes return their values")


def _refuse_options_that_need_a_source(options: ImportOptions) -> None:
    """Refuse the options of an import that make sense only when the samples come from SEG-Y."""
    value_by_option = {
        "--resume": options.resume,
        "--skip-existing": options.skip_existing,
        "--scheduler": options.scheduler,
        "--verify": options.verify,
        "--integer-scale": options.integer_scale,
        "--mute": options.mute,
        "--azimuth": options.azimuth,
    }
    for option, value in value_by_option.items():
        if value:
            raise UsageError(f"{option} needs a SEG-Y source, so it does not go with a prototype")


def _refuse_reading_options(options: ImportOptions, prototype: Location) -> None:
    """For a prototype that is a VDS, refuse the options that say how to read SEG-Y. A CRS applies to both."""
    reading_names = {field.name for field in fields(ReadOptions)} - {"crs_wkt"}
    given_names = given(options).keys() & reading_names
    if given_names:
        listed = ", ".join(sorted(given_names))
        raise UsageError(f"{prototype} is a VDS, so the options for reading SEG-Y do not apply: {listed}")


def _as_real_numbers(values: npt.ArrayLike) -> Array:
    """The values as an array, with NaN for masked ones. Complex numbers, text and objects are refused."""
    array = np.asarray(values)
    if array.dtype.kind not in REAL_NUMBER_KINDS:
        raise UsageError(f"a VDS holds real numbers, and these values are {array.dtype}")
    if isinstance(values, np.ma.MaskedArray):
        return np.where(values.mask, np.nan, array)
    return array


def _spread_over_box(values: Array, index: Index) -> Array:
    """A view of the values assigned to an index, with the shape and the ascending order of its box."""
    # NumPy tells the shape of the region when it indexes a stand-in for the box, which takes no memory.
    stand_in = np.broadcast_to(np.float32(0), shape_of(index.box))
    region_shape = stand_in[(*index.within_box, ...)].shape
    try:
        region_values = np.broadcast_to(values, region_shape)
    except ValueError:
        raise UsageError(f"values of shape {values.shape} do not fit a region of shape {region_shape}") from None
    back_to_box = tuple(_undoing(part) for part in index.within_box)
    return region_values[back_to_box]


def _undoing(part: slice | int | None) -> slice | int | None:
    """What undoes one part of `Index.within_box`."""
    if part is None:
        return 0  # Drops the dimension that it added.
    if isinstance(part, int):
        return np.newaxis  # Brings back the dimension that it dropped.
    return part  # A slice keeps or reverses the order, so it undoes itself.


def _box_round(first: Box, second: Box) -> Box:
    """The smallest unit-step box that holds two boxes, neither of which is empty."""
    spans = []
    for first_span, second_span in zip(first, second, strict=True):
        lowest = min(first_span[0], second_span[0])
        highest = max(first_span[-1], second_span[-1])
        spans.append(range(lowest, highest + 1))
    return tuple(spans)
