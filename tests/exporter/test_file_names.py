"""The files of a source come back under their own names, and never outside the folder."""

import json
import os
import sys
from pathlib import Path

import pytest

import vdstools
from tests.support import judge
from tests.support.judge import needs_openvds
from tests.support.segy_files import grid, write
from vdstools.exporter.file_names import numbered_apart, safe_name

needs_any_name = pytest.mark.skipif(sys.platform != "linux", reason="the file system does not take every name")
LATIN_1 = b"linje_\xe5.sgy"


@needs_any_name
@pytest.mark.parametrize(
    "name",
    [b"stack_2021-03-04T12:30:00.sgy", LATIN_1, "測線表.sgy".encode("shift_jis"), "a\u00a0b\u3000c.sgy".encode()],
)
def test_a_name_comes_back_byte_for_byte(cli, small, name):
    cli("import", small.rename(os.fsdecode(name)), "out.vds")
    cli("export", "out.vds", "--original-order", "--output-dir", "back")
    assert os.listdir(b"back") == [name]


@needs_any_name
@needs_openvds
def test_a_name_that_is_no_text_survives_openvds(cli, small):
    cli("import", small.rename(os.fsdecode(LATIN_1)), "out.vds")
    assert "linje_?.sgy" in json.dumps(json.loads(judge.tool("VDSInfo", "--metadata-all", "out.vds")))
    judge.tool("VDSCopy", "out.vds", "copy.vds")
    cli("export", "copy.vds", "--output-dir", "back")
    assert os.listdir(b"back") == [LATIN_1]


@needs_any_name
def test_such_a_name_does_no_harm_to_a_report(cli, tmp_path):
    names = [os.fsdecode(b"\xe5%d.sgy" % number) for number in (1, 2)]
    for number, name in enumerate(names):
        write(
            tmp_path / name,
            {21: range(30 * number, 30 * number + 30), 181: range(500_000, 500_750, 25), 185: 6e6 + number},
        )
    cli("import", *names, "out.vds", "--2d")
    cli("info", "out.vds", "-v", "--geojson", "line.json", "--plot", "look.svg")
    assert [file["name"] for file in cli("info", "out.vds", "--json").json["source"]["files"]] == names
    cli("verify", "out.vds", "--against", names[1], "--against", names[0])


@pytest.mark.parametrize(
    ("stored", "name"),
    [
        ("/etc/a.sgy", "a.sgy"),
        ("C:\\data\\a.sgy", "a.sgy"),
        ("\udc95/../a.sgy", "a.sgy"),
        ("..", ""),
        (" ..", ""),
        (". .", ""),
        ("a\0\n\ud800.sgy", "a___.sgy"),
        ("\u00e5" * 200, ""),
    ],
)
def test_a_stored_name_stays_in_the_folder(stored, name):
    assert safe_name(stored, is_for_bucket=False) == name


def test_a_bucket_gets_only_text():
    assert safe_name("linje_\udce5:1.sgy", is_for_bucket=True) == "linje__:1.sgy"


def test_equal_names_are_numbered():
    assert numbered_apart(["a.sgy", "a-3.sgy", "A.sgy", "a.sgy", "a-2.sgy"]) == [
        "a.sgy",
        "a-3.sgy",
        "A-2.sgy",
        "a-4.sgy",
        "a-2-2.sgy",
    ]


def test_the_summary_of_many_files_is_short(cli, tmp_path):
    sources = [write(tmp_path / f"{inline}.sgy", grid([inline], range(4))) for inline in range(1, 8)]
    vdstools.import_segy(sources, "out.vds")
    assert "Wrote 7 files, " in cli("export", "out.vds", "--original-order", "--output-dir", "back").out


@pytest.mark.parametrize("name", ["back.sgy.gz", "back.su.ZST", "back.sgy.bz2", "back.xz"])
def test_a_name_that_promises_compression_is_refused(cli, small_vds, name):
    assert "does not compress" in cli("export", small_vds, name, code=2).err
    assert not Path(name).exists()
