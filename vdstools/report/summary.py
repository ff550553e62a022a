"""Describing a VDS or a SEG-Y file as one document."""

from dataclasses import asdict
from typing import Any

from vdstools.core.findings import Findings
from vdstools.files.atomic_file import check_target
from vdstools.files.compressed import unpacked, unpacked_name
from vdstools.files.location import Location, PathLike
from vdstools.files.opening import open_source
from vdstools.options import ReadOptions, merged
from vdstools.planning.read_settings import crs_text
from vdstools.planning.segy_view import SegyView, open_grid
from vdstools.report.contents import segy_contents, vds_contents
from vdstools.segy import text_header
from vdstools.segy.binary_header import LENGTH_UNITS
from vdstools.segy.detect_layout import file_headers
from vdstools.survey.coordinates import METRES
from vdstools.traces.grid import TraceGrid
from vdstools.traces.stored_headers import StoredHeaders, stored_text
from vdstools.vds.model import coordinates, metadata_keys
from vdstools.vds.read.volume import Volume
from vdstools.vds.stores.opening import is_vds

Document = dict[str, Any]


def describe(
    path: PathLike,
    *,
    geometry: bool = False,
    geojson: PathLike | None = None,
    plot: PathLike | None = None,
    overwrite: bool = False,
    connection: str | None = None,
    **reading: Any,
) -> Document:
    """Describe a VDS or a SEG-Y file as `vdstools info --json` does. Other keywords say how to read SEG-Y.

    `geometry` adds the geometry report. `geojson` and `plot` name files to write.
    """
    location, options, findings = Location.parse(path, connection), merged(ReadOptions, None, reading), Findings()
    outputs = {name: Location.parse(each) for name, each in (("geojson", geojson), ("plot", plot)) if each is not None}
    for output in outputs.values():
        check_target(output, [location], overwrite=overwrite)
    with open_grid(location, options, is_glance=not (geometry or outputs)) as grid:
        metadata, place = grid.description.metadata, coordinates.world_of(grid.description)
        found = (
            segy_contents(grid.source, findings) if isinstance(grid.source, SegyView) else vds_contents(grid, findings)
        )
        found = {"input": str(location), "kind": grid.kind and grid.kind.value} | found
        found |= {
            "axes": [asdict(axis) | {"step": axis.step} for axis in grid.axes],
            "coordinate_system": place and place.system,
            "corners": coordinates.corners(grid.description),
            "unit": metadata.get(metadata_keys.UNIT, str),
            "crs_wkt": crs_text(options.crs_wkt) or metadata.get(metadata_keys.CRS_WKT, str),
            "text_header": _decoded(stored_text(metadata)),
        }
        if geometry or "geojson" in outputs:
            from vdstools.report.geometry import geometry_of

            found["geometry"] = geometry_of(grid, found["crs_wkt"], findings, needs_outline="geojson" in outputs)
        if "geojson" in outputs:
            from vdstools.report.geojson import write_geojson

            write_geojson(found["geometry"], outputs["geojson"], _unit_in_metres(grid), findings, overwrite=overwrite)
        if "plot" in outputs:
            from vdstools.report.quick_look import write_plot

            write_plot(grid, found["statistics"], outputs["plot"], overwrite=overwrite)
    return (
        found
        | {name: str(output) for name, output in outputs.items()}
        | {"warnings": list(map(asdict, findings.warnings))}
    )


def _unit_in_metres(grid: TraceGrid) -> float | None:
    """None where the unit is only the default for SEG-Y that names none."""
    is_told = not grid.has_headers or StoredHeaders.from_grid(grid).binary["length_unit"] in LENGTH_UNITS
    is_told = is_told or "segy_coordinate_unit" in dict(grid.use.options)
    return METRES.get(grid.description.metadata.get(metadata_keys.UNIT, str) or "") if is_told else None


def text_header_of(location: Location) -> str | None:
    """Works on files that nothing else can read."""
    if is_vds(location):
        with Volume.open(location) as volume:
            return _decoded(stored_text(volume.description.metadata))
    with open_source(location) as raw, unpacked(raw) as source:
        _, text, _ = file_headers(source)
    is_bare = unpacked_name(location.name).lower().endswith(".su") and not text_header.is_text(text)
    return None if is_bare else _decoded(text)


def _decoded(text: bytes | None) -> str | None:
    return text_header.decode(text) if text else None
