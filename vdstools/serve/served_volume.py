"""One served VDS in the protocol's terms: its keys, its selections and their descriptions."""

from typing import Any

import numpy as np

from vdstools.core.arrays import Array, spread
from vdstools.errors import UsageError
from vdstools.segy import text_header
from vdstools.serve.trace_stream import ReplyFormat, TraceStream, count_traces, header_dtype
from vdstools.survey.model import SLOT_AXIS
from vdstools.traces.grid import TraceGrid
from vdstools.traces.selection import Bounds, EmptySelectionError, Selection
from vdstools.traces.stored_headers import stored_text
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Axis

Document = dict[str, Any]

_UNITS_IN_A_SECOND = {"ms": 1000.0, "us": 1e6}  # The protocol gives time in seconds. Other units stay as they are.
_DEPTH_UNITS = ("m", "ft")
_HEADER_VALUE_KEYS = ("offset", "cdp")  # These select by the value in each trace's header where no axis holds them.
_TYPE_NAMES = {"i2": "short", "i4": "int", "f8": "double"}  # NumPy's types in the protocol's words.

# Statistics come from a few runs of consecutive traces, spread over the selection.
_SAMPLED_RUNS = 5
_MOST_TRACES_A_RUN = 64
_MOST_SAMPLES_A_RUN = 1 << 17


class ServedVolume:
    """A VDS as a client sees it: with a key for each axis, and with time in seconds."""

    def __init__(self, grid: TraceGrid) -> None:
        sample_unit = grid.axes[-1].unit
        self._grid = grid
        self._trace_keys = _trace_keys(grid)
        self._sample_key = "Depth" if sample_unit in _DEPTH_UNITS else "Time"
        self._sample_scale = _UNITS_IN_A_SECOND.get(sample_unit, 1.0)
        """How many of the sample axis's units make one of the protocol's."""

    @property
    def text_header(self) -> str:
        """The SEG-Y text header, or an empty string."""
        text = stored_text(self._grid.description.metadata)
        return text_header.decode(text or b"")

    def select(self, ranges: dict[str, Bounds]) -> Selection | None:
        """What a query's bounds select, or None if they miss an axis altogether. Keys match in any letter case."""
        bounds_by_name = {}
        keys_by_name = {}
        for key, bounds in ranges.items():
            if key.lower() == self._sample_key.lower():
                name = "sample"
                bounds = self._sample_bounds(key, bounds)
            else:
                name = self._selection_name(key)
            bounds_by_name[name] = bounds
            keys_by_name[name] = key
        try:
            # Its errors name each key as the client spelled it.
            return Selection.from_bounds(self._grid, bounds_by_name, lambda name: keys_by_name[name])
        except EmptySelectionError:
            return None

    def _sample_bounds(self, key: str, bounds: Bounds) -> Bounds:
        """A client's bounds in the unit of the sample axis."""
        axis = self._grid.axes[-1]
        scaled = Bounds(
            first=_scaled(bounds.first, self._sample_scale),
            last=_scaled(bounds.last, self._sample_scale),
            step=_scaled(bounds.step, self._sample_scale),
        )
        # Tried here so that an error says which unit its numbers are in, and so that selecting no samples is one.
        scaled.on(axis, f"{key}, here in the VDS's {axis.unit},")
        return scaled

    def _selection_name(self, key: str) -> str:
        """The name under which a Selection knows a key other than the sample key."""
        trace_axes = self._grid.axes[:-1]
        axis_names = {ours.lower(): axis.name for ours, axis in zip(self._trace_keys, trace_axes, strict=True)}
        name = axis_names.get(key.lower(), key.lower())
        if name not in axis_names.values() and name not in _HEADER_VALUE_KEYS:
            all_keys = ", ".join([*self._trace_keys, self._sample_key])
            raise UsageError(f"there is no key '{key}'", advice=f"the keys are {all_keys}")
        return name

    def trace_stream(self, selection: Selection, reply_format: ReplyFormat) -> TraceStream:
        """A reader of the selection's traces, in the form that a client wants."""
        return TraceStream(selection, self._trace_keys, reply_format)

    def describe(self, selection: Selection | None, *, with_statistics: bool) -> Document:
        """The JSON that describes a selection. None is described with the whole survey's axes, and no traces."""
        *trace_axes, stored_sample_axis = selection.axes if selection else self._grid.axes
        trace_count = count_traces(selection)
        sample_axis = Axis(
            name=self._sample_key,
            size=stored_sample_axis.size,
            first=stored_sample_axis.first / self._sample_scale,
            last=stored_sample_axis.last / self._sample_scale,
        )
        # A selection of one sample has no step, and gives the survey's.
        sample_rate = sample_axis.step or self._grid.axes[-1].step / self._sample_scale

        keys = []
        for key, axis in zip(self._trace_keys, trace_axes, strict=True):
            keys.append(_key_entry(key, axis, is_sample_key=False))
        keys.append(_key_entry(self._sample_key, sample_axis, is_sample_key=True))

        document = {
            "version": 1,
            "keys": keys,
            "numberOfSamples": sample_axis.size,
            "numberOfTraces": trace_count,
            "startValue": _tidy(sample_axis.first),
            "sampleRate": _tidy(sample_rate),
            "traceHeader": self._trace_header_entry(),
        }
        if with_statistics and selection and trace_count:
            document["statistics"] = self._statistics(selection, trace_count)
        return document

    def _trace_header_entry(self) -> Document:
        """The size of a trace's header, and its fields in the order in which they are sent."""
        header = header_dtype(self._grid, self._trace_keys, ">")
        fields = []
        for name in header.names or ():
            field_type = header[name]
            type_name = _TYPE_NAMES[f"{field_type.kind}{field_type.itemsize}"]
            fields.append({"name": name, "type": type_name, "size": field_type.itemsize})
        return {"size": header.itemsize, "fields": fields}

    def _statistics(self, selection: Selection, trace_count: int) -> Document:
        """Estimates from a few runs of traces. The extremes of a whole survey are exact where the VDS has them."""
        values = self._sampled_values(selection, trace_count)
        least, most = self._exact_extremes(selection) or (values.min(), values.max())
        return {
            "min": float(least),
            "max": float(most),
            "mean": float(values.mean()),
            "rms": float(np.sqrt(np.mean(values**2))),
            "percentiles": np.percentile(values, range(101)).tolist(),
        }

    def _sampled_values(self, selection: Selection, trace_count: int) -> Array:
        """The finite samples of a few runs of traces, as float64. If there are none, a single zero."""
        run_length = min(trace_count, _MOST_TRACES_A_RUN, _MOST_SAMPLES_A_RUN // len(selection.samples))
        run_length = max(1, run_length)
        run_starts = spread(trace_count - run_length + 1, _SAMPLED_RUNS)
        ranks = np.unique(run_starts[:, None] + np.arange(run_length))

        stream = self.trace_stream(selection, ReplyFormat(header_order=None, sample_order="<"))
        values = np.concatenate([traces["samples"].ravel() for traces in stream.records(ranks)])
        is_usable = np.isfinite(values) & ~self._grid.primary.is_missing(values)
        if not is_usable.any():
            return np.zeros(1)
        usable_values: Array = values[is_usable].astype(np.float64)
        return usable_values

    def _exact_extremes(self, selection: Selection) -> tuple[float, ...] | None:
        """The least and the greatest sample, if the selection is the whole survey and the VDS stores them."""
        if not selection.is_whole:
            return None
        extremes = self._grid.description.metadata.vector(metadata_keys.ACTUAL_VALUE_RANGE)
        if extremes and np.isfinite(extremes).all():
            return extremes
        return None


def _trace_keys(grid: TraceGrid) -> list[str]:
    """The protocol's name for each axis but the sample axis."""
    slot_key = "SLOT" if grid.axes[0].name == "Trace" else "TRACE"  # Two keys must not share a name.
    keys = []
    for axis in grid.axes[:-1]:
        if axis.name == SLOT_AXIS:
            keys.append(slot_key)
        else:
            keys.append(axis.name.upper())
    if grid.has_map:
        keys[:2] = ["INLINE", "XLINE"]
    return keys


def _key_entry(key: str, axis: Axis, *, is_sample_key: bool) -> Document:
    """One axis as a reply describes it: ascending, and with an increment above zero."""
    return {
        "key": key,
        "min": _tidy(min(axis.first, axis.last)),
        "max": _tidy(max(axis.first, axis.last)),
        "increment": _tidy(abs(axis.step)) or 1.0,
        "sampleKey": is_sample_key,
    }


def _scaled(number: float | None, factor: float) -> float | None:
    """The product, or None for a bound that is open."""
    if number is None:
        return None
    return number * factor


def _tidy(number: float) -> float:
    """Round to 12 digits, which drops the noise that changing a unit leaves in the last few."""
    return float(f"{number:.12g}")
