"""Files that OpenVDS wrote, over all that the format allows, and files that nobody should have written."""

import json
import struct
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import segyio
import xarray
from isal import isal_zlib

import vdstools
from tests.support import judge
from tests.support.judge import DTYPES, SHARED, needs_openvds, needs_shared
from vdstools.vds.codecs import hashes
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Axis, Channel, Description, Format
from vdstools.vds.model.metadata import TYPES, Key, Metadata
from vdstools.vds.stores.base import ENTRY, LayerIndex
from vdstools.vds.stores.file_writer import ContainerWriter

TINY = Description(
    axes=(Axis("Trace", 2, 1, 2), Axis("Sample", 2, 0, 4)), channels=(Channel("Value", Format.R32),), brick_size=32
)
# What the payload of TINY's only chunk starts with: two dimensions, three extents, the format, and one component.
TINY_DESCRIPTOR = struct.pack("<6i", 2, 2, 2, 1, Format.R32, 1)

LARGEST_INT32 = 2**31 - 1
FILE_COUNT_BYTES = slice(24, 28)  # In the container's header.


def random_values(shape, format="R32"):
    """Values that a storage format can hold, the same in every run."""
    random = np.random.default_rng(0)
    if format in ("R32", "R64"):
        values = random.normal(size=shape)
    elif format == "1Bit":
        values = random.integers(0, 2, shape)
    else:
        values = random.integers(0, 250, shape)
    return values.astype(DTYPES[format])


def read_with_vdstools(path, lod=0):
    """All values as vdstools reads them, turned back into the file's own axis order."""
    file_axes = [axis[0] for axis in reversed(judge.axes(path))]
    with vdstools.open(path) as survey:
        our_axes = [axis.name for axis in survey.axes]
        order = [our_axes.index(name) for name in file_axes]
        component_dimensions = range(len(our_axes), survey.ndim)
        values = survey.lod(lod)[...]
    return values.transpose(*order, *component_dimensions)


def write_by_hand(path, description=TINY, payload=(), method=Method.NONE, layer="Dimensions_01LOD0", chunk_count=1):
    """Write one layer whose chunks all share a payload, or are zeros without one. Nothing checks that the parts fit."""
    chunk_hash = hashes.of_content(*payload) if payload else hashes.ZERO
    with ContainerWriter(path, overwrite=True) as writer:
        entry = writer.put(layer, 0, chunk_hash, payload)
        entries = np.array([entry] * chunk_count, ENTRY)
        writer.commit(description, {layer: LayerIndex(entries=entries, method=method)})
    return path


@needs_openvds
@pytest.mark.parametrize("method", ["None", "Zip", "RLE"])
@pytest.mark.parametrize("format", DTYPES)
def test_formats(cli, format, method):
    values = random_values((35, 40, 45), format)
    values[:32, :32, :32] = 1  # A whole brick, which OpenVDS stores as a constant.
    judge.create("in.vds", values, format=format, method=method)
    assert np.array_equal(read_with_vdstools("in.vds"), values)
    cli("verify", "in.vds")
    cli("export", "in.vds", "out.sgy")
    with segyio.open("out.sgy") as exported:
        assert np.array_equal(segyio.tools.cube(exported), values)


@needs_openvds
@pytest.mark.parametrize(
    ("shape", "group"),
    [
        ((70, 90), "01"),
        ((70, 9, 80), "12"),
        ((5, 70, 80), "01"),
        ((70, 5, 80), "02"),
        ((3, 35, 4, 40), "013"),
        ((2, 3, 35, 4, 9), "012"),
        ((2, 3, 2, 35, 4, 9), "035"),
    ],
)
def test_dimensions_groups_and_margins(cli, shape, group):
    values = random_values(shape)
    judge.create("in.vds", values, group=group, margin=3)
    assert np.array_equal(read_with_vdstools("in.vds"), values)
    cli("info", "in.vds", "--geometry", "--plot", "look.png")
    result = cli("export", "in.vds", "out.sgy", "--json").json
    assert result["traces"] == values.size // shape[-1]
    with segyio.open("out.sgy", ignore_geometry=True) as exported, vdstools.open("in.vds") as survey:
        assert np.array_equal(exported.trace.raw[:], survey[...].reshape(-1, shape[-1]))


@needs_openvds
@pytest.mark.parametrize(("format", "components"), [("R32", 2), ("U8", 4), ("U16", 2)])
def test_components(cli, format, components):
    values = random_values((5, 40, 35, components), format)
    judge.create("in.vds", values, format=format, components=components, method="RLE")
    assert np.array_equal(read_with_vdstools("in.vds"), values)
    assert "left-out" in cli("export", "in.vds", "out.sgy", "--json").warnings


@needs_openvds
@pytest.mark.parametrize(
    "settings",
    [
        {"format": "U8", "scale": 0.5, "offset": -64.0},
        {"format": "U16", "scale": 0.25, "offset": 3.0, "no_value": -999.0},
        {"no_value": -999.25, "skip": (1, 6)},
        {"skip": (0,)},
        {"lods": 2, "margin": 4},
        {"method": "Wavelet", "lods": 1, "margin": 4},
        {"method": "WaveletLossless"},
        {"method": "Wavelet", "format": "U8"},
        {"method": "Wavelet", "group": "12"},
        {"names": ["Inline", "Sample", "Crossline"]},
    ],
    ids=str,
)
def test_values_equal_those_that_openvds_reads(settings):
    values = random_values((40, 45, 50), settings.get("format", "R32"))
    if settings.get("format") == "U16":
        values[3] = 65535  # The code that stands for no value.
    judge.create("in.vds", values, **settings)
    for lod in range(1 + settings.get("lods", 0)):
        expected = judge.read("in.vds", lod=lod, group=settings.get("group"))
        assert np.array_equal(read_with_vdstools("in.vds", lod), expected)


@needs_openvds
@pytest.mark.parametrize(
    ("names", "metadata", "position"),
    [
        (None, {"Origin": (100, 200), "InlineSpacing": (2, 0), "CrosslineSpacing": (0, 3)}, (124, 233, -8)),
        (
            ["K", "J", "I"],
            {"Origin3D": (1, 2, 3), "IStepVector": (0, 2, 0), "JStepVector": (3, 0, 0), "KStepVector": (0, 0, 4)},
            (34, 26, 35),
        ),
        (["Z", "Y", "X"], {}, (12, 11, 8)),
    ],
)
def test_the_three_coordinate_systems(names, metadata, position):
    entries = {(f"DoubleVector{len(value)}", "SurveyCoordinateSystem", name): value for name, value in metadata.items()}
    judge.create("in.vds", random_values((4, 5, 6)), names=names, metadata=entries)
    with vdstools.open("in.vds") as survey:
        assert survey.position(12, 11, 8).tolist() == list(position)
        assert survey.to_lines(*position[:2]) == pytest.approx((12, 11))


def example_value(kind):
    """A value of a metadata type, such as `Int` or `FloatVector3`."""
    scalars = {"String": "Sør", "BLOB": b"\0\xff", "Int": -3, "Float": 0.5, "Double": 0.1}
    if kind in scalars:
        return scalars[kind]
    element_kind, length = kind.split("Vector")
    return (scalars[element_kind],) * int(length)


@needs_openvds
def test_every_metadata_type_reaches_openvds_and_comes_back(tmp_path):
    values = {kind: example_value(kind) for kind in TYPES}
    entries = tuple((Key("Ours", kind, kind), value) for kind, value in values.items())
    write_by_hand(tmp_path / "in.vds", replace(TINY, metadata=Metadata(entries)))
    judge.tool("VDSCopy", "in.vds", "copy.vds")
    with vdstools.open("copy.vds") as copy:
        assert copy.metadata == {"Ours": values}


@pytest.mark.parametrize("length", [0, 15, 17, 500_000_000])
def test_a_chunk_that_inflates_too_short_or_too_far(cli, tmp_path, length):
    deflated = isal_zlib.compress(bytes(length), 3)
    write_by_hand(tmp_path / "in.vds", payload=[TINY_DESCRIPTOR, deflated], method=Method.ZIP)
    assert "chunk 0" in cli("export", "in.vds", "out.sgy", code=3).err


def test_axes_that_need_more_chunks_than_the_index_has_are_refused(cli, tmp_path):
    huge = Axis("Inline", LARGEST_INT32, 0, 1)
    write_by_hand(tmp_path / "axes.vds", replace(TINY, axes=(huge, huge)))
    assert "where its axes need" in cli("info", "axes.vds", code=3).err


def test_a_huge_volume_of_nothing_but_constants_is_refused(cli, tmp_path):
    axes = (Axis("Inline", 51_200, 0, 1), Axis("Crossline", 51_200, 0, 1), Axis("Sample", 512, 0, 1))
    cube = replace(TINY, axes=axes, brick_size=512)
    write_by_hand(tmp_path / "hollow.vds", cube, layer="Dimensions_012LOD0", chunk_count=10_000)
    assert "all but empty" in cli("export", "hollow.vds", "-", code=3).err


def test_an_absurd_count_of_inner_files_is_refused(cli, tmp_path):
    path = write_by_hand(tmp_path / "table.vds")
    data = bytearray(path.read_bytes())
    data[FILE_COUNT_BYTES] = struct.pack("<i", LARGEST_INT32)
    path.write_bytes(data)
    assert "inner files" in cli("info", "table.vds", code=3).err


@needs_shared
def test_wavelets_are_read_without_the_extra():
    def run(*arguments):
        script = "import sys; sys.modules['openvds'] = None; from vdstools.cli.main import run; run()"
        return subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)

    path = SHARED / "vds" / "legacy-wavelet-subset.vds"
    assert json.loads(run("info", path, "--json").stdout)["lossy"]
    assert run("export", path, "out.sgy").returncode == 0
    assert run("verify", path).returncode == 0


@needs_openvds
def test_a_no_value_is_not_taken_for_an_amplitude(cli):
    values = random_values((4, 5, 6))
    values[0] = -999.25
    judge.create("in.vds", values, no_value=-999.25)
    assert "30 samples is written as -999.25" in cli("export", "in.vds", "out.sgy").err
    dataset = xarray.open_dataset("in.vds", engine="vdstools")
    assert dataset["value"].min() == values[1:].min()


def test_a_descending_sample_axis_is_turned_round_and_offsets_come_from_their_axis(cli, tmp_path):
    axes = [Axis(name, 1, 7, 7) for name in ("Inline", "Crossline", "Azimuth")]
    axes += [Axis("Offset", 2, 150, 250), Axis("Sample", 2, 12, 8, "ms")]
    samples = struct.pack("<4f", 1, 2, 3, 4)
    write_by_hand(tmp_path / "in.vds", replace(TINY, axes=tuple(axes)), payload=[TINY_DESCRIPTOR, samples])
    cli("export", "in.vds", "out.sgy")
    with segyio.open("out.sgy", ignore_geometry=True) as exported:
        assert exported.samples.tolist() == [8, 12]
        assert exported.trace.raw[:].tolist() == [[2, 1], [4, 3]]
        assert exported.attributes(segyio.TraceField.offset)[:].tolist() == [150, 250]
