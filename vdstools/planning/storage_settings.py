"""From the options to the layout of a new VDS: bricks, levels of detail, dimension groups and compression."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.findings import Code, Findings
from vdstools.core.light_dataclass import light_dataclass
from vdstools.errors import UsageError, import_extra
from vdstools.files.text import replace_invalid_unicode
from vdstools.options import ImportOptions, one_of, require_within
from vdstools.planning import storage_options
from vdstools.planning.value_range import LARGEST_FLOAT, display_range, range_to_quantise
from vdstools.survey.model import Kind
from vdstools.traces import channels
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Axis, Channel, Description, Format
from vdstools.vds.model.description_json import MOST_LOD_LEVELS
from vdstools.vds.model.layers import Group
from vdstools.vds.write.compressions import FINEST_TOLERANCE, Compressions, fit_to_wavelets

# The defaults are SEGYImport's.
_BRICK_SIZE = 64
_WAVELET_BRICK_SIZE = 128
_WAVELET_MARGIN = 4
_CUBE_LOD_LEVELS = 4
_OTHER_LOD_LEVELS = 2
_ATTRIBUTE_NAMES = ("Amplitude", "Attribute", "Depth", "Probability", "Time", "Vavg", "Vint", "Vrms")
_ATTRIBUTE_UNITS = ("ft", "ft/s", "Hz", "m", "m/s", "ms", "s")

_QUANTISED_FORMATS = {"UInt8": Format.U8, "UInt16": Format.U16}
_LONGEST_OPENVDS_AXIS = 1_000_000
_FLOAT32_STEPS = 1 << 24  # So many steps from zero, a 32-bit float no longer tells neighbours apart.


@light_dataclass
class StorageSettings:
    """The storage options, checked and with their defaults filled in."""

    method: Method
    tolerance: float
    has_idle_tolerance: bool
    brick_size: int
    margin: int
    lod_levels: int | None
    """None leaves it to the kind of survey."""
    lods_in_2d: bool
    extra_groups: tuple[Group, ...]
    quantised: Format | None
    value_range: tuple[float, float] | None
    integer_scale: tuple[float, float] | None
    """The scale and offset that replace those of an 8- or 16-bit channel."""
    name: str
    unit: str
    """The unit of the sample values, whose channel is called `name`."""
    with_primary_key: bool

    @classmethod
    def from_options(cls, options: ImportOptions) -> "StorageSettings":
        """Check the options that say how to store."""
        method = storage_options.method_named(options.compression_method)
        if method.is_wavelet:
            import_extra("openvds", "wavelet", f"--compression-method {method.label}")
        storage_options.check_tolerance(options.tolerance, method)
        storage_options.check_brick_size(options.brick_size)
        brick_size = options.brick_size or (_WAVELET_BRICK_SIZE if method.is_wavelet else _BRICK_SIZE)
        storage_options.check_margin(options.margin, brick_size)
        usual_margin = _WAVELET_MARGIN if method.is_wavelet else 0
        require_within("--lod-levels", options.lod_levels, 0, MOST_LOD_LEVELS)
        return cls(
            method=method,
            tolerance=options.tolerance if options.tolerance and method.is_wavelet else FINEST_TOLERANCE,
            has_idle_tolerance=options.tolerance is not None and not method.is_wavelet,
            brick_size=brick_size,
            margin=usual_margin if options.margin is None else options.margin,
            lod_levels=options.lod_levels,
            lods_in_2d=options.create_2d_lods,
            quantised=_quantised_format(options.vds_format),
            name=_attribute_name(options.attribute_name),
            unit=_usual_spelling(options.attribute_unit, _ATTRIBUTE_UNITS),
            extra_groups=storage_options.groups_named(options.dimension_groups),
            value_range=_value_range(options.value_range),
            integer_scale=_integer_scale(options.integer_scale),
            with_primary_key=not options.no_primary_key,
        )

    def primary(self, stored: Format, values: Array, offset: float = 0.0, no_value: float | None = None) -> Channel:
        """The channel for samples of which some values and their own stored form are given, quantised if asked."""
        if self.value_range:
            value_range = self.value_range
        elif self.quantised and self.quantises(stored):
            value_range = range_to_quantise(values, steps=1 << (8 * self.quantised.dtype.itemsize))
        else:
            value_range = display_range(values)
        low, high = (float(np.float32(bound)) for bound in value_range)
        channel = Channel(
            name=self.name,
            format=stored,
            value_range=(low, high),
            unit=self.unit,
            allow_lossy=True,
            no_value=no_value,
            offset=offset,
        )
        if self.quantised is None or self.quantised is stored:
            return channel
        channel = replace(channel, format=self.quantised, offset=low)
        scale = float(np.float32((high - low) / channel.top_code))
        return replace(channel, scale=scale)

    def rescaled(self, channel: Channel) -> Channel:
        """The channel with the scale and offset that were asked for. As in SEGYImport, its value range stays."""
        if self.integer_scale is None:
            return channel
        if not channel.is_quantised:
            raise UsageError(
                "--integer-scale is for 8- and 16-bit samples, and these are stored as floats",
                advice="add --vds-format, or leave it out",
            )
        scale, offset = self.integer_scale
        return replace(channel, scale=scale, offset=offset)

    def quantises(self, stored: Format) -> bool:
        """Whether samples whose own stored form is given become codes of another."""
        return self.quantised is not None and self.quantised is not stored

    @property
    def compressions(self) -> Compressions:
        """How each layer is compressed."""
        return Compressions(method=self.method, tolerance=self.tolerance)

    def loss(self, stored: Format) -> str | None:
        """In what way samples whose own stored form is given will not be exact. None if they will."""
        losses = []
        if self.quantised and self.quantises(stored):
            losses.append(f"quantised to {self.quantised.label}")
            if self.integer_scale:
                losses.append("then rescaled (which no figure of the loss includes)")
        if self.method.is_lossy:
            losses.append(self.compressions.loss_in_words)
        return " and ".join(losses) or None

    def arrange(
        self, kind: Kind | None, axes: tuple[Axis, ...], stored: list[Channel], findings: Findings
    ) -> tuple[Description, tuple[Group, ...]]:
        """The description, without metadata, and the dimension groups with the main one first."""
        groups = self._dimension_groups(kind, len(axes))
        for axis in axes:
            _warn_if_beyond_openvds(axis, findings)
        description = Description(
            axes=axes,
            channels=tuple(stored),
            brick_size=self.brick_size,
            margins=(self.margin, self.margin),
            lod_levels=self._lod_levels(kind, len(axes)),
            lods_in_2d=len(axes) == 2 or self.lods_in_2d,
        )
        if self.method.is_wavelet:
            description = fit_to_wavelets(description, groups, self.method)
        return description, groups

    def _dimension_groups(self, kind: Kind | None, dimensions: int) -> tuple[Group, ...]:
        storage_options.check_groups(self.extra_groups, dimensions)
        main: Group = (0, 1, 2)
        if dimensions == 2 or (kind and kind.is_gathers):
            main = (0, 1)
        return tuple(dict.fromkeys([main, *self.extra_groups]))

    def _lod_levels(self, kind: Kind | None, dimensions: int) -> int:
        if self.lod_levels is not None:
            return self.lod_levels
        is_cube = dimensions == 3 and not (kind and kind.has_offsets)
        return _CUBE_LOD_LEVELS if is_cube else _OTHER_LOD_LEVELS


def _warn_if_beyond_openvds(axis: Axis, findings: Findings) -> None:
    reach = max(abs(axis.first), abs(axis.last))
    if axis.step and reach > abs(axis.step) * _FLOAT32_STEPS:
        limit = "holds coordinates as 32-bit floats"
    elif axis.size > _LONGEST_OPENVDS_AXIS:
        limit = f"copies at most {_LONGEST_OPENVDS_AXIS:,} along an axis"
    else:
        return
    findings.warn(Code.AXIS_BEYOND_OPENVDS, f"the {axis.name} axis runs from {axis}, and OpenVDS {limit}")


def _quantised_format(name: str | None) -> Format | None:
    if not name:
        return None
    return _QUANTISED_FORMATS[one_of("--vds-format", name, {"UInt8": "u8", "UInt16": "u16"})]


def _attribute_name(name: str | None) -> str:
    name = _usual_spelling(name or "Amplitude", _ATTRIBUTE_NAMES)
    require_free_name(name, channels.RESERVED_NAMES)
    return name


def require_free_name(name: str, other_names: Iterable[str]) -> None:
    """Refuse a name for the samples that is among those of other channels."""
    if name.lower() in map(str.lower, other_names):
        raise UsageError(f"--attribute-name cannot be {name}, which another channel has")


def _usual_spelling(text: str, usual: tuple[str, ...]) -> str:
    """Other programs look for the usual names in their own letter case."""
    for spelling in usual:
        if spelling.lower() == text.lower():
            return spelling
    return replace_invalid_unicode(text)


def _value_range(given: str | tuple[float, float] | None) -> tuple[float, float] | None:
    if given is None:
        return None
    low, high = _pair_of_floats("--value-range", given, form="MIN:MAX, as in -100:100")
    if not np.float32(low) < np.float32(high):
        raise UsageError("--value-range needs a minimum below its maximum, as in -100:100")
    return low, high


def _integer_scale(given: str | tuple[float, float] | None) -> tuple[float, float] | None:
    if given is None:
        return None
    numbers = _pair_of_floats("--integer-scale", given, form="SCALE:OFFSET, as in 0.5:-16384")
    scale, offset = (float(np.float32(number)) for number in numbers)
    if scale == 0:
        raise UsageError("--integer-scale with a scale of 0 would give every sample the same value")
    return scale, offset


def _pair_of_floats(option: str, given: str | tuple[float, float], *, form: str) -> tuple[float, float]:
    parts = given.split(":") if isinstance(given, str) else given
    try:
        first, second = map(float, parts)
    except (ValueError, TypeError):
        raise UsageError(f"{option} cannot be '{given}'", advice=f"write {form}") from None
    for number in (first, second):
        require_within(option, number, -LARGEST_FLOAT, LARGEST_FLOAT)
    return first, second
