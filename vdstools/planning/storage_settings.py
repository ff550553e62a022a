"""From the options to the layout of a new VDS: bricks, levels of detail, dimension groups and compression."""

import re
from dataclasses import dataclass, replace

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.findings import Code, Findings
from vdstools.errors import UsageError, import_extra
from vdstools.files.location import Location
from vdstools.files.text import storable
from vdstools.options import ImportOptions, one_of, require_within
from vdstools.survey.model import Kind
from vdstools.traces import channels
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Axis, Channel, Description, Format
from vdstools.vds.model.description_json import MOST_LOD_LEVELS
from vdstools.vds.model.layers import Group, is_group
from vdstools.vds.stores.base import StoreWriter
from vdstools.vds.stores.opening import open_writer

BRICK_SIZES = (32, 64, 128, 256)
LARGEST_FLOAT = float(np.finfo(np.float32).max)

_ATTRIBUTE_NAMES = ("Amplitude", "Attribute", "Depth", "Probability", "Time", "Vavg", "Vint", "Vrms")
_ATTRIBUTE_UNITS = ("ft", "ft/s", "Hz", "m", "m/s", "ms", "s")
_LONGEST_OPENVDS_AXIS = 1_000_000


@dataclass(frozen=True)
class StorageSettings:
    """The storage options, checked."""

    method: Method
    tolerance: float
    brick_size: int
    margin: int
    lod_levels: int | None
    lods_in_2d: bool
    extra_groups: tuple[Group, ...]
    quantised: Format | None
    value_range: tuple[float, float] | None
    name: str
    unit: str

    @classmethod
    def from_options(cls, options: ImportOptions) -> "StorageSettings":
        method = _method(options)
        brick_size = (128 if method.is_wavelet else 64) if options.brick_size is None else options.brick_size
        if brick_size not in BRICK_SIZES:
            raise UsageError(f"--brick-size cannot be {brick_size}; use 32, 64, 128 or 256")
        margin = 4 * method.is_wavelet if options.margin is None else options.margin
        require_within("--margin", margin, 0, brick_size // 2 - 1)
        require_within("--lod-levels", options.lod_levels, 0, MOST_LOD_LEVELS)
        quantised = options.vds_format and one_of("--vds-format", options.vds_format, {"UInt8": "u8", "UInt16": "u16"})
        name = _spelled(options.attribute_name or "Amplitude", _ATTRIBUTE_NAMES)
        if name.lower() in map(str.lower, channels.RESERVED_NAMES):
            raise UsageError(f"--attribute-name cannot be {name}, which another channel has")
        return cls(
            method,
            0.01 if options.tolerance is None else options.tolerance,
            brick_size,
            margin,
            options.lod_levels,
            options.create_2d_lods,
            _groups(options),
            Format[quantised.replace("Int", "")] if quantised else None,
            _value_range(options.value_range),
            name,
            _spelled(options.attribute_unit, _ATTRIBUTE_UNITS),
        )

    def primary(
        self, stored: Format, value_range: tuple[float, float], offset: float = 0.0, no_value: float | None = None
    ) -> Channel:
        """The channel for samples whose own stored form is given, quantised if that was asked for."""
        low, high = (float(np.float32(bound)) for bound in self.value_range or value_range)
        channel = Channel(self.name, stored, (low, high), self.unit, allow_lossy=True, no_value=no_value, offset=offset)
        if self.quantised in (None, stored):
            return channel
        channel = replace(channel, format=self.quantised or stored, offset=low)
        return replace(channel, scale=float(np.float32((high - low) / channel.top_code)))

    def writer(self, output: Location, *, overwrite: bool, resume: bool = False) -> StoreWriter:
        if self.method.is_wavelet:
            from vdstools.vds.write.wavelet_writer import WaveletWriter

            return WaveletWriter(output, self.method, self.tolerance, overwrite=overwrite)
        return open_writer(output, overwrite=overwrite, resume=resume)

    def loss(self, stored: Format) -> str | None:
        """In what way the samples will not be exact."""
        losses = [f"quantised to {self.quantised.label}"] if self.quantised and self.quantised != stored else []
        losses += [f"wavelet-compressed with tolerance {self.tolerance:g}"] * self.method.is_lossy
        return " and ".join(losses) or None

    def arrange(
        self, kind: Kind | None, axes: tuple[Axis, ...], stored: list[Channel], findings: Findings
    ) -> tuple[Description, tuple[Group, ...]]:
        """The description, without metadata, and the dimension groups. The defaults are SEGYImport's."""
        is_flat = len(axes) == 2
        main: Group = (0, 1) if is_flat or (kind and kind.is_gathers) else (0, 1, 2)
        for group in self.extra_groups:
            if not is_group(group, len(axes)):
                raise UsageError(
                    f"--dimension-group names dimension {group[-1]}, but this survey has 0 to {len(axes) - 1}"
                )
        usual_levels = 4 if len(axes) == 3 and not (kind and kind.has_offsets) else 2
        for axis in axes:
            is_blurred = axis.step and max(abs(axis.first), abs(axis.last)) > abs(axis.step) * (1 << 24)
            if axis.size > _LONGEST_OPENVDS_AXIS or is_blurred:
                limit = "holds coordinates as 32-bit floats" if is_blurred else "copies at most 1,000,000 along an axis"
                findings.warn(Code.AXIS_BEYOND_OPENVDS, f"the {axis.name} axis runs from {axis}, and OpenVDS {limit}")
        levels = usual_levels if self.lod_levels is None else self.lod_levels
        margins = (self.margin, self.margin)
        description = Description(axes, tuple(stored), self.brick_size, margins, levels, is_flat or self.lods_in_2d)
        return description, tuple(dict.fromkeys([main, *self.extra_groups]))


def display_range(values: Array) -> tuple[float, float]:
    """SEGYImport's estimate: the range that leaves out a quarter of a percent at each end."""
    finite = values[np.isfinite(values)].clip(-LARGEST_FLOAT, LARGEST_FLOAT).astype(np.float32)
    if not len(finite):
        return 0.0, 1.0
    tail = len(finite) // 400
    finite.partition([tail, len(finite) - 1 - tail])
    low, high = float(finite[tail]), float(finite[-1 - tail])
    if low == high:
        low = min(low, LARGEST_FLOAT / 2)
        high = low + max(1.0, abs(low) * 1e-6)
    return low, high


def _method(options: ImportOptions) -> Method:
    method = Method.labelled(str(options.compression_method).strip())
    if method is None:
        choices = ", ".join(each.label for each in Method)
        raise UsageError(f"--compression-method cannot be '{options.compression_method}'; use {choices}")
    require_within("--tolerance", options.tolerance, 0.01, 1e6)
    if method.is_wavelet:
        import_extra("openvds", "wavelet", f"--compression-method {method.label}")
    elif options.tolerance is not None:
        raise UsageError(f"--tolerance is for wavelet compression, and the method is {method.label}; leave it out")
    return method


def _value_range(given: str | tuple[float, float] | None) -> tuple[float, float] | None:
    if given is None:
        return None
    try:
        low, high = map(float, given.split(":") if isinstance(given, str) else given)
    except (ValueError, TypeError):
        raise UsageError(f"--value-range cannot be '{given}'; write MIN:MAX, as in -100:100") from None
    for bound in (low, high):
        require_within("--value-range", bound, -LARGEST_FLOAT, LARGEST_FLOAT)
    if not np.float32(low) < np.float32(high):
        raise UsageError("--value-range needs a minimum below its maximum, as in -100:100")
    return low, high


def _groups(options: ImportOptions) -> tuple[Group, ...]:
    names = [options.dimension_groups] if isinstance(options.dimension_groups, str) else options.dimension_groups
    groups = []
    for name in (part.strip() for each in names for part in each.split(",")):
        match = re.fullmatch(r"(?i)(?:dimensions_?)?([0-5]{2,3})", name)
        groups.append(tuple(sorted(map(int, match[1]))) if match else ())
        if not is_group(groups[-1], 6):
            raise UsageError(
                f"--dimension-group cannot be '{name}'; give two or three dimensions, as 12 for time slices"
            )
    return tuple(groups)


def _spelled(text: str, usual: tuple[str, ...]) -> str:
    return next((known for known in usual if known.lower() == text.lower()), storable(text))
