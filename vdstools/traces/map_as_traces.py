"""A horizon or another map, which has no sample axis, seen as a trace of one sample at each of its points."""

from dataclasses import replace

import numpy as np

from vdstools.core.arrays import Array, Box
from vdstools.traces.grid import ChannelSource
from vdstools.vds.model.description import Axis, Channel
from vdstools.vds.model.layers import Cut, Layer

_LONE_SAMPLE = Axis(name="Sample", size=1, first=0.0, last=0.0)


class MapAsTraces:
    """A `ChannelSource` with the values of a map, and one more axis than that has."""

    def __init__(self, source: ChannelSource) -> None:
        self._source = source
        self.name = source.name
        stored = source.description
        # What a map stores "for each trace" belongs to a whole row of it, so only the values are shown.
        self.description = replace(stored, axes=(*stored.axes, _LONE_SAMPLE), channels=stored.channels[:1])

    @property
    def main_layer(self) -> Layer:
        """The map's own, with the new axis in one piece."""
        layer = self._source.main_layer
        return replace(layer, cuts=(*layer.cuts, Cut(size=1, count=1)), forms={})

    def read(self, channel: Channel, box: Box, lod: int = 0) -> Array:
        """The values in a box."""
        return np.expand_dims(self._source.read(channel, box[:-1], lod), len(box) - 1)
