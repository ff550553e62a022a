"""The document that `describe` gives, as lines of text."""

from itertools import groupby
from typing import Any

from vdstools.cli.console import size_text, table
from vdstools.errors import standard_output

Document = dict[str, Any]

ZSTD_NOTE = "Only vdstools reads Zstd; OpenVDS does not."

_HISTOGRAM_WIDTH = 32  # In characters.
_LONGEST_VALUE = 60  # In characters. A CRS is cut off here, and so is other metadata without --verbose.
_MOST_LISTED_PARTS = 8  # Of a survey's files or lines.
_MOST_LISTED_ITEMS = 4  # Of any other list.

# Categories of metadata that only --verbose lists.
_VERBOSE_CATEGORIES = ("Statistics", "VDSTools", "WrittenRegion")

# The bars of the histogram, from empty to full.
_UNICODE_BARS = " ▁▂▃▄▅▆▇█"
_ASCII_BARS = " .:-=+*#@"


def description_lines(document: Document, *, is_verbose: bool) -> list[str]:
    """All that `info` prints about one dataset."""
    lines = [_headline(document), "Axes"]
    lines += table(axis_rows(document["axes"]))
    if document["type"] == "vds":
        lines += _storage_lines(document)
        lines += _level_lines(document["adaptive_levels"])
        lines += _metadata_lines(document, is_verbose=is_verbose)
    else:
        lines += decision_lines(document["decisions"])
    lines += _corner_lines(document["corners"], document["unit"])
    lines += _value_lines(document["statistics"], has_wavelet_loss="wavelet" in (document.get("lossy") or ""))
    if "geometry" in document:
        lines += _geometry_lines(document["geometry"])
    for output in ("geojson", "plot"):
        if output in document:
            lines.append(f"Wrote {document[output]}")
    return lines


def _headline(document: Document) -> str:
    """The dataset's name, format, kind and size."""
    from vdstools.survey.model import Kind  # This loads NumPy, which `--help` should not wait for.

    facts = ["VDS" if document["type"] == "vds" else "SEG-Y"]
    if document["kind"]:
        facts.append(Kind(document["kind"]).label)
    facts.append(size_text(document["size"]))
    if document.get("traces"):
        facts.append(f"{document['traces']:,} traces")
    if document.get("lossy"):
        facts.append(f"lossy: {document['lossy']}")
    if document.get("largest_error") is not None:
        facts.append(f"largest error {document['largest_error']:.4g}, RMS {document['rms_error']:.4g}")
    return f"{document['input']}: {', '.join(facts)}"


def axis_rows(axes: list[Document]) -> list[tuple[str, ...]]:
    """The rows of a table of axes: the name, the size and the coordinates of each."""
    return [(axis["name"], f"{axis['size']:,}", _axis_span(axis)) for axis in axes]


def _axis_span(axis: Document) -> str:
    """The coordinates of an axis, such as "0 to 196 ms, step 4"."""
    span = f"{axis['first']:.10g} to {axis['last']:.10g}"
    if axis["unit"] not in ("", "unitless"):
        span += f" {axis['unit']}"
    step = (axis["last"] - axis["first"]) / max(1, axis["size"] - 1)
    if step:
        span += f", step {step:.7g}"
    return span


def decision_lines(decisions: list[Document]) -> list[str]:
    """A titled table of what was worked out about a SEG-Y file, and from which evidence."""
    rows = [(decision["topic"], decision["choice"], decision["evidence"]) for decision in decisions]
    return ["Decisions", *table(rows)]


def _storage_lines(document: Document) -> list[str]:
    """A titled table of a VDS's channels, and of how each is stored."""
    rows = []
    for channel in document["channels"]:
        layers = [layer for layer in document["layers"] if layer["channel"] == channel["name"]]
        stored_size = sum(layer["size"] for layer in layers)
        rows.append(
            (channel["name"], _channel_form(channel), _layer_list(layers), _compression(layers), size_text(stored_size))
        )

    before, after = document["margins"]
    lines = [f"Channels and layers (brick size {document['brick_size']}, margins {before} and {after})"]
    lines += table(rows)
    if any(layer["compression_method"] == "Zstd" for layer in document["layers"]):
        lines.append(f"  {ZSTD_NOTE}")
    return lines


def _level_lines(levels: list[Document]) -> list[str]:
    """A titled table of the adaptive levels of a wavelet VDS, or nothing for another."""
    if not levels:
        return []
    rows = [("Level", "Tolerance", "Size", "Ratio")]
    for level in levels:
        rows.append(
            (str(level["level"]), f"{level['tolerance']:g}", size_text(level["size"]), f"{level['ratio']:,.1f}")
        )
    return ["Adaptive levels", *table(rows)]


def _channel_form(channel: Document) -> str:
    """What a channel holds, such as "U8, 240 a trace"."""
    form: str = channel["format"]
    if channel["components"] > 1:
        form += f" x {channel['components']}"
    if channel["per_trace"]:
        form += f", {channel['per_trace']} a trace"
    if channel["unit"]:
        form += f", {channel['unit']}"
    return form


def _layer_list(layers: list[Document]) -> str:
    """A channel's dimension groups with their LODs, such as "012 LOD 0-2". The layers come sorted by group and LOD."""
    entries = []
    for group, group_layers in groupby(layers, key=lambda layer: layer["dimension_group"]):
        lods = [layer["lod"] for layer in group_layers]
        entry = f"{group} LOD 0"
        if len(lods) > 1:
            entry += f"-{lods[-1]}"
        entries.append(entry)
    return ", ".join(entries) or "no layers"


def _compression(layers: list[Document]) -> str:
    """The compression methods of some layers, each named once."""
    methods = list(dict.fromkeys(layer["compression_method"] for layer in layers))
    if methods == ["None"]:
        return "raw"
    return "/".join(methods)


def _metadata_lines(document: Document, *, is_verbose: bool) -> list[str]:
    """A titled table of a VDS's metadata and its source, or nothing if there is neither."""
    rows = []
    for entry in document["metadata"]:
        needs_verbose = entry["category"] in _VERBOSE_CATEGORIES or entry["name"].startswith("GridPoint")
        if is_verbose or not needs_verbose:
            rows.append((f"{entry['category']}/{entry['name']}", _metadata_value(entry, is_verbose=is_verbose)))

    source = document["source"]
    if source:
        rows.append(("Source", f"{source['sample_format']}, {source['trace_order']}, digest {source['digest']}"))
    if not rows:
        return []
    return ["Metadata", *table(rows)]


def _metadata_value(entry: Document, *, is_verbose: bool) -> str:
    """The value of an item of metadata, or the size of a BLOB."""
    if entry["type"] == "BLOB":
        return size_text(entry["size"])
    text = _brief(entry["value"])
    if len(text) > _LONGEST_VALUE and not is_verbose:
        return text[:_LONGEST_VALUE] + "..."
    return text


def _corner_lines(corners: list[Document], unit: str | None) -> list[str]:
    """A titled table of the line numbers and positions of a 3D grid's corners, or nothing if there are none."""
    if not corners:
        return []
    title = "Corners"
    if unit:
        title += f" ({unit})"
    rows = []
    for corner in corners:
        line_numbers = f"{corner['inline']:.10g}, {corner['crossline']:.10g}"
        rows.append((line_numbers, f"X {corner['x']:.2f}", f"Y {corner['y']:.2f}"))
    return [title, *table(rows)]


def _value_lines(statistics: Document | None, *, has_wavelet_loss: bool) -> list[str]:
    """The range of the samples and a histogram of one line, as far as they are known."""
    if not statistics or statistics["minimum"] is None:
        return []
    basis = "from a sample"
    if statistics["exact"]:
        basis = "before the wavelet loss" if has_wavelet_loss else "exact"
    lines = [f"Values {statistics['minimum']:.6g} to {statistics['maximum']:.6g} ({basis})"]

    bar_counts = _bar_counts(statistics["histogram"] or [])
    if any(bar_counts):
        low, high = statistics["histogram_range"]
        lines.append(f"  {low:.6g} |{_bars(bar_counts)}| {high:.6g}")
    return lines


def _bar_counts(bucket_counts: list[int]) -> list[int]:
    """A histogram's buckets, summed into as many bars as there is room for. No bar is below zero."""
    bucket_total = len(bucket_counts)
    width = min(_HISTOGRAM_WIDTH, bucket_total)
    bar_counts = []
    for bar in range(width):
        start = bar * bucket_total // width
        stop = (bar + 1) * bucket_total // width
        bar_counts.append(max(0, sum(bucket_counts[start:stop])))
    return bar_counts


def _bars(bar_counts: list[int]) -> str:
    """One character for each count, as high as its share of the largest."""
    encoding = (standard_output().encoding or "").lower()
    characters = _UNICODE_BARS if "utf" in encoding else _ASCII_BARS
    full_height = len(characters) - 1
    largest = max(bar_counts)
    # Rounded up, so that only a count of zero is blank.
    heights = [(full_height * count + largest - 1) // largest for count in bar_counts]
    return "".join(characters[height] for height in heights)


def _geometry_lines(geometry: Document) -> list[str]:
    """A titled table of the geometry report, with one line for each entry."""
    rows = [(name, _geometry_value(name, value)) for name, value in geometry.items()]
    return ["Geometry", *table(rows)]


def _geometry_value(name: str, value: Any) -> str:
    """One entry of the geometry report, short enough for a line."""
    if name == "acquisition_outline":
        return f"a {value['type']}; --json and --geojson give its points"
    if name == "composition":
        return _composition_text(value)
    if name.endswith("_uid"):
        return f"{value['count']:,}"
    if name == "binset_grid":
        return _binset_text(value)
    if name == "crs_wkt":
        return str(value)[:_LONGEST_VALUE] + "..."
    return _brief(value)


def _composition_text(parts: list[Document]) -> str:
    """The first few files or lines of a survey, with their numbers of traces."""
    entries = [f"{part['identifier']} ({part['trace_count']:,} traces)" for part in parts[:_MOST_LISTED_PARTS]]
    if len(parts) > _MOST_LISTED_PARTS:
        entries.append("...")
    return ", ".join(entries)


def _binset_text(binset: Document) -> str:
    """The size and the direction of the bins."""
    bin_size = binset.get("bin_size")
    if not bin_size:
        return "one bin"
    facts = [f"{size:.6g} {between.replace('_', ' ')}" for between, size in bin_size.items()]
    facts.append(f"inlines run at {binset['azimuth']:.2f} degrees")
    return ", ".join(facts)


def _brief(value: Any) -> str:
    """Any value of JSON on one line."""
    if isinstance(value, dict):
        return ", ".join(f"{key} {_brief(item)}" for key, item in value.items())
    if isinstance(value, list):
        return _brief_list(value)
    if isinstance(value, float):
        return f"{value:.10g}"
    return str(value)


def _brief_list(items: list[Any]) -> str:
    """The first few items of a list, with any inner list in brackets."""
    entries = []
    for item in items[:_MOST_LISTED_ITEMS]:
        if isinstance(item, list):
            entries.append(f"({_brief_list(item)})")
        else:
            entries.append(_brief(item))
    if len(items) > _MOST_LISTED_ITEMS:
        entries.append("...")
    return ", ".join(entries)
