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

import vdstools
from tests.support import judge
from tests.support.judge import DTYPES, SHARED, needs_openvds, needs_shared
from vdstools.vds.codecs import hashes
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Axis, Channel, Description, Format
from vdstools.vds.model.metadata import TYPES, Key, Metadata
from vdstools.vds.read import wavelet_decoder
from vdstools.vds.stores.base import ENTRY, LayerIndex
from vdstools.vds.stores.file_writer import ContainerWriter


def stored(shape, format="R32"):
    random = np.random.default_rng(0)
    values = (
        random.normal(size=shape) if format[0] == "R" else random.integers(0, 2 if format == "1Bit" else 250, shape)
    )
    return values.astype(DTYPES[format])


def ours(path, lod=0):
    """In the file's own axis order."""
    names = [axis[0] for axis in judge.axes(path)][::-1]
    with vdstools.open(path) as survey:
        own = [axis.name for axis in survey.axes]
        return survey.lod(lod)[...].transpose(*map(own.index, names), *range(len(own), survey.ndim))


@needs_openvds
@pytest.mark.parametrize("method", ["None", "Zip", "RLE"])
@pytest.mark.parametrize("format", DTYPES)
def test_formats(cli, format, method):
    values = stored((35, 40, 45), format)
    values[:32, :32, :32] = 1
    judge.create("in.vds", values, format=format, method=method)
    assert np.array_equal(ours("in.vds"), values)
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
    values = stored(shape)
    judge.create("in.vds", values, group=group, margin=3)
    assert np.array_equal(ours("in.vds"), values)
    cli("info", "in.vds", "--geometry", "--plot", "look.png")
    assert cli("export", "in.vds", "out.sgy", "--json").json["traces"] == values.size // shape[-1]
    with segyio.open("out.sgy", ignore_geometry=True) as exported, vdstools.open("in.vds") as survey:
        assert np.array_equal(exported.trace.raw[:], survey[...].reshape(-1, shape[-1]))


@needs_openvds
@pytest.mark.parametrize(("format", "components"), [("R32", 2), ("U8", 4), ("U16", 2)])
def test_components(cli, format, components):
    values = stored((5, 40, 35, components), format)
    judge.create("in.vds", values, format=format, components=components, method="RLE")
    assert np.array_equal(ours("in.vds"), values)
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
    values = stored((40, 45, 50), settings.get("format", "R32"))
    if settings.get("format") == "U16":
        values[3] = 65535
    judge.create("in.vds", values, **settings)
    for lod in range(1 + settings.get("lods", 0)):
        assert np.array_equal(ours("in.vds", lod), judge.read("in.vds", lod=lod, group=settings.get("group")))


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
    judge.create("in.vds", stored((4, 5, 6)), names=names, metadata=entries)
    with vdstools.open("in.vds") as survey:
        assert survey.position(12, 11, 8).tolist() == list(position)
        assert survey.to_lines(*position[:2]) == pytest.approx((12, 11))


TINY = Description((Axis("Trace", 2, 1, 2), Axis("Sample", 2, 0, 4)), (Channel("Value", Format.R32),), 32)
PAYLOAD_START = struct.pack("<6i", 2, 2, 2, 1, 3, 1)


def handmade(path, description=TINY, payload=(), method=Method.NONE, name="Dimensions_01LOD0", count=1):
    with ContainerWriter(path, overwrite=True) as writer:
        entry = writer.put(name, 0, hashes.of_content(*payload) if payload else hashes.ZERO, payload)
        writer.commit(description, {name: LayerIndex(entries=np.array([entry] * count, ENTRY), method=method)})
    return path


@needs_openvds
def test_every_metadata_type_reaches_openvds_and_comes_back(tmp_path):
    examples = {"String": "Sør", "BLOB": b"\0\xff", "Int": -3, "Float": 0.5, "Double": 0.1}
    entries = {kind: examples[kind] if kind in examples else (examples[kind[:-7]],) * int(kind[-1]) for kind in TYPES}
    handmade(
        tmp_path / "in.vds",
        replace(TINY, metadata=Metadata(tuple((Key("Ours", kind, kind), value) for kind, value in entries.items()))),
    )
    judge.tool("VDSCopy", "in.vds", "copy.vds")
    with vdstools.open("copy.vds") as copy:
        assert copy.metadata == {"Ours": entries}


@pytest.mark.parametrize("length", [0, 15, 17, 500_000_000])
def test_a_chunk_that_inflates_too_short_or_too_far(cli, tmp_path, length):
    from isal import isal_zlib

    handmade(tmp_path / "in.vds", payload=[PAYLOAD_START, isal_zlib.compress(bytes(length), 3)], method=Method.ZIP)
    assert "chunk 0" in cli("export", "in.vds", "out.sgy", code=3).err


def test_absurd_counts_are_refused(cli, tmp_path):
    huge = Axis("Inline", 2**31 - 1, 0, 1)
    handmade(tmp_path / "axes.vds", replace(TINY, axes=(huge, huge)))
    assert "where its axes need" in cli("info", "axes.vds", code=3).err
    cube = replace(
        TINY,
        axes=(Axis("Inline", 51_200, 0, 1), Axis("Crossline", 51_200, 0, 1), Axis("Sample", 512, 0, 1)),
        brick_size=512,
    )
    handmade(tmp_path / "hollow.vds", cube, name="Dimensions_012LOD0", count=10_000)
    assert "all but empty" in cli("export", "hollow.vds", "-", code=3).err
    data = bytearray(handmade(tmp_path / "table.vds").read_bytes())
    data[24:28] = struct.pack("<i", 2**31 - 1)
    (tmp_path / "table.vds").write_bytes(data)
    assert "inner files" in cli("info", "table.vds", code=3).err


@needs_openvds
def test_a_crash_of_the_wavelet_decoder_is_only_a_damaged_chunk(cli, tmp_path):
    path = judge.create(tmp_path / "in.vds", stored((30, 30, 30)), method="Wavelet")
    cli("verify", path)
    wavelet_decoder._idle[-1]._process.kill()
    assert "cannot be decoded" in cli("export", path, "out.sgy", code=3).err
    cli("export", path, "out.sgy")


@needs_shared
def test_without_the_wavelet_extra_info_works_and_the_rest_says_what_to_install():
    def run(*arguments):
        script = "import sys; sys.modules['openvds'] = None; from vdstools.cli.main import run; run()"
        return subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)

    path = SHARED / "vds" / "legacy-wavelet-subset.vds"
    assert json.loads(run("info", path, "--json").stdout)["lossy"]
    for command in ("export", "verify"):
        done = run(command, path)
        assert done.returncode == 3 and "pip install 'vdstools[wavelet]'" in done.stderr


@needs_openvds
def test_a_no_value_is_not_taken_for_an_amplitude(cli):
    values = stored((4, 5, 6))
    values[0] = -999.25
    judge.create("in.vds", values, no_value=-999.25)
    assert "30 samples is written as -999.25" in cli("export", "in.vds", "out.sgy").err
    assert xarray.open_dataset("in.vds", engine="vdstools")["value"].min() == values[1:].min()


def test_a_descending_sample_axis_is_turned_round_and_offsets_come_from_their_axis(cli, tmp_path):
    axes = [Axis(name, 1, 7, 7) for name in ("Inline", "Crossline", "Azimuth")]
    axes += [Axis("Offset", 2, 150, 250), Axis("Sample", 2, 12, 8, "ms")]
    handmade(tmp_path / "in.vds", replace(TINY, axes=tuple(axes)), [PAYLOAD_START, struct.pack("<4f", 1, 2, 3, 4)])
    cli("export", "in.vds", "out.sgy")
    with segyio.open("out.sgy", ignore_geometry=True) as exported:
        assert (exported.samples.tolist(), exported.trace.raw[:].tolist()) == ([8, 12], [[2, 1], [4, 3]])
        assert exported.attributes(37)[:].tolist() == [150, 250]
