"""Describing a VDS or a SEG-Y file as one document."""

from dataclasses import asdict
from typing import Any

from vdstools.core.findings import Code, Findings
from vdstools.core.option_values import as_flag
from vdstools.files.compressed import unpacked, unpacked_name
from vdstools.files.location import Location, PathLike
from vdstools.files.opening import open_source
from vdstools.gate import Content, check_output, with_legal_tag_of
from vdstools.options import ReadOptions, given, merged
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
    """Describe a VDS or a SEG-Y file as `vdstools info --json` does.

    Args:
        path: The file or URL to describe. Its content tells which of the two formats it has.
        geometry: Whether to add the geometry report, which reads every trace header.
        geojson: A file to write the survey's outline to. This adds the geometry report, and needs the `geo` extra.
        plot: A .png, .pdf or .svg file to draw the quick-look page in. This needs the `plot` extra.
        overwrite: Whether `geojson` and `plot` may replace files that exist.
        connection: The connection string for `path`, if that lies in a bucket.
        **reading: The options of `import_segy` that say how to read SEG-Y. `crs_wkt` applies to a VDS too.

    Returns:
        A dict whose `type` is "vds" or "segy". Both have `input`, `kind`, `size`, `traces`, `axes`, `corners`,
        `statistics`, `text_header` and `warnings`, among other keys. A VDS adds its channels, layers and metadata, and
        SEG-Y the decisions taken in reading it. `geometry`, `geojson` and `plot` are there when they were asked for.

    Raises:
        UsageError: An option is wrong, the input or an extra is missing, or an output exists without `overwrite`.
        RefusedInputError: The input is neither format or is damaged, or it has no coordinates to write to `geojson`.
        StorageError: Reading or writing failed.
        TypeError: A keyword is no reading option.
    """
    location = Location.parse(path, connection)
    options = merged(ReadOptions, None, reading)
    geometry = as_flag(geometry, "geometry")
    overwrite = as_flag(overwrite, "overwrite")
    outputs = _output_locations(location, geojson, plot)
    for output in outputs.values():
        check_output(output, Content.REPORT, [location], overwrite=overwrite)

    findings = Findings()
    is_glance = not geometry and not outputs
    with open_grid(location, options, is_glance=is_glance) as grid:
        document = _overview(grid, location, options.crs_wkt, findings)
        if not isinstance(grid.source, SegyView):
            _warn_of_reading_options(options, findings)

        # A plain `info` needs none of the three modules below, so it does not wait for them to load.
        if geometry or "geojson" in outputs:
            from vdstools.report.geometry import geometry_of

            document["geometry"] = geometry_of(grid, document["crs_wkt"], findings, needs_outline="geojson" in outputs)
        if "geojson" in outputs:
            from vdstools.report.geojson import write_geojson

            write_geojson(
                document["geometry"], outputs["geojson"], metres_per_unit(grid), findings, overwrite=overwrite
            )
        if "plot" in outputs:
            from vdstools.report.quick_look import write_plot

            write_plot(grid, document["statistics"], outputs["plot"], overwrite=overwrite)

    for name, output in outputs.items():
        document[name] = str(output)
    document["warnings"] = [asdict(warning) for warning in findings.warnings]
    return document


def _output_locations(described: Location, geojson: PathLike | None, plot: PathLike | None) -> dict[str, Location]:
    """The files that were asked for, under the keys that name them in the document."""
    outputs = {}
    if geojson is not None:
        outputs["geojson"] = with_legal_tag_of([described], described.beside(geojson))
    if plot is not None:
        outputs["plot"] = with_legal_tag_of([described], described.beside(plot))
    return outputs


def _warn_of_reading_options(options: ReadOptions, findings: Findings) -> None:
    """A VDS was read once and for all at its import. Only a CRS can still be given for it."""
    names = [name for name in given(options) if name != "crs_wkt"]
    if names:
        message = f"the options for reading SEG-Y ({', '.join(names)}) have no effect on a VDS; give them to `import`"
        findings.warn(Code.OPTION_IGNORED, message)


def _overview(grid: TraceGrid, location: Location, given_crs: str | None, findings: Findings) -> Document:
    """What every description holds, whichever extras were asked for."""
    metadata = grid.description.metadata
    world = coordinates.world_of(grid.description)
    contents = _contents(grid, findings)
    return {
        "input": str(location),
        "kind": grid.kind.value if grid.kind else None,
        **contents,
        "axes": [asdict(axis) | {"step": axis.step} for axis in grid.axes],
        "coordinate_system": world.system if world else None,
        "corners": coordinates.corners(grid.description),
        "unit": metadata.get(metadata_keys.UNIT, str),
        "crs_wkt": crs_text(given_crs) or metadata.get(metadata_keys.CRS_WKT, str),
        "text_header": decoded_text_header(grid),
    }


def _contents(grid: TraceGrid, findings: Findings) -> Document:
    """The entries that depend on which of the two formats the input has."""
    if isinstance(grid.source, SegyView):
        return segy_contents(grid.source, findings)
    return vds_contents(grid, findings)


def metres_per_unit(grid: TraceGrid) -> float | None:
    """The length of the unit of X and Y. None if it is unknown, or only the default for SEG-Y that names none."""
    unit = grid.description.metadata.get(metadata_keys.UNIT, str)
    if grid.has_headers:
        options = dict(grid.header_use.options)
        file_names_unit = StoredHeaders.from_grid(grid).binary["length_unit"] in LENGTH_UNITS
        user_named_unit = "segy_coordinate_unit" in options
        import_found_feet = grid.reading is not None and unit == "ft" and "coordinate_unit" not in options
        if not (file_names_unit or user_named_unit or import_found_feet):
            return None
    return METRES.get(unit or "")


def text_header_of(location: Location) -> str | None:
    """The text header of a VDS or a SEG-Y file, or None if it has none.

    Nothing else of a SEG-Y file has to make sense, so this works on files that are otherwise unreadable.
    """
    if is_vds(location):
        with Volume.open(location) as volume:
            return _decoded(stored_text(volume.description.metadata))

    with open_source(location) as raw, unpacked(raw) as source:
        _, text, _ = file_headers(source)
    is_seismic_unix = unpacked_name(location.name).lower().endswith(".su")
    if is_seismic_unix and not text_header.is_text(text):
        return None  # Such a file starts with its first trace.
    return _decoded(text)


def decoded_text_header(grid: TraceGrid) -> str | None:
    """The text header that an open dataset holds, if any."""
    return _decoded(stored_text(grid.description.metadata))


def _decoded(text: bytes | None) -> str | None:
    """A text header as a string, or None if it is absent or empty."""
    if not text:
        return None
    return text_header.decode(text)
