"""Without a seal, damage must show in how the parts of a VDS agree, and sound files must draw no alarm."""

import struct
from pathlib import Path

import numpy as np
import pytest

import vdstools
from tests.support import judge
from tests.support.damage import copied, edit, overwrite
from tests.support.judge import needs_openvds
from tests.support.segy_files import grid, line, noise, shots, write

pytestmark = needs_openvds

FIXTURES = Path(__file__).parents[1] / "fixtures"
AXES_AGREE = "the axes agree with the stored headers"
STRAY_SAMPLE = struct.pack("<f", 1.25)


@pytest.fixture
def source(tmp_path):
    """Inlines 11 to 50 and 100 samples, of which the first 21 are muted."""
    values = noise(1600, 100)
    values[:, :21] = 0
    return write(tmp_path / "in.sgy", grid(range(11, 51), range(101, 141)), values=values)


def copy_of(source, *copy_options, **import_options):
    vdstools.import_segy(source, "ours.vds", **{"brick_size": 32} | import_options)
    return copied("ours.vds", *copy_options)


def problems_of(path, **options):
    return "\n".join(vdstools.verify(path, **options).problems)


@pytest.mark.parametrize(
    ("layer", "data"),
    [
        ("Dimensions_012LOD1", STRAY_SAMPLE),
        ("Dimensions_012LOD3", None),
        ("Dimensions_01LOD0", STRAY_SAMPLE),
        ("SEGYTraceHeaderDimensions_01LOD0", b"?"),
    ],
)
def test_damage_in_a_derived_layer_of_a_copy(source, layer, data):
    copy = copy_of(source, "-a", "01")
    assert problems_of(copy, against=source) == ""
    overwrite(copy, layer, 0, data)
    assert f"layer {layer}, chunk 0" in problems_of(copy, against=source)


@pytest.mark.parametrize("layer", ["Dimensions_012LOD0", "SEGYTraceHeaderDimensions_012LOD0"])
def test_a_lossy_copy_has_no_digest_to_match_but_keeps_its_hashes(source, layer):
    copy = copy_of(source, vds_format="UInt8")
    overwrite(copy, layer, 1, b"?", at=1)
    assert f"layer {layer}, chunk 1" in problems_of(copy)


@pytest.mark.parametrize(
    ("layer", "at", "words"),
    [
        ("Dimensions_012LOD1", 0, "does not follow from layer Dimensions_012LOD0"),
        ("Dimensions_012LOD0", 4 * 31, "in the margins that they share"),
    ],
)
def test_damage_in_another_writers_lod_or_margin(source, layer, at, words):
    judge.tool("SEGYImport", "-b", 32, "--margin", 4, "--vdsfile", "theirs.vds", source)
    assert problems_of("theirs.vds") == ""
    overwrite("theirs.vds", layer, 0, STRAY_SAMPLE, at=at)
    assert words in problems_of("theirs.vds")


@pytest.mark.parametrize("format", ["R32", "U8", "R64", "1Bit"])
@pytest.mark.parametrize("settings", [{}, {"margin": 3}, {"skip": [1]}, {"group": "01"}])
def test_the_lods_of_openvds_pass_over_blanks(format, settings):
    values = np.random.default_rng(0).integers(0, 3, (35, 41, 67)).astype(judge.DTYPES[format])
    result = vdstools.verify(judge.create("theirs.vds", values, format=format, lods=2, **settings))
    assert result.problems == []
    assert any("follow from the full data" in check for check in result.checks)


@pytest.mark.parametrize("settings", [{"no_value": 2.0}, {"margin": 4, "skip": [1]}, {"components": 2}])
def test_other_habits_of_openvds_are_no_damage(settings):
    shape = (35, 41, 67, 2) if "components" in settings else (35, 41, 67)
    values = np.random.default_rng(0).integers(0, 3, shape).astype("f4")
    assert problems_of(judge.create("theirs.vds", values, lods=2, **settings)) == ""


@pytest.mark.parametrize("method", ["Wavelet", "WaveletLossless"])
@pytest.mark.parametrize("code", [5, 3])
def test_a_plain_copy_of_wavelets_draws_only_a_warning(method, code):
    source = write(Path("in.sgy"), grid(range(40), range(40)), values=noise(1600, 50), code=code)
    copy = copy_of(source, "--compression-method", "Zip", compression_method=method)
    result = vdstools.verify(copy, against=source)
    assert result.problems == []
    assert any("differ from the full data throughout" in warning.message for warning in result.warnings)
    assert result.can_rebuild_source is (method == "WaveletLossless")


@pytest.mark.parametrize(
    ("pattern", "replacement", "words"),
    [
        (rb'("coordinateMax" ?: )396', rb"\g<1>796", "the binary header an interval of 4000"),
        (rb'("coordinateMax" ?: )396', rb"\g<1>397", "the binary header an interval of 4000"),
        (rb'("coordinateMin" ?: )0', rb"\g<1>4", "none has its start of 4"),
        (rb'("coordinateMin" ?: )11', rb"\g<1>12", "it has 12 for a trace that has 11 at byte 189"),
        (rb'("coordinateMax" ?: )140', rb"\g<1>179", "the axis Crossline disagrees"),
        (rb'("name" ?: )"Inline"', rb'\g<1>"Jnline"', "first axes are not Inline and Crossline"),
        (rb'(?s)("Origin".{1,120}?)4(49|50)', rb"\g<1>5\g<2>", "every trace lies 100000 or more from its bin"),
        (rb'(?s)("GridPoint3",.{1,120}?)45', rb"\g<1>46", "its corner GridPoint3"),
    ],
)
def test_damage_to_the_geometry_of_a_copy(source, pattern, replacement, words):
    copy = copy_of(source)
    edit(copy, pattern, replacement)
    assert words in problems_of(copy)
    assert not vdstools.verify(copy, against=source)


@pytest.mark.parametrize(
    ("columns", "options", "pattern", "replacement", "words"),
    [
        (line(range(201, 241)), {}, rb'(Max" ?: )240', rb"\g<1>241", "the axis CDP disagrees"),
        (shots(), {}, rb'(Max" ?: )8', rb"\g<1>9", "counted from 1 to 8"),
        (shots(), {"sample_start": 20}, rb'(Min" ?: )20', rb"\g<1>30", "the import recorded 20"),
        (shots(), {"sample_interval": 3}, rb'(Max" ?: )27', rb"\g<1>36", "the import was given 3"),
    ],
)
def test_damage_to_other_axes(columns, options, pattern, replacement, words):
    copy = copy_of(write(Path("in.sgy"), columns), **options)
    edit(copy, pattern, replacement)
    assert words in problems_of(copy)


def test_damage_to_offsets_that_have_no_hash():
    copy = copy_of(write(Path("in.sgy"), grid([1, 2], [1, 2], offsets=[100, 200, 300])), "-g", "12")
    overwrite(copy, "OffsetDimensions_12LOD0", 0, STRAY_SAMPLE)
    assert problems_of(copy) == "the channel Offset disagrees with the stored headers"


CELLS = grid([1, 2, 3], [5, 7, 9, 11])


@pytest.mark.parametrize(
    ("columns", "settings", "options"),
    [
        (CELLS, {}, {"sample_start": -12.3, "sample_interval": 0.3}),
        (CELLS, {}, {"sample_interval": 2500, "scale": 0.37, "coordinate_unit": "ft"}),
        (grid([1, 2, 3], [5, 6], keys=(221, 17)), {}, {"header_fields": {"inline": 221, "crossline": 17}}),
        (CELLS | {109: np.arange(12) + 1001, 215: -10}, {}, {}),
        (CELLS, {"interval": 4}, {}),
        (CELLS, {"interval": 0}, {}),
        (CELLS, {"interval": 2000, "binary": {3217: 0}}, {}),
        (CELLS | {181: np.random.default_rng(0).integers(1, 10**8, 12)}, {}, {}),
        (grid([20_000_001, 20_000_002, 20_000_003], [1, 2]) | {181: 0, 185: 0}, {}, {}),
        (grid([7], range(1, 30)), {}, {}),
        (CELLS, {}, {"trace_sequence": True}),
        (line(range(5), offsets=[100, 200, 300]), {}, {"coordinate_unit": "ft"}),
    ],
)
def test_no_reading_of_the_headers_draws_an_alarm(columns, settings, options):
    copy = copy_of(write(Path("in.sgy"), columns, **settings), **options)
    for result in (vdstools.verify(copy), vdstools.verify("ours.vds", strict=True)):
        assert result.problems == []
        assert AXES_AGREE in result.checks


@pytest.mark.parametrize("path", sorted(FIXTURES.rglob("*.vds")), ids=lambda path: path.name)
def test_the_files_of_earlier_releases_pass_strictly(path):
    result = vdstools.verify(path, strict=True)
    assert result.problems == []
    assert AXES_AGREE in result.checks
