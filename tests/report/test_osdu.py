"""`vdstools manifest`, judged by OSDU's own schemas."""

import json
import math
from functools import cache

import jsonschema
import numpy as np
import pytest
import referencing

import vdstools
from tests.support import judge
from tests.support.judge import SHARED, needs_openvds, needs_shared
from tests.support.segy_files import grid, line, segy_bytes, shots, world

pytestmark = needs_shared

TERMS = [
    *("--partition", "opendes", "--legal-tag", "opendes-public", "--country", "no"),
    *("--owner", "data.owners@opendes.example.com", "--viewer", "data.viewers@opendes.example.com"),
]
CUBE = grid(range(10, 16), range(20, 36, 2))


@cache
def schemas():
    documents = [json.loads(path.read_text()) for path in (SHARED / "reference" / "osdu-schemas").glob("*/*.json")]
    registry = referencing.Registry().with_resources(
        (document["$id"], referencing.Resource.from_contents(document)) for document in documents
    )
    return {document["x-osdu-schema-source"]: document for document in documents}, registry


def alternatives(schema):
    """A schema, and all that it refers to or is made of."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        (schema,) = (document for document in schemas()[0].values() if document["$id"].endswith(f"/{name}"))
    yield schema
    for part in (*schema.get("allOf", ()), *schema.get("oneOf", ()), *schema.get("anyOf", ())):
        yield from alternatives(part)


def unknown_names(value, candidates, path=""):
    """The schemas let a misspelt name through, so each is looked up."""
    parts = [part for schema in candidates for part in alternatives(schema)]
    if isinstance(value, list):
        for item in value:
            yield from unknown_names(item, [part["items"] for part in parts if "items" in part], path)
    elif isinstance(value, dict):
        if "PointProperties" in value:  # GeoJSON allows any properties, and these name their own schema.
            parts = [schemas()[0][value["Kind"]]]
        for name, inner in value.items():
            known = [part["properties"][name] for part in parts if name in part.get("properties", {})]
            yield from unknown_names(inner, known, f"{path}/{name}") if known else [f"{path}/{name}"]


@pytest.fixture
def manifest(cli, tmp_path):
    """The data of each record by its type, once all are seen to be valid and to refer only to earlier ones."""

    def run(vds, *options):
        printed = cli("manifest", vds, *TERMS, *options)
        content = printed.json["Data"]
        by_kind, registry = schemas()
        records = [*content["Datasets"], *content["WorkProductComponents"]]
        for number, record in enumerate(records):
            jsonschema.Draft7Validator(by_kind[record["kind"]], registry=registry).validate(record)
            assert not list(unknown_names(record, [by_kind[record["kind"]]]))
            assert not [later for later in records[number:] if f'"{later["id"]}:"' in json.dumps(record)]
        components = [f"{record['id']}:" for record in content["WorkProductComponents"]]
        assert content["WorkProduct"]["data"]["Components"] == components
        found = {record["kind"].split(":")[2].replace("--", ".").split(".")[-1]: record["data"] for record in records}
        return found | {"ids": [record["id"] for record in records], "err": printed.err}

    return run


@pytest.fixture
def imported(cli, tmp_path):
    def run(columns, *options, **settings):
        (tmp_path / "a b.sgy").write_bytes(segy_bytes(columns, **settings))
        cli("import", "a b.sgy", "a.vds", "--overwrite", *options)
        return "a.vds"

    return run


def corners_of(bin_grid):
    features = bin_grid["ABCDBinGridSpatialLocation"]["AsIngestedCoordinates"]["features"]
    numbers = [feature["properties"]["PointProperties"][0] for feature in features]
    lines = [(corner["Inline"], corner["Crossline"]) for corner in numbers]
    return lines, np.array([feature["geometry"]["coordinates"] for feature in features])


def test_a_misspelt_name_would_be_noticed():
    schema = schemas()[0]["osdu:wks:work-product-component--SeismicTraceData:1.3.0"]
    record = {"data": {"InlineMin": 1, "InLineMax": 2, "Precision": {"Wordwidth": 4}}}
    assert list(unknown_names(record, [schema])) == ["/data/InLineMax", "/data/Precision/Wordwidth"]


def test_a_cube(manifest, imported, tmp_path):
    vds = imported(CUBE, "--crs-wkt", "EPSG:23031", code=1)

    found = manifest(vds, "--segy", "sd://t/p/raw/a b.sgy", "--strict")

    segy, traces = found["SEGY"], found["SeismicTraceData"]
    assert segy["TotalSize"] == str((tmp_path / "a b.sgy").stat().st_size)
    assert segy["DatasetProperties"]["FileCollectionPath"] == "sd://t/p/raw/"
    assert segy["Precision"] == {"WordFormat": "opendes:reference-data--WordFormatType:IBM_FLOAT:", "WordWidth": 4}
    assert [entry["Position"] for entry in segy["VectorHeaderMapping"]] == [189, 193, 181, 185]
    assert (segy["Endian"], segy["SEGYRevision"]) == ("BIG", "rev 1")
    assert found["OpenVDS"]["DatasetProperties"]["FileCollectionPath"] == str(tmp_path / vds)
    expected = {"InlineMin": 10, "InlineMax": 15, "CrosslineMax": 34, "CrosslineIncrement": 2, "TraceCount": 48}
    expected |= {"SampleCount": 10, "SampleInterval": 4, "StartTime": 0, "EndTime": 36, "RangeAmplitudeMin": 1}
    assert {name: traces[name] for name in expected} == expected
    assert traces["HorizontalCRSID"].endswith(":Projected:EPSG::23031:")
    assert traces["Datasets"] == [f"{found['ids'][0]}:"]
    assert traces["Artefacts"][0]["ResourceID"] == f"{found['ids'][1]}:"
    assert traces["TextualFileHeader"][0].startswith("C 1 A TEST FILE")
    assert manifest(vds)["ids"] == found["ids"]


@pytest.mark.parametrize("is_mirrored", [False, True])
def test_the_corners_and_the_p6_parameters_give_the_true_positions(manifest, imported, is_mirrored):
    sign = -1 if is_mirrored else 1
    columns = grid(range(15, 9, -1), range(20, 36, 2))
    columns[189] = sign * columns[189]

    bin_grid = manifest(imported(columns, "--keep-original-order"))["SeismicBinGrid"]

    lines, points = corners_of(bin_grid)
    assert lines == [(inline, crossline) for inline in sorted((sign * 10, sign * 15)) for crossline in (20, 34)]
    expected = np.array([world(sign * inline, crossline) for inline, crossline in lines])
    np.testing.assert_allclose(points, expected, atol=0.02, rtol=0)
    # EPSG's methods: the I axis is 90 degrees clockwise of the J axis under 9666, and anticlockwise under 1049.
    bearing = math.radians(bin_grid["P6MapGridBearingOfBinGridJaxis"])
    turn = {9666: math.pi / 2, 1049: -math.pi / 2}[bin_grid["P6TransformationMethod"]]
    along_j = bin_grid["P6BinWidthOnJaxis"] * np.array([math.sin(bearing), math.cos(bearing)])
    along_i = bin_grid["P6BinWidthOnIaxis"] * np.array([math.sin(bearing + turn), math.cos(bearing + turn)])
    origin = np.array([bin_grid["P6BinGridOriginEasting"], bin_grid["P6BinGridOriginNorthing"]])
    steps = np.array(lines) - (bin_grid["P6BinGridOriginI"], bin_grid["P6BinGridOriginJ"])
    np.testing.assert_allclose(origin + steps @ [along_i, along_j], expected, atol=0.05, rtol=0)


def test_a_skewed_grid_has_corners_alone(manifest, imported):
    bin_grid = manifest(imported(CUBE | {181: CUBE[181] + 900 * CUBE[189]}))["SeismicBinGrid"]
    assert not [name for name in bin_grid if name.startswith("P6")]


@pytest.mark.parametrize("crs", [[], ["--crs-wkt", "EPSG:2277"]])
def test_positions_are_in_the_unit_of_their_system_though_the_vds_has_metres(manifest, imported, crs):
    vds = imported(CUBE, "--survey-coordinate-system-unit", "Meters", binary={3255: 2})
    found = manifest(vds, *crs)
    _, points = corners_of(found["SeismicBinGrid"])
    np.testing.assert_allclose(points[0], world(10, 20), atol=0.02, rtol=0)
    assert ("[no-crs]" in found["err"]) == (not crs)


@pytest.mark.parametrize(("crs", "unit", "code"), [("EPSG:4326", 1, "no-crs"), ("EPSG:23031", 2, "doubtful-unit")])
def test_a_system_that_does_not_suit_the_coordinates_draws_a_warning(manifest, imported, crs, unit, code):
    assert f"[{code}]" in manifest(imported(CUBE, binary={3255: unit}), "--crs-wkt", crs)["err"]


def test_urls_find_their_files_by_name(cli, manifest, tmp_path):
    for first in (1, 3):
        (tmp_path / f"{first}.sgy").write_bytes(segy_bytes(grid([first, first + 1], range(4))))
    cli("import", "1.sgy", "3.sgy", "a.vds")
    found = manifest("a.vds", "--segy", "s3://b/3.sgy", "--segy", "s3://b/1.sgy")["SEGY"]["DatasetProperties"]
    assert [info["FileSource"] for info in found["FileSourceInfos"]] == ["s3://b/1.sgy", "s3://b/3.sgy"]


def test_a_line_in_depth(manifest, imported):
    cdps = np.arange(100, 120)
    found = manifest(imported(line(cdps) | {17: 2 * cdps}, "--sample-unit", "m"))
    expected = {"FirstCMP": 100, "LastCMP": 119, "FirstShotPoint": 200, "LastShotPoint": 238, "EndDepth": 36}
    assert {name: found["SeismicTraceData"][name] for name in expected} == expected
    assert "SeismicBinGrid" not in found


@pytest.mark.parametrize(
    "columns", [shots(), grid(range(3), range(4), offsets=[1, 2]), grid([1, 2], [1, 2], coordinates=False)]
)
def test_other_kinds_are_valid(manifest, imported, columns):
    found = manifest(imported(columns, "--vds-format", "UInt8", order="<"))
    assert found["SeismicTraceData"]["TraceCount"] == len(next(iter(columns.values())))
    assert found["OpenVDS"]["Compression"]["LossyCompressionIndicator"]
    assert found["SEGY"]["Endian"] == "LITTLE"


@needs_openvds
def test_a_vds_of_another_writer(manifest, small):
    judge.tool("SEGYImport", "--vdsfile", "theirs.vds", small)
    found = manifest("theirs.vds", "--segy", "https://example.org/raw/?sig=secret")
    assert found["SEGY"]["DatasetProperties"]["FileSourceInfos"][0]["FileSource"] == "https://example.org/raw/small.sgy"
    assert "CreatorApplication" not in found["OpenVDS"]


def test_a_derived_vds_is_its_own_dataset(manifest, small_vds):
    with vdstools.create("derived.vds", like=small_vds) as writer:
        writer[:] = 1
    found = manifest("derived.vds")
    assert "SEGY" not in found
    assert found["SeismicTraceData"]["Datasets"] == [f"{found['ids'][0]}:"]


def test_a_partition_may_have_other_versions_and_codes(cli, small_vds):
    options = ("--schema-version", "openvds=1.1.0", "--artefact-role", "OpenVDSDataSet")
    (artefact,) = cli("manifest", small_vds, *TERMS, *options).json["Data"]["WorkProductComponents"][1]["data"][
        "Artefacts"
    ]
    assert artefact["ResourceKind"].endswith("OpenVDS:1.1.0")
    assert artefact["RoleID"].endswith(":OpenVDSDataSet:")


@pytest.mark.parametrize("wrong", [("--owner", "nobody"), ("--country", "Norway"), ("--schema-version", "Grid=1")])
def test_wrong_terms_are_refused(cli, small_vds, wrong):
    assert wrong[0] in cli("manifest", small_vds, *TERMS, *wrong, code=2).err


def test_segy_is_refused(cli, small):
    assert "not a VDS" in cli("manifest", small, *TERMS, code=3).err
