"""Reading a VDS as a NumPy array."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import numpy.typing as npt

from vdstools import kernels
from vdstools.access.indexing import Index
from vdstools.access.lines import Lines
from vdstools.access.traces import Header, Traces, field_of
from vdstools.core.arrays import Array, shape_of, slices_of
from vdstools.errors import UsageError
from vdstools.files.location import Location, PathLike
from vdstools.options import worker_count
from vdstools.segy import text_header
from vdstools.traces.grid import TraceGrid
from vdstools.traces.stored_headers import stored_text
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model import coordinates as map_coordinates
from vdstools.vds.model.description import Axis, Channel
from vdstools.vds.model.metadata import Value
from vdstools.vds.read.cache import CachedVolume, ChunkCache


def open(
    path: PathLike, *, cache_bytes: int = 256 << 20, workers: int | None = None, connection: str | None = None
) -> "Dataset":
    """Open a VDS for reading. Any thread may use the result; close it, or use it in a `with` block."""
    threads = worker_count(workers)
    volume = CachedVolume.open(Location.parse(path, connection))
    try:
        volume.cache, volume.fetchers = ChunkCache(max(0, cache_bytes)), max(threads, volume.fetchers)
        if volume.method(volume.main_layer) is not Method.NONE:
            kernels.prepare(volume.store.size or 0)
        return Dataset(volume, TraceGrid(volume), volume.primary, 0)
    except BaseException:
        volume.close()
        raise


class Dataset:
    """One channel of a VDS at one level of detail, indexed in (inline, crossline, other axes, sample) order.

    8- and 16-bit codes come as the float32 values that they stand for. Several components make one more dimension.
    """

    def __init__(self, volume: CachedVolume, grid: TraceGrid, channel: Channel, lod: int) -> None:
        self._volume, self._grid, self._channel, self._lod = volume, grid, channel, lod
        cuts = [volume.layer(channel, lod).cuts[position] for position in grid.dimensions]
        self._factors = [cut.factor for cut in cuts]
        self._cells = tuple(
            range(0, size, factor) for size, factor in zip(grid.shape[:-1], self._factors, strict=False)
        )
        self.axes: tuple[Axis, ...] = tuple(
            axis
            if cut.factor == 1
            else replace(axis, size=cut.size, last=axis.first + (cut.size - 1) * cut.factor * axis.step)
            for axis, cut in zip(grid.axes, cuts, strict=True)
        )
        """Each has a name, size, first, last, step, unit and coordinates."""
        if channel.per_trace:
            at, size = grid.dimensions.index(len(cuts) - 1), volume.layer(channel, lod).shape[-1]
            self.axes = (*self.axes[:at], Axis("Value", size, 0, size - 1), *self.axes[at + 1 :])
        self.shape: tuple[int, ...] = tuple(axis.size for axis in self.axes) + (channel.components,) * (
            channel.components > 1
        )
        self.dtype: np.dtype[Any] = np.dtype(np.float32) if self._is_scaled else channel.format.dtype

    @property
    def _is_scaled(self) -> bool:
        channel = self._channel
        is_plain_codes = (
            channel != self._grid.primary and channel.discrete and (channel.scale, channel.offset) == (1, 0)
        )
        return channel.is_quantised and not is_plain_codes

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Any:
        index = Index.parse(key, self.shape)
        if not all(index.box):
            return np.empty(shape_of(index.box), self.dtype)[index.rest]
        stored = self._grid.stored(index.box[: len(self.axes)], self._channel, self._lod)
        if self._channel.components > 1:
            stored = stored[..., list(index.box[-1])]
        return (self._channel.values(stored) if self._is_scaled else stored)[index.rest]

    def __array__(self, dtype: npt.DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.asarray(self[...], dtype)

    @property
    def name(self) -> str:
        """Of the channel."""
        return self._channel.name

    @property
    def unit(self) -> str:
        return self._channel.unit

    @property
    def value_range(self) -> tuple[float, float]:
        """The display range, which need not enclose the values."""
        return self._channel.value_range

    @property
    def no_value(self) -> float | None:
        return self._channel.no_value

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self._grid.description.channels)

    def channel(self, name: str) -> "Dataset":
        """Another channel of the same open VDS."""
        if (channel := self._grid.description.channel(name)) is None:
            raise KeyError(f"there is no channel {name!r}; there are {', '.join(self.channels)}")
        return Dataset(self._volume, self._grid, channel, 0).lod(self._lod)

    @property
    def lod_levels(self) -> int:
        """How many levels above 0 are stored."""
        return next(level for level in range(64) if not self._volume.layers_of(self._channel, level + 1))

    def lod(self, level: int) -> "Dataset":
        """The same open VDS with every 2**level-th sample along each bricked axis."""
        if not 0 <= level <= self.lod_levels:
            raise UsageError(f"{self._volume.name} stores the LODs 0 to {self.lod_levels} of {self.name}, not {level}")
        return Dataset(self._volume, self._grid, self._channel, level)

    @property
    def chunks(self) -> tuple[tuple[int, ...], ...]:
        """The sizes of the bricks along each dimension, without margins."""
        cuts = [self._volume.layer(self._channel, self._lod).cuts[position] for position in self._grid.dimensions]
        sizes = [tuple(filter(None, (len(cut.owned(chunk)) for chunk in range(cut.count)))) for cut in cuts]
        return (*sizes, *((size,) for size in self.shape[len(sizes) :]))

    @property
    def metadata(self) -> dict[str, dict[str, Value]]:
        """By category and name: int, float, str, bytes, or a tuple for a vector."""
        found: dict[str, dict[str, Value]] = {}
        for key, value in self._grid.description.metadata:
            found.setdefault(key.category, {})[key.name] = value
        return found

    @property
    def text_header(self) -> str | None:
        text = stored_text(self._grid.description.metadata)
        return text_header.decode(text) if text else None

    def _require_map(self) -> None:
        if not self._grid.has_map:
            names = ", ".join(axis.name for axis in self.axes)
            raise UsageError(f"{self._volume.name} has no inlines and crosslines; its axes are {names}")

    @property
    def iline(self) -> Lines:
        self._require_map()
        return Lines(self, 0, self.axes[0])

    @property
    def xline(self) -> Lines:
        self._require_map()
        return Lines(self, 1, self.axes[1])

    @property
    def depth_slice(self) -> Lines:
        return Lines(self, len(self.axes) - 1, self.axes[-1], by_number=False)

    @property
    def ilines(self) -> Array:
        self._require_map()
        return _whole_if_possible(self.axes[0].coordinates)

    @property
    def xlines(self) -> Array:
        self._require_map()
        return _whole_if_possible(self.axes[1].coordinates)

    @property
    def samples(self) -> Array:
        return self.axes[-1].coordinates

    @property
    def live(self) -> Array:
        """Whether each cell holds a trace."""
        return self._grid.live(self._cells)

    def header(self, *numbers: float) -> Header:
        """The header of the trace at these survey numbers, one for each axis but the last."""
        if len(numbers) != len(self._cells):
            raise TypeError(f"give {' and '.join(axis.name for axis in self.axes[:-1])}")
        cells = tuple(
            range(at := axis.index(number), at + 1) for axis, number in zip(self._grid.axes, numbers, strict=False)
        )
        if not self._grid.live(cells).any():
            raise KeyError(f"there is no trace at {', '.join(map(str, numbers))}")
        return Header(self._grid, self._grid.headers(cells, whole=True).reshape(-1))

    def header_values(self, field: str | int) -> Array:
        """One header field for every cell; 0 where there is no trace."""
        grid, found = self._grid, field_of(self._grid, field)
        values = np.zeros(grid.shape[:-1], np.float32 if found.type == "ibm" else found.type)
        for cells in grid.blocks():
            values[slices_of(cells)] = found.read(grid.headers(cells, whole=True), grid.header_order)
        return values[tuple(slice(None, None, span.step) for span in self._cells)]

    def traces(self) -> Traces:
        """The live traces of the primary channel at full resolution, as (header, samples), out of core."""
        return Traces(self._grid)

    def _transform(self) -> tuple[Array, Array]:
        if (transform := map_coordinates.map_transform(self._grid.description)) is None:
            raise UsageError(f"{self._volume.name} has no grid in world coordinates")
        return transform

    def to_xy(self, inline: npt.ArrayLike, crossline: npt.ArrayLike) -> tuple[Any, Any]:
        origin, steps = self._transform()
        x, y = np.moveaxis(origin + np.stack(np.broadcast_arrays(inline, crossline), axis=-1) @ steps, -1, 0)
        return x, y

    def to_lines(self, x: npt.ArrayLike, y: npt.ArrayLike) -> tuple[Any, Any]:
        """Inline and crossline, with fractions."""
        origin, steps = self._transform()
        inline, crossline = np.moveaxis(
            (np.stack(np.broadcast_arrays(x, y), axis=-1) - origin) @ np.linalg.pinv(steps), -1, 0
        )
        return inline, crossline

    def position(self, *coordinates: npt.ArrayLike) -> Array:
        """X, Y and Z for one coordinate on each axis, in whichever of the three systems the VDS uses."""
        if (place := map_coordinates.world_of(self._grid.description)) is None:
            raise UsageError(f"{self._volume.name} does not say where it is")
        if len(coordinates) != len(self.axes):
            raise TypeError(f"give {', '.join(axis.name for axis in self.axes)}")
        return place.position(
            np.stack(np.broadcast_arrays(*coordinates), axis=-1)[..., np.argsort(self._grid.dimensions)]
        )

    def close(self) -> None:
        """Also closes the views that `lod` and `channel` gave."""
        self._volume.cache.clear()
        self._volume.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return (
            f"<vdstools.Dataset {self._volume.name}: {self.name}, {', '.join(f'{a.name} {a.size}' for a in self.axes)}>"
        )


def _whole_if_possible(numbers: Array) -> Array:
    whole = np.rint(numbers)
    return whole.astype(np.int64) if np.allclose(numbers, whole, rtol=0, atol=1e-4) else numbers
