"""`verify --checksum` and `--checksum-list`, judged by hashlib and md5sum."""

import gzip
import hashlib
import io
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import vdstools
from tests.support.damage import overwrite
from tests.support.segy_files import grid, noise, picked, write
from vdstools.files import reorder_buffer
from vdstools.verifier import in_order

WRONG = "0" * 32
needs_any_name = pytest.mark.skipif(sys.platform != "linux", reason="other systems do not allow such file names")


def checksum_of(path, algorithm="md5"):
    return hashlib.new(algorithm, Path(path).read_bytes()).hexdigest()


def imported(name):
    """The VDS is out.vds."""
    source = write(Path(name), grid([1, 2], [1, 2, 3]))
    vdstools.import_segy(source, "out.vds")
    return source


@pytest.mark.parametrize("algorithm", ["md5", "sha1", "sha256"])
def test_stdout_is_the_line_of_md5sum_and_nothing_else(cli, small, small_vds, algorithm):
    value = checksum_of(small, algorithm)
    for loudness in ([], ["-q"]):
        assert cli("verify", small_vds, "--checksum", algorithm.upper(), *loudness).out == f"{value}  small.sgy\n"
    listed = cli("verify", small_vds, "--checksum", algorithm, "--json").json["checksums"]
    assert listed == [{"name": "small.sgy", "algorithm": algorithm, "value": value}]


@needs_any_name
@pytest.mark.skipif(not shutil.which("md5sum"), reason="md5sum is not installed")
@pytest.mark.parametrize("name", ["back\\slash.sgy", "two\nlines.sgy", "tab\tand é.sgy", " *star (1) = a.sgy"])
def test_odd_names_go_to_md5sum_and_back(cli, name):
    imported(name)
    for form in ([], ["--binary"], ["--tag"], ["--zero"]):
        Path("list").write_bytes(subprocess.check_output(["md5sum", *form, name]))
        if form != ["--zero"] or "\n" not in name:
            cli("verify", "out.vds", "--checksum-list", "list")
    assert cli("verify", "out.vds", "--checksum", "md5").stdout == subprocess.check_output(["md5sum", name])


def test_each_file_of_a_survey_has_its_line(cli):
    names = [write(Path(f"{line}.sgy"), grid([line], range(1, 9))) for line in (3, 1, 2)]
    cli("import", *names, "out.vds")
    lines = [f"{checksum_of(name)}  {name}\n" for name in names]
    assert cli("verify", "out.vds", "--checksum", "md5").out == "".join(lines)
    Path("list").write_text("".join(lines[:2]))
    assert vdstools.verify("out.vds", checksum_list="list").problems == ["list has no entry for 2.sgy"]


CELLS = grid(range(1, 71), range(1, 41))
GATHERS = grid(range(1, 11), range(1, 11), offsets=range(100, 2900, 100))
SORTED = {
    "inlines": CELLS,
    "backwards": picked(CELLS, slice(None, None, -1)),
    "crosslines": picked(CELLS, np.argsort(CELLS[193], kind="stable")),
    "a duplicate": picked(CELLS, np.insert(np.arange(2799), 1500, 1499)),
    "offsets": picked(GATHERS, np.argsort(GATHERS[37], kind="stable")),
}


@pytest.fixture
def little_memory(monkeypatch):
    """A survey of a megabyte is then far larger than what is held."""
    monkeypatch.setattr(in_order, "WINDOW_BYTES", 16 << 12)
    monkeypatch.setattr(reorder_buffer, "_PAGE_BYTES", 1 << 12)
    monkeypatch.setattr(reorder_buffer, "_PAGES_IN_MEMORY", 20)


@pytest.mark.parametrize("order", SORTED)
def test_sorted_input_needs_no_temporary_file(little_memory, monkeypatch, order):
    source = write(Path("in.sgy"), SORTED[order], values=noise(2800, 40), code=1, after=bytes(77))
    vdstools.import_segy(source, "out.vds", brick_size=32)
    monkeypatch.setattr(tempfile, "tempdir", "no such folder")
    result = vdstools.verify("out.vds", checksum="sha1", against=source, workers=2)
    assert result.problems == []
    assert result.checksums[0].value == checksum_of(source, "sha1")


def test_unsorted_input_has_its_checksum_too(little_memory):
    shuffled = picked(CELLS, np.random.default_rng(0).permutation(2800))
    source = write(Path("in.sgy"), shuffled, values=noise(2800, 40))
    vdstools.import_segy(source, "out.vds", brick_size=32)
    assert vdstools.verify("out.vds", checksum="md5").checksums[0].value == checksum_of(source)


def test_no_checksum_is_printed_for_what_cannot_be_rebuilt(cli, small, small_vds):
    cli("import", small, "lossy.vds", "--vds-format", "UInt8")
    with vdstools.create("derived.vds", like=small_vds) as out:
        out[...] = 1
    overwrite(small_vds, "Dimensions_012LOD0", 0, b"damage")
    Path("list").write_text(f"{checksum_of(small)}  small.sgy\n")
    for name in ("lossy.vds", "derived.vds", "small.vds"):
        assert cli("verify", name, "--checksum", "md5", code=1).out == ""
        cli("verify", name, "--checksum-list", "list", code=1)


@pytest.mark.parametrize(
    "option", [("--checksum", "crc32"), ("--checksum", ""), ("--checksum-list", "missing"), ("--checksum-list", "")]
)
def test_a_wrong_option_is_wrong_usage(cli, small_vds, option):
    cli("verify", small_vds, small_vds, *option, code=2)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("{md5}  Línea 1.sgy", "utf-8"),
        ("# made by hand\r\n\r\n{MD5} *Línea 1.sgy\r\n\x1a", "utf-8-sig"),
        ("{wrong}  other.sgy\r{sha1} ./a/b/Línea 1.sgy\r", "utf-8"),
        ("{sha256}\tD:\\data\\new\\LÍNEA 1.SGY\r\n", "utf-16"),
        ("{md5}  Línea 1.sgy \n", "utf-16-le"),
        ("MD5 (a (old)/Línea 1.sgy) = {MD5}\n", "cp1252"),
        ("sha1 (Línea 1.sgy) = {sha1}\nSHA256 (Línea 1.sgy) = {sha256}\n", "utf-8"),
        ("SHA2-256(Li\u0301nea 1.sgy)= {sha256}\n", "utf-8"),
        ("{wrong}  a/Línea 1.sgy\n{md5}  b/Línea 1.sgy\n", "utf-8"),
        ("{wrong}  Línea 1.sgy.gz\n{md5}  Línea 1.sgy\n", "utf-8"),
    ],
)
def test_forms_of_a_list(cli, text, encoding):
    source = imported("Línea 1.sgy")
    values = {algorithm: checksum_of(source, algorithm) for algorithm in ("md5", "sha1", "sha256")}
    Path("list").write_bytes(text.format(**values, MD5=values["md5"].upper(), wrong=WRONG).encode(encoding))
    cli("verify", "out.vds", "--checksum-list", "list")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{wrong}  small.sgy\n", f"does not match the {WRONG}"),
        ("{md5}  other.sgy\n{md5}  not_small.sgy\n{md5}  small.sgy/x\n", "has no entry for small.sgy"),
        ("{md5}  small.sgy\n{wrong}  small.sgy\n", "does not match"),
        ("{md5}  SMALL.SGY\n{wrong}  small.sgy\n", "does not match"),
        ("{md5}  small.sgy\n{wrong}{wrong}  small.sgy\n", "the SHA256 checksum"),
        ("MD4 (small.sgy) = {md5}\n", "none of its lines"),
        ("", "none of its lines"),
    ],
)
def test_a_mismatch_or_a_missing_entry_fails(cli, small, small_vds, text, words):
    Path("list").write_text(text.format(md5=checksum_of(small), wrong=WRONG))
    assert words in cli("verify", small_vds, "--checksum-list", "list", code=1).err


@needs_any_name
def test_a_name_that_is_not_utf8_is_found(cli):
    source = imported(os.fsdecode(b"linje_\xe5.sgy"))
    Path("list").write_bytes(f"{WRONG}  é.sgy\n{checksum_of(source)}  ".encode() + b"old/linje_\xe5.sgy\n")
    cli("verify", "out.vds", "--checksum-list", "list")


def test_a_packed_source_is_hashed_unpacked(cli, small):
    Path("small.sgy.gz").write_bytes(gzip.compress(small.read_bytes()))
    cli("import", "small.sgy.gz", "out.vds")
    Path("list").write_text(f"{checksum_of('small.sgy.gz')}  small.sgy.gz\n")
    run = cli("verify", "out.vds", "--checksum", "md5", "--checksum-list", "list", code=1)
    assert run.out == f"{checksum_of(small)}  small.sgy\n"
    assert "only for small.sgy.gz; the VDS holds the unpacked bytes" in run.err


def test_a_list_from_a_pipe_serves_several_vds(cli, monkeypatch, small, small_vds):
    text = f"{checksum_of(small)}  small.sgy\n{checksum_of(imported('b.sgy'), 'sha1')}  b.sgy\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    cli("verify", small_vds, "out.vds", "--checksum-list", "-")


@pytest.mark.parametrize("other_spelling", ["./small.sgy", "x/../small.sgy", ".//small.sgy"])
def test_two_spellings_of_one_path_must_both_match(cli, small, small_vds, other_spelling):
    Path("list").write_text(f"{checksum_of(small)}  small.sgy\n{WRONG}  {other_spelling}\n")
    cli("verify", small_vds, "--checksum-list", "list", code=1)
