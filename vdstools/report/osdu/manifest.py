"""The manifest of a VDS: its records, in the order in which OSDU must load them."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import xxhash

from vdstools.core.findings import Code, Findings
from vdstools.files.location import Location
from vdstools.files.text import replace_invalid_unicode
from vdstools.planning.read_settings import crs_text
from vdstools.report.geojson import NoDegreesError, in_degrees
from vdstools.report.geometry import geometry_of
from vdstools.report.osdu import datasets
from vdstools.report.osdu.places import Frame, bin_grid_data
from vdstools.report.osdu.records import Partition, Record, RecordType, reference_to
from vdstools.report.summary import decoded_text_header, metres_per_unit
from vdstools.traces.grid import TraceGrid
from vdstools.traces.stored_headers import StoredHeaders
from vdstools.vds.model import metadata_keys
from vdstools.vds.read.volume import Volume, name_damage_errors

# For each unit of the sample axis: the domain, and the properties of its two ends.
_TIME = ("Time", "StartTime", "EndTime")
_DEPTH = ("Depth", "StartDepth", "EndDepth")
_DOMAINS = {"ms": _TIME, "s": _TIME, "m": _DEPTH, "ft": _DEPTH}


def manifest_of(
    location: Location, partition: Partition, findings: Findings, *, segy_places: Sequence[str], crs_wkt: str | None
) -> Record:
    """The manifest. This reads every trace header, for the outline. The same location always gives the same IDs."""
    with Volume.open(location) as volume, name_damage_errors(volume.name):
        grid = TraceGrid(volume)
        crs = crs_text(crs_wkt) or grid.description.metadata.get(metadata_keys.CRS_WKT, str)
        geometry = geometry_of(grid, crs, findings, needs_outline=False)
        name = replace_invalid_unicode(geometry["identifier"])
        place = os.fsencode(str(location.absolute()).rstrip("/"))
        id_name = f"{name}-{xxhash.xxh3_64_hexdigest(place)}"
        outline = geometry.get("acquisition_outline")
        frame = Frame.from_survey(grid, crs, partition, findings)
        if crs and outline and frame.persistable:
            _warn_if_outside(outline, crs, metres_per_unit(grid), findings)

        vds = partition.record(RecordType.OPENVDS, id_name, datasets.vds_data(volume, location, name, partition))
        segy = None
        if datasets.source_files(grid):
            segy = partition.record(RecordType.SEGY, id_name, datasets.segy_data(grid, name, segy_places, partition))
        bin_grid = None
        if grid_data := bin_grid_data(grid, name, frame, partition):
            bin_grid = partition.record(RecordType.BIN_GRID, id_name, grid_data)

        sampling, units = _sampling(grid, partition)
        data = {
            "Name": name,
            **_files(segy, vds, partition),
            "BinGridID": bin_grid and reference_to(bin_grid),
            "HorizontalCRSID": frame.reference_id,
            "LiveTraceOutline": outline and frame.place([(outline, {})]),
            "TraceCount": geometry["trace_count"],
            **_lines(grid, partition),
            **sampling,
            **_samples(grid, partition),
        }
        trace_data = partition.record(RecordType.TRACE_DATA, id_name, data, units)

    if (bin_grid or outline) and not frame.persistable:
        findings.warn(Code.NO_CRS, "no CRS is known or understood, so OSDU cannot place the survey; see --crs-wkt")
    if segy and not segy_places:
        findings.warn(Code.LEFT_OUT, "the SEG-Y's record has only its name for a path; --segy says where it lies")
    if not partition.countries:
        findings.warn(Code.LEFT_OUT, "the records name no country, which OSDU asks for; see --country")
    components = [record for record in (bin_grid, trace_data) if record]
    product_data = {"Name": name, "Components": [reference_to(record) for record in components]}
    return {
        "kind": "osdu:wks:Manifest:1.0.0",
        "Data": {
            "Datasets": [record for record in (segy, vds) if record],
            "WorkProductComponents": components,
            "WorkProduct": partition.record(RecordType.WORK_PRODUCT, id_name, product_data),
        },
    }


def _warn_if_outside(outline: dict[str, Any], crs: str, metres: float | None, findings: Findings) -> None:
    try:
        in_degrees(outline, crs, metres)
    except NoDegreesError as reason:
        findings.warn(Code.NO_CRS, f"{reason}, so OSDU cannot place the survey; see --crs-wkt")


def _files(segy: Record | None, vds: Record, partition: Partition) -> dict[str, Any]:
    """The SEG-Y is the dataset, and the VDS is made of it. A VDS without a source is the dataset itself."""
    if segy is None:
        return {"Datasets": [reference_to(vds)]}
    artefact = {
        "RoleID": partition.code("ArtefactRole", partition.artefact_role),
        "ResourceKind": vds["kind"],
        "ResourceID": reference_to(vds),
    }
    return {"Datasets": [reference_to(segy)], "Artefacts": [artefact]}


def _lines(grid: TraceGrid, partition: Partition) -> dict[str, Any]:
    """The extent across the traces. Loose gathers have none that OSDU knows."""
    data: dict[str, Any] = {}
    if grid.has_map:
        dimensionality = "3D"
        for word, axis in zip(("Inline", "Crossline"), grid.axes, strict=False):
            data[f"{word}Min"], data[f"{word}Max"] = sorted((axis.first, axis.last))
            data[f"{word}Increment"] = abs(axis.step) or None
    elif grid.kind and grid.kind.is_2d:
        dimensionality = "2D"
        if grid.axes[0].name == "CDP":
            data["FirstCMP"] = grid.axes[0].first
            data["LastCMP"] = grid.axes[0].last
        stored = grid.description.metadata.get(metadata_keys.SOURCE_POINT_NUMBERS, bytes) or b""
        shot_points = np.frombuffer(stored, "<i4", len(stored) // 4)
        if shot_points.any():
            data["FirstShotPoint"], data["LastShotPoint"] = shot_points[shot_points != 0][[0, -1]].tolist()
    else:
        return data
    data["SeismicTraceDataDimensionalityTypeID"] = partition.code("SeismicTraceDataDimensionalityType", dimensionality)
    return data


def _sampling(grid: TraceGrid, partition: Partition) -> tuple[dict[str, Any], list[Record]]:
    """The sample axis, and the entries of `meta` for its unit."""
    axis = grid.axes[-1]
    if grid.is_map or axis.unit not in _DOMAINS:
        return {"SampleCount": None if grid.is_map else axis.size}, []
    domain, start_name, end_name = _DOMAINS[axis.unit]
    start, end = sorted((axis.first, axis.last))
    lengths = {"SampleInterval": abs(axis.step), "TraceLength": end - start, start_name: start, end_name: end}
    data = {
        "SampleCount": axis.size,
        "SeismicDomainTypeID": partition.code("SeismicDomainType", domain),
        "TraceDomainUOM": partition.unit(axis.unit),
        **lengths,
    }
    return data, [partition.unit_entry(axis.unit, list(lengths))]


def _samples(grid: TraceGrid, partition: Partition) -> dict[str, Any]:
    data: dict[str, Any] = {}
    value_range = grid.description.metadata.vector(metadata_keys.ACTUAL_VALUE_RANGE)
    if value_range and np.isfinite(value_range).all():
        data["RangeAmplitudeMin"], data["RangeAmplitudeMax"] = value_range
    if grid.has_headers:
        data["Precision"] = datasets.sample_precision(StoredHeaders.from_grid(grid).encoding.format, partition)
    if text := decoded_text_header(grid):
        data["TextualFileHeader"] = text.splitlines()
    return data
