"""Descriptions as lines of text."""

import sys
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from vdstools.cli.console import size_text, table

Document = dict[str, Any]

_HISTOGRAM_WIDTH = 32
_LONGEST_VALUE = 60
_SHOWN_ELSEWHERE = ("Statistics", "VDSTools", "WrittenRegion")


def axis_rows(axes: list[Document]) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for axis in axes:
        step = (axis["last"] - axis["first"]) / max(1, axis["size"] - 1)
        unit = "" if axis["unit"] in ("", "unitless") else f" {axis['unit']}"
        span = f"{axis['first']:.10g} to {axis['last']:.10g}{unit}" + (f", step {step:.7g}" if step else "")
        rows.append((axis["name"], f"{axis['size']:,}", span))
    return rows


def decision_lines(decisions: list[Document]) -> list[str]:
    return ["Decisions", *table([(each["topic"], each["choice"], each["evidence"]) for each in decisions])]


def description_lines(found: Document, *, is_verbose: bool) -> Iterator[str]:
    from vdstools.survey.model import Kind

    facts = [
        "VDS" if found["type"] == "vds" else "SEG-Y",
        found["kind"] and Kind(found["kind"]).label,
        size_text(found["size"]),
    ]
    facts += [found.get("traces") and f"{found['traces']:,} traces", found.get("lossy") and f"lossy: {found['lossy']}"]
    yield f"{found['input']}: {', '.join(filter(None, facts))}"
    yield from ["Axes", *table(axis_rows(found["axes"]))]
    if found["type"] == "vds":
        yield from _storage_lines(found)
        yield from _metadata_lines(found, is_verbose=is_verbose)
    else:
        yield from decision_lines(found["decisions"])
    if found["corners"]:
        rows = [
            (f"{c['inline']:.10g}, {c['crossline']:.10g}", f"X {c['x']:.2f}", f"Y {c['y']:.2f}")
            for c in found["corners"]
        ]
        yield from [f"Corners ({found['unit']})" if found["unit"] else "Corners", *table(rows)]
    yield from _value_lines(found["statistics"])
    if "geometry" in found:
        yield from ["Geometry", *table([(name, _brief(name, value)) for name, value in found["geometry"].items()])]
    yield from (f"Wrote {found[key]}" for key in ("geojson", "plot") if key in found)


def _storage_lines(found: Document) -> Iterator[str]:
    rows = []
    for channel in found["channels"]:
        layers = [layer for layer in found["layers"] if layer["channel"] == channel["name"]]
        form = channel["format"] + f" x {channel['components']}" * (channel["components"] > 1)
        form += f", {channel['per_trace']} a trace" * bool(channel["per_trace"]) + f", {channel['unit']}" * bool(
            channel["unit"]
        )
        groups = [list(each) for _, each in groupby(layers, lambda layer: layer["dimension_group"])]
        stored = [
            f"{group[0]['dimension_group']} LOD 0" + f"-{group[-1]['lod']}" * (len(group) > 1) for group in groups
        ]
        methods = "/".join(dict.fromkeys(layer["compression_method"] for layer in layers))
        size = size_text(sum(layer["size"] for layer in layers))
        rows.append(
            (channel["name"], form, ", ".join(stored) or "no layers", "raw" if methods == "None" else methods, size)
        )
    yield "Channels and layers (brick size {}, margins {} and {})".format(found["brick_size"], *found["margins"])
    yield from table(rows)
    if any(layer["compression_method"] == "Zstd" for layer in found["layers"]):
        yield "  Only vdstools reads Zstd; OpenVDS does not."


def _metadata_lines(found: Document, *, is_verbose: bool) -> Iterator[str]:
    def is_shown(entry: Document) -> bool:
        return is_verbose or not (entry["category"] in _SHOWN_ELSEWHERE or entry["name"].startswith("GridPoint"))

    rows = []
    for entry in filter(is_shown, found["metadata"]):
        value = size_text(entry["size"]) if entry["type"] == "BLOB" else _brief("", entry["value"])
        is_long = len(value) > _LONGEST_VALUE and not is_verbose
        rows.append((f"{entry['category']}/{entry['name']}", value[:_LONGEST_VALUE] + "..." if is_long else value))
    if source := found["source"]:
        rows.append(("Source", f"{source['sample_format']}, {source['trace_order']}, digest {source['digest']}"))
    if rows:
        yield from ["Metadata", *table(rows)]


def _value_lines(statistics: Document | None) -> Iterator[str]:
    if not statistics or statistics["minimum"] is None:
        return
    how = "exact" if statistics["exact"] else "from a sample"
    yield f"Values {statistics['minimum']:.6g} to {statistics['maximum']:.6g} ({how})"
    counts = statistics["histogram"] or []
    width = min(_HISTOGRAM_WIDTH, len(counts))
    bars = [max(0, sum(counts[at * len(counts) // width : (at + 1) * len(counts) // width])) for at in range(width)]
    if any(bars):
        levels = " ▁▂▃▄▅▆▇█" if "utf" in (sys.stdout.encoding or "").lower() else " .:-=+*#@"
        picture = "".join(levels[-(-8 * bar // max(bars))] for bar in bars)
        yield "  {:.6g} |{}| {:.6g}".format(statistics["histogram_range"][0], picture, statistics["histogram_range"][1])


def _brief(name: str, value: Any) -> str:
    if name == "acquisition_outline":
        return f"a {value['type']}; --json and --geojson give its points"
    if name == "composition":
        return ", ".join(f"{part['identifier']} ({part['trace_count']:,} traces)" for part in value[:8]) + ", ..." * (
            len(value) > 8
        )
    if name.endswith("_uid"):
        return f"{value['count']:,}"
    if name == "binset_grid":
        sizes = [f"{size:.6g} {between.replace('_', ' ')}" for between, size in value.get("bin_size", {}).items()]
        return ", ".join([*sizes, f"inlines run at {value['azimuth']:.2f} degrees"]) if sizes else "one bin"
    if name == "crs_wkt":
        return str(value)[:_LONGEST_VALUE] + "..."
    if isinstance(value, dict):
        return ", ".join(f"{key} {_brief('', each)}" for key, each in value.items())
    if isinstance(value, list):
        shown = [f"({_brief('', each)})" if isinstance(each, list) else _brief("", each) for each in value[:4]]
        return ", ".join(shown) + ", ..." * (len(value) > 4)
    return f"{value:.10g}" if isinstance(value, float) else str(value)
