"""The channels that SEGYImport's options make of trace header fields: Azimuth and Mute."""

import math
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array
from vdstools.options import ImportOptions, ReadOptions, one_of, require_within
from vdstools.segy import trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.field_names import FieldMap
from vdstools.segy.trace_fields import Field
from vdstools.traces import channels
from vdstools.vds.model.description import Channel

_LARGEST_SCALE = 1e12


class HeaderChannels(NamedTuple):
    """Which of these channels are asked for, and how they are worked out."""

    azimuth_fields: tuple[Field, ...] = ()
    """The field of the angle, or those of the offset's east and north parts. None is read if there is no channel."""
    azimuth_factor: float = 1.0
    """What takes the field of the angle to degrees."""
    mute_fields: tuple[Field, ...] = ()

    @classmethod
    def from_options(cls, options: ReadOptions) -> "HeaderChannels":
        """Check the options, which only an import has."""
        if not isinstance(options, ImportOptions):
            return cls()
        kind = one_of("--azimuth-type", options.azimuth_type or "Azimuth", {"Azimuth": "", "OffsetXY": ""})
        unit = one_of("--azimuth-unit", options.azimuth_unit or "Degrees", {"Degrees": "deg", "Radians": "rad"})
        require_within("--azimuth-scale", options.azimuth_scale, -_LARGEST_SCALE, _LARGEST_SCALE)
        scale = 1.0 if options.azimuth_scale is None else options.azimuth_scale
        fields = (trace_fields.OFFSET_X, trace_fields.OFFSET_Y) if kind == "OffsetXY" else (trace_fields.AZIMUTH,)
        return cls(
            azimuth_fields=fields if options.azimuth else (),
            azimuth_factor=math.degrees(scale) if unit == "Radians" else scale,
            mute_fields=(trace_fields.MUTE_START, trace_fields.MUTE_END) if options.mute else (),
        )

    @property
    def channels(self) -> list[Channel]:
        """In SEGYImport's order."""
        wanted = {channels.AZIMUTH: self.azimuth_fields, channels.MUTE: self.mute_fields}
        return [channel for channel, fields in wanted.items() if fields]

    def values(self, headers: Array, fields: FieldMap, order: ByteOrder) -> dict[str, Array]:
        """By the name of each channel, what it holds for each trace."""
        values = {}
        if self.azimuth_fields:
            numbers = [fields[field].read(headers, order).astype(np.float64) for field in self.azimuth_fields]
            values[channels.AZIMUTH.name] = self._azimuths(numbers)[:, None]
        if self.mute_fields:
            times = np.stack([fields[field].read_key(headers, order) for field in self.mute_fields], axis=1)
            values[channels.MUTE.name] = times.astype(np.uint16)[:, None, :]  # As in SEGYImport, -4 becomes 65532.
        return values

    def _azimuths(self, numbers: list[Array]) -> Array:
        with np.errstate(all="ignore"):
            if len(numbers) == 1:
                degrees = numbers[0] * self.azimuth_factor
            else:
                east, north = numbers
                degrees = (90 - np.degrees(np.arctan2(north, east))) % 360
            return np.nan_to_num(degrees.astype(np.float32))
