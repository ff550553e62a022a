"""All that a VDS holds, as OpenVDS reads it. Where that has no build, vdstools reads its own work."""

from typing import NamedTuple

import numpy as np

import vdstools
from tests.support import judge

_BYTE_CHANNELS = ("Trace", "VDSToolsSourcePlace")
_FLOAT_CHANNELS = ("Amplitude", "Offset")


class Axis(NamedTuple):
    """One dimension of a VDS."""

    name: str
    unit: str
    size: int
    first: float
    last: float


class Stored(NamedTuple):
    """A VDS in memory. Axes and arrays have the slowest dimension first, and the samples last."""

    axes: list[Axis]
    metadata: dict[tuple[str, str], object]
    """By category and name."""
    channels: dict[str, np.ndarray]
    """In one that is not the samples, the last dimension holds the values of one trace."""

    def blob(self, name, dtype="<f8"):
        """A list from `TraceCoordinates`, which is empty if the VDS has none."""
        return np.frombuffer(self.metadata.get(("TraceCoordinates", name), b""), dtype)

    def bin_positions(self, inlines, crosslines):
        """Rows of X and Y for these line numbers, or None if the VDS has no bin grid."""
        if ("SurveyCoordinateSystem", "Origin") not in self.metadata:
            return None
        origin, inline_step, crossline_step = (
            np.array(self.metadata["SurveyCoordinateSystem", name])
            for name in ("Origin", "InlineSpacing", "CrosslineSpacing")
        )
        return origin + np.outer(inlines, inline_step) + np.outer(crosslines, crossline_step)


def read_stored(path):
    """Read a whole VDS."""
    return _read_with_openvds(path) if judge.openvds else _read_with_vdstools(path)


def _read_with_openvds(path):
    with judge.opened(path) as (layout, _):
        metadata = {(key.category, key.name): _metadata_value(layout, key) for key in layout.getMetadataKeys()}
        names = [name for name in _BYTE_CHANNELS + _FLOAT_CHANNELS if layout.isChannelAvailable(name)]
    return Stored(
        axes=[Axis(*each) for each in reversed(judge.axes(path))],
        metadata=metadata,
        channels={name: judge.read(path, name, as_float=name in _FLOAT_CHANNELS) for name in names},
    )


def _metadata_value(layout, key):
    value = getattr(layout, f"getMetadata{key.type.name}")(key.category, key.name)
    return bytes(value) if key.type.name == "BLOB" else value


def _read_with_vdstools(path):
    with vdstools.open(path) as volume:
        channels = {"Amplitude": volume[...]}
        for name in ("Offset", *_BYTE_CHANNELS):
            if name in volume.channels:
                channels[name] = volume.channel(name)[...].reshape(*volume.shape[:-1], -1)
        return Stored(
            axes=[Axis(each.name, each.unit, each.size, each.first, each.last) for each in volume.axes],
            metadata={
                (category, name): value
                for category, entries in volume.metadata.items()
                for name, value in entries.items()
            },
            channels=channels,
        )
