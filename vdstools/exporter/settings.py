"""What an export is to hold: the options that shape its content, checked as far as they can be without the VDS."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from vdstools.errors import UsageError
from vdstools.options import ExportOptions, Span, one_of
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.field_names import byte_order_named
from vdstools.segy.sample_formats import SampleFormat, format_named
from vdstools.traces.selection import Bounds


class ExportSettings(NamedTuple):
    """Which traces to write, in what order and encoding. The defaults ask for all of them, as they are stored.

    Attributes:
        original_order: Whether to give the source's exact bytes.
        bounds: What to select, keyed as `Selection.from_bounds` takes it.
        slowest_line: "inline" or "crossline", to sort the traces by.
        sample_format: The format to convert the samples to.
        byte_order: The byte order to convert headers and samples to.
        as_seismic_unix: Whether to write Seismic Unix rather than SEG-Y. None follows the source.
    """

    original_order: bool = False
    bounds: Mapping[str, Bounds] = MappingProxyType({})
    slowest_line: str | None = None
    sample_format: SampleFormat | None = None
    byte_order: ByteOrder | None = None
    as_seismic_unix: bool | None = None

    @property
    def asks_for_change(self) -> bool:
        """Whether the options ask for a piece or a conversion, even one that turns out to change nothing."""
        return bool(self.bounds) or self.sample_format is not None or self.byte_order is not None

    @classmethod
    def from_options(cls, options: ExportOptions, *, as_seismic_unix: bool | None) -> "ExportSettings":
        """Check and parse the options. No option gives `as_seismic_unix`, which comes from the target's name."""
        if options.original_order:
            _refuse_reshaping(options)
            return cls(original_order=True, as_seismic_unix=as_seismic_unix)

        spans = _spans(options)
        bounds = {name: Bounds.parse(span, f"--{name}") for name, span in spans.items() if span is not None}
        sample_format = None
        if options.sample_format is not None:
            sample_format = format_named(options.sample_format)
        byte_order = None
        if options.endianness:
            byte_order = byte_order_named(options.endianness)
        slowest_line = None
        if options.order is not None:
            slowest_line = one_of("--order", options.order, {"inline": "", "crossline": "xline"})
        return cls(
            bounds=bounds,
            slowest_line=slowest_line,
            sample_format=sample_format,
            byte_order=byte_order,
            as_seismic_unix=as_seismic_unix,
        )


def _spans(options: ExportOptions) -> dict[str, Span | None]:
    """The options that select a piece, by name."""
    return {
        "inline": options.inline,
        "crossline": options.crossline,
        "offset": options.offset,
        "cdp": options.cdp,
        "sample": options.sample,
    }


def _refuse_reshaping(options: ExportOptions) -> None:
    """Refuse any option that would make the output differ from the source."""
    reshaping = {
        **_spans(options),
        "order": options.order,
        "sample-format": options.sample_format,
        "endianness": options.endianness,
    }
    for name, value in reshaping.items():
        if value is not None:
            raise UsageError(f"--original-order gives the source as it was, so it excludes --{name}")
