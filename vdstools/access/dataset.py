"""Reading a VDS as a NumPy array."""

import warnings
from typing import Any, Self

import numpy as np
import numpy.typing as npt

from vdstools.access.axes import brick_sizes, layer_axes, layer_cells, line_numbers
from vdstools.access.broken_seal import warn_of_broken_seal
from vdstools.access.handle import OpenSettings, VolumeHandle
from vdstools.access.indexing import Index
from vdstools.access.lines import Lines
from vdstools.access.traces import Header, Traces, find_field
from vdstools.core.arrays import Array, shape_of, slices_of
from vdstools.core.findings import Findings, Notice
from vdstools.errors import UsageError
from vdstools.files.location import Location, PathLike
from vdstools.options import worker_count
from vdstools.segy import text_header
from vdstools.traces.adaptive import quality_asked_for
from vdstools.traces.grid import TraceGrid
from vdstools.traces.stored_headers import stored_text
from vdstools.vds.model.coordinates import map_transform, world_of
from vdstools.vds.model.description import Axis, Channel
from vdstools.vds.model.layers import Layer
from vdstools.vds.model.metadata import Value
from vdstools.vds.read.cache import CachedVolume

_DEFAULT_CACHE_BYTES = 256 << 20  # 256 bricks of 64 x 64 x 64 float32 values.


def open(
    path: PathLike,
    *,
    cache_bytes: int = _DEFAULT_CACHE_BYTES,
    workers: int | None = None,
    connection: str | None = None,
    adaptive_level: int | None = None,
    adaptive_tolerance: float | None = None,
    adaptive_ratio: float | None = None,
) -> "Dataset":
    """Open a VDS for reading.

    Args:
        path: A file or a URL.
        cache_bytes: The most memory to spend on keeping bricks that were read. The default is 256 MiB.
        workers: The threads that fetch bricks for one read. The default is the number of usable CPUs.
        connection: An OpenVDS connection string, for a URL.
        adaptive_level: Read wavelet bricks at this coarser level, from 0 to 15, which takes only the start of each.
            Other compression methods always give the full quality.
        adaptive_tolerance: The same, at the coarsest level whose tolerance does not exceed this.
        adaptive_ratio: The same, at the coarsest level whose compression ratio does not exceed this.

    Returns:
        The primary channel at full resolution. Any thread may use it. Close it, or use it in a `with` block.

    Raises:
        UsageError: The path does not exist, or an argument is wrong.
        RefusedInputError: It is no VDS, or a damaged one.
        StorageError: Reading failed.

    Warns:
        UserWarning: The VDS was edited or damaged after vdstools wrote it.
    """
    location = Location.parse(path, connection)
    quality = quality_asked_for(
        level=adaptive_level, tolerance=adaptive_tolerance, ratio=adaptive_ratio, connection=location.connection
    )
    settings = OpenSettings(location=location, cache_bytes=cache_bytes, workers=worker_count(workers), quality=quality)
    handle = VolumeHandle(settings)
    try:
        dataset = Dataset(handle=handle, channel=handle.volume().primary, lod=0)
        for notice in dataset.warnings:
            warnings.warn(notice.message, stacklevel=2)
    except BaseException:
        handle.close()
        raise
    return dataset


class Dataset:
    """One channel of a VDS at one level of detail (LOD), as `vdstools.open` gives it.

    Index it like a NumPy array, in (inline, crossline, other axes, sample) order, whatever the order in the file.
    8- and 16-bit codes come as the float32 values that they stand for. Several components make one more dimension.
    It can be pickled: the copy opens the VDS again when it is first used.

    Attributes:
        axes: Each has a name, size, first, last, step, unit and coordinates.
        shape: The sizes of the axes, and then the number of components if there are several.
        dtype: The type of the values that indexing gives.
    """

    def __init__(self, handle: VolumeHandle, channel: Channel, lod: int) -> None:
        grid = handle.grid()
        self._handle = handle
        self._channel = channel
        self._lod = lod
        self._cells = layer_cells(grid, self._layer)
        self._is_scaled = _is_scaled(channel, grid)

        self.axes: tuple[Axis, ...] = layer_axes(grid, self._layer)
        self.shape: tuple[int, ...] = tuple(axis.size for axis in self.axes)
        if channel.components > 1:
            self.shape += (channel.components,)
        self.dtype: np.dtype[Any] = np.dtype(np.float32) if self._is_scaled else channel.format.dtype

    # These are not kept as attributes, since only the handle can be pickled.

    @property
    def _volume(self) -> CachedVolume:
        return self._handle.volume()

    @property
    def _grid(self) -> TraceGrid:
        return self._handle.grid()

    @property
    def _layer(self) -> Layer:
        return self._volume.layer(self._channel, self._lod)

    # As an array

    @property
    def ndim(self) -> int:
        """The number of dimensions in `shape`."""
        return len(self.shape)

    @property
    def chunks(self) -> tuple[tuple[int, ...], ...]:
        """The sizes of the bricks along each dimension, without margins."""
        sizes = brick_sizes(self._grid, self._layer)
        if self._channel.components > 1:
            sizes.append((self._channel.components,))
        return tuple(sizes)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Any:
        """Read what a NumPy index picks. Raises IndexError if it does not fit the shape."""
        index = Index.parse(key, self.shape)
        if not all(index.box):
            return np.empty(shape_of(index.box), self.dtype)[index.within_box]

        box_without_components = index.box[: len(self.axes)]
        values = self._grid.stored(box_without_components, self._channel, self._lod)
        if self._channel.components > 1:
            values = values[..., list(index.box[-1])]
        if self._is_scaled:
            values = self._channel.values(values)
        return values[index.within_box]

    def __array__(self, dtype: npt.DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.asarray(self[...], dtype)

    # What the VDS says of itself

    @property
    def warnings(self) -> list[Notice]:
        """Reasons to doubt the VDS, each with a `code` and a `message`. `open` also gives them as Python warnings."""
        findings = Findings()
        warn_of_broken_seal(self._volume, findings)
        return findings.warnings

    @property
    def name(self) -> str:
        """What the channel is called, such as "Amplitude"."""
        return self._channel.name

    @property
    def unit(self) -> str:
        """The unit of the channel's values, which may be empty."""
        return self._channel.unit

    @property
    def value_range(self) -> tuple[float, float]:
        """The display range, which need not enclose the values."""
        return self._channel.value_range

    @property
    def no_value(self) -> float | None:
        """The value that marks a missing sample, if the channel has one."""
        return self._channel.no_value

    @property
    def metadata(self) -> dict[str, dict[str, Value]]:
        """Every entry as `metadata[category][name]`: an int, float, str, bytes, or a tuple for a vector."""
        categories: dict[str, dict[str, Value]] = {}
        for key, value in self._grid.description.metadata:
            entries = categories.setdefault(key.category, {})
            entries[key.name] = value
        return categories

    @property
    def text_header(self) -> str | None:
        """The SEG-Y text header, decoded, or None if the VDS has none."""
        encoded = stored_text(self._grid.description.metadata)
        if not encoded:
            return None
        return text_header.decode(encoded)

    # Other channels and levels of detail

    @property
    def channels(self) -> tuple[str, ...]:
        """The names of all channels of the VDS, the primary one first."""
        return tuple(channel.name for channel in self._grid.description.channels)

    def channel(self, name: str) -> "Dataset":
        """Another channel of the same open VDS.

        Args:
            name: One of `channels`.

        Returns:
            A view of that channel at this level of detail.

        Raises:
            KeyError: There is no such channel.
            UsageError: The channel is not stored at this level of detail.
        """
        channel = self._grid.description.channel(name)
        if channel is None:
            raise KeyError(f"there is no channel {name!r}; there are {', '.join(self.channels)}")
        full_resolution = Dataset(handle=self._handle, channel=channel, lod=0)
        return full_resolution.lod(self._lod)

    @property
    def lod_levels(self) -> int:
        """How many levels above 0 are stored."""
        level = 0
        while self._volume.layers_of(self._channel, level + 1):
            level += 1
        return level

    def lod(self, level: int) -> "Dataset":
        """This channel at another level of detail.

        Args:
            level: From 0, the full resolution, to `lod_levels`.

        Returns:
            A view of the same open VDS with every 2**level-th sample along each bricked axis.

        Raises:
            UsageError: That level is not stored.
        """
        if not 0 <= level <= self.lod_levels:
            raise UsageError(f"{self._volume.name} stores the LODs 0 to {self.lod_levels} of {self.name}, not {level}")
        return Dataset(handle=self._handle, channel=self._channel, lod=level)

    # Lines and slices

    @property
    def iline(self) -> Lines:
        """The inlines by their numbers, as in `iline[1040]`. Raises UsageError if the VDS has no inlines."""
        self._require_lines()
        return Lines(self, position=0, axis=self.axes[0])

    @property
    def xline(self) -> Lines:
        """The crosslines by their numbers, as in `xline[2100]`. Raises UsageError if the VDS has no crosslines."""
        self._require_lines()
        return Lines(self, position=1, axis=self.axes[1])

    @property
    def depth_slice(self) -> Lines:
        """The time or depth slices by the index of their sample, as in `depth_slice[0]`."""
        return Lines(self, position=len(self.axes) - 1, axis=self.axes[-1], by_number=False)

    @property
    def ilines(self) -> Array:
        """The inline numbers, as integers if they are whole. Raises UsageError if the VDS has no inlines."""
        self._require_lines()
        return line_numbers(self.axes[0])

    @property
    def xlines(self) -> Array:
        """The crossline numbers, as integers if they are whole. Raises UsageError if the VDS has no crosslines."""
        self._require_lines()
        return line_numbers(self.axes[1])

    @property
    def samples(self) -> Array:
        """The time or depth of each sample, in the unit of the last axis."""
        return self.axes[-1].coordinates

    def _require_lines(self) -> None:
        if not self._grid.has_map:
            names = ", ".join(axis.name for axis in self.axes)
            raise UsageError(f"{self._volume.name} has no inlines and crosslines; its axes are {names}")

    # Traces and their headers

    @property
    def live(self) -> Array:
        """Whether each cell holds a trace, as an array over all axes but the last."""
        return self._grid.live(self._cells)

    def header(self, *numbers: float) -> Header:
        """The header of one trace.

        Args:
            *numbers: Its survey numbers, one for each axis but the last, such as its inline and crossline.

        Returns:
            A mapping from field names and byte positions to values.

        Raises:
            KeyError: An axis does not have its number, or the cell holds no trace.
            TypeError: There are too few or too many numbers.
        """
        if len(numbers) != len(self._cells):
            names = " and ".join(axis.name for axis in self.axes[:-1])
            raise TypeError(f"give {names}")
        indices = [axis.index(number) for axis, number in zip(self._grid.axes[:-1], numbers, strict=True)]
        cell = tuple(range(index, index + 1) for index in indices)
        if not self._grid.live(cell).any():
            raise KeyError(f"there is no trace at {', '.join(map(str, numbers))}")
        data = self._grid.headers(cell, whole=True)
        return Header(data.reshape(-1), self._grid.header_use.fields, self._grid.header_order)

    def header_values(self, field: str | int) -> Array:
        """One header field for every cell.

        Args:
            field: A name from segyio, Seismic Unix or SEGYImport, or a byte position.

        Returns:
            An array over all axes but the last, with 0 where there is no trace.

        Raises:
            KeyError: There is no such field.
        """
        grid = self._grid
        header_field = find_field(grid.header_use.fields, field)
        dtype = np.float32 if header_field.type == "ibm" else header_field.type
        values = np.zeros(grid.shape[:-1], dtype)
        for cells in grid.blocks():
            values[slices_of(cells)] = header_field.read(grid.headers(cells, whole=True), grid.header_order)
        at_this_level = tuple(slice(None, None, span.step) for span in self._cells)
        return values[at_this_level]

    def traces(self) -> Traces:
        """The live traces of the primary channel at full resolution, whatever this view's channel and level.

        Returns:
            An iterable of `Trace` that has a length. It reads as it goes, so the survey need not fit in memory.
        """
        return Traces(self._handle.grid)

    # World coordinates

    def to_xy(self, inline: npt.ArrayLike, crossline: npt.ArrayLike) -> tuple[Any, Any]:
        """Turn line numbers into world coordinates.

        Args:
            inline: A number or an array. It may have fractions, and may lie outside the survey.
            crossline: The same, in a shape that broadcasts with `inline`.

        Returns:
            X and Y.

        Raises:
            UsageError: The VDS has no grid in world coordinates.
        """
        origin, steps = self._map_transform()
        positions = origin + _as_points(inline, crossline) @ steps
        return _as_two_coordinates(positions)

    def to_lines(self, x: npt.ArrayLike, y: npt.ArrayLike) -> tuple[Any, Any]:
        """Turn world coordinates into line numbers.

        Args:
            x: A number or an array.
            y: The same, in a shape that broadcasts with `x`.

        Returns:
            Inline and crossline, with fractions.

        Raises:
            UsageError: The VDS has no grid in world coordinates.
        """
        origin, steps = self._map_transform()
        from_origin = _as_points(x, y) - origin
        return _as_two_coordinates(from_origin @ np.linalg.pinv(steps))

    def position(self, *coordinates: npt.ArrayLike) -> Array:
        """Where points of the volume are in space, whether the VDS uses the inline/crossline, IJK or XYZ system.

        Args:
            *coordinates: A number or an array for each axis, in shapes that broadcast.

        Returns:
            An array whose last dimension holds X, Y and Z.

        Raises:
            UsageError: The VDS does not say where it is.
            TypeError: There are too few or too many coordinates.
        """
        world = world_of(self._grid.description)
        if world is None:
            raise UsageError(f"{self._volume.name} does not say where it is")
        if len(coordinates) != len(self.axes):
            names = ", ".join(axis.name for axis in self.axes)
            raise TypeError(f"give {names}")
        stored_order = np.argsort(self._grid.dimensions)
        points = _as_points(*coordinates)[..., stored_order]
        return world.position(points)

    def _map_transform(self) -> tuple[Array, Array]:
        """The origin and the 2 x 2 steps that take line numbers to X and Y."""
        transform = map_transform(self._grid.description)
        if transform is None:
            raise UsageError(f"{self._volume.name} has no grid in world coordinates")
        return transform

    # Closing

    def close(self) -> None:
        """Close the VDS and empty its cache. This also closes the views that `lod` and `channel` gave."""
        self._handle.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        sizes = ", ".join(f"{axis.name} {axis.size}" for axis in self.axes)
        return f"<vdstools.Dataset {self._volume.name}: {self.name}, {sizes}>"


def _is_scaled(channel: Channel, grid: TraceGrid) -> bool:
    """Whether a channel's codes stand for float32 values. Those of the live flags or the headers are just codes."""
    is_identity = channel.scale == 1 and channel.offset == 0
    is_plain_codes = channel != grid.primary and channel.discrete and is_identity
    return channel.is_quantised and not is_plain_codes


def _as_points(*coordinates: npt.ArrayLike) -> Array:
    """One array whose last dimension holds the coordinates of each point."""
    return np.stack(np.broadcast_arrays(*coordinates), axis=-1)


def _as_two_coordinates(points: Array) -> tuple[Any, Any]:
    """The reverse of `_as_points` for points in a plane. A single point gives two numbers."""
    first, second = np.moveaxis(points, -1, 0)
    return first, second
