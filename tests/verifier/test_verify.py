"""`verify`: damage, `--against` and `--like`."""

from pathlib import Path

import numpy as np
import pytest

import vdstools
from tests.support import judge
from tests.support.judge import needs_openvds
from tests.support.segy_files import grid, noise, picked, write
from vdstools.files.location import Location
from vdstools.vds.read.volume import Volume


def content(path):
    """All that a reader can get from a VDS: its description, and the chunks of each layer."""
    with Volume.open(Location.parse(path)) as volume:
        chunks = {}
        for name, layer in volume.layers.items():
            chunks[name] = [volume.chunk(layer, place).tobytes() for place in layer.places()]
        return volume.description, chunks


def passes_verify(path):
    """A file that is no longer recognised as a VDS does not pass."""
    try:
        return vdstools.verify(path, workers=1).ok
    except vdstools.RefusedInputError:
        return False


@pytest.mark.parametrize(("method", "stride"), [("None", 1), ("Zip", 7), ("RLE", 7), ("Zstd", 7)])
def test_any_changed_byte_fails_or_changes_nothing(tmp_path, method, stride):
    write(tmp_path / "in.sgy", picked(grid([1, 2], [1, 2]), [0, 1, 3]), 3)
    vdstools.import_segy("in.sgy", "out.vds", lod_levels=1, compression_method=method)
    sound_content = content("out.vds")
    original = Path("out.vds").read_bytes()
    failures = 0
    with Path("out.vds").open("r+b", buffering=0) as file:
        for at in range(0, len(original), stride):
            file.seek(at)
            file.write(bytes([original[at] ^ (1 << at % 8)]))
            if passes_verify("out.vds"):
                assert content("out.vds") == sound_content, at
            else:
                failures += 1
            file.seek(at)
            file.write(original[at : at + 1])
    assert failures > 0.9 * len(original) / stride


@pytest.fixture
def survey(cli, tmp_path):
    """A VDS with two bricks along each axis, imported from in.sgy, whose traces take 400 bytes each."""
    source = write(tmp_path / "in.sgy", grid(range(1, 41), range(101, 141)), values=noise(1600, 40))
    cli("import", source, "out.vds", "-b", 32)
    return tmp_path / "out.vds"


def flip(path, at):
    """Change one bit of the byte at this offset."""
    data = bytearray(path.read_bytes())
    data[at] ^= 1
    path.write_bytes(data)


def test_damage_is_located_and_no_command_reads_past_it(cli, survey):
    with Volume.open(Location.parse(survey)) as volume:
        flip(survey, volume.store.entry("Dimensions_012LOD0", 5).offset + 99)
    place = "layer Dimensions_012LOD0, chunk 5 (Inline 33 to 40, Crossline 101 to 132, Sample 128 to 156)"
    run = cli("verify", survey, "--json", code=1)
    assert run.json["status"] == "error"
    assert run.json["problems"] == [f"{place}: its content does not match its hash"]
    assert place in cli("export", survey, "back.sgy", code=3).err
    with vdstools.open(survey) as opened, pytest.raises(vdstools.DamagedVdsError):
        opened.iline[35]


@pytest.mark.parametrize(
    ("at", "words"),
    [
        (3600 + 400 * 77 + 240 + 9, "trace 78 (Inline 2, Crossline 138), sample 3"),
        (3600 + 400 * 1599 + 5, "trace 1600 (Inline 40, Crossline 140), header byte 6"),
        (50, "byte 51, in the file headers"),
    ],
)
def test_against_names_the_first_difference(cli, survey, tmp_path, at, words):
    flip(tmp_path / "in.sgy", at)
    flip(tmp_path / "in.sgy", -1)
    assert words in cli("verify", survey, "--against", "in.sgy", code=1).err


def test_against_a_file_of_another_size(cli, survey, small):
    assert "differs in size" in cli("verify", survey, "--against", small, code=1).err


@pytest.mark.parametrize("length", [20, 5000, -1])
def test_a_cut_vds(cli, survey, length):
    survey.write_bytes(survey.read_bytes()[:length])
    assert "truncated" in cli("verify", survey, code=1).err
    assert "truncated" in cli("info", survey, code=3).err


@needs_openvds
def test_another_writers_file_says_what_could_not_be_checked(cli, tmp_path):
    whole = grid(range(1, 100), range(1, 100))
    write(tmp_path / "in.sgy", picked(whole, abs(whole[189] - whole[193]) < 9))
    judge.tool("SEGYImport", "-b", 32, "--ignore-warnings", "--vdsfile", "theirs.vds", "in.sgy")
    assert cli("verify", "theirs.vds", "--against", "in.sgy", "--json").warnings == {"not-checked", "no-source-record"}


@pytest.mark.parametrize(
    ("columns", "settings", "words"),
    [
        (grid(range(10, 16), range(20, 36, 2)), {"samples": 11}, "sample count differs: 10 in small.vds, 11"),
        (grid(range(10, 16), range(20, 36, 2)), {"interval": 2000}, "sample interval differs"),
        (grid(range(11, 17), range(20, 36, 2)), {}, "grid differs: Inline 10 to 15"),
        (grid(range(10, 16), range(20, 36, 2), angle=50), {}, "its corners"),
        (picked(grid(range(10, 16), range(20, 36, 2)), np.arange(48) != 9), {}, "trace count differs: 48"),
    ],
)
def test_like_names_what_differs(cli, small, small_vds, tmp_path, columns, settings, words):
    cli("verify", small, "--like", small_vds)
    other = write(tmp_path / "other.sgy", columns, **settings)
    assert words in cli("verify", "small.vds", "--like", other, code=1).err
