"""--scan and --file-info: each program takes the other's file."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.support import judge
from tests.support.judge import needs_openvds
from tests.support.segy_files import grid, line, picked, segy_bytes, shots, text_record


def sorted_by(columns, byte):
    return picked(columns, np.argsort(columns[byte], kind="stable"))


CUBE = grid(range(10, 16, 2), range(20, 24))
GATHERS = grid(range(1, 4), range(5, 8), offsets=[100, 200])
SURVEYS = {
    "cube": (CUBE, []),
    "ragged": (picked(CUBE, slice(1, -2)), []),
    "crossline-sorted": (sorted_by(CUBE, 193), ["-p", "crossline", "-s", "inline"]),
    "moved keys": (
        grid(range(3), range(4), keys=(9, 21)),
        ["--header-field=inline=9:4", "--header-field=crossline=21:4"],
    ),
    "prestack": (GATHERS, ["--prestack"]),
    "offset-sorted": (sorted_by(GATHERS, 37), ["--prestack", "--offset-sorted"]),
    "2D": (line(np.arange(5, 25)), ["--2d"]),
    "shots": (shots(), ["-p", "shot"]),
}


def load(path):
    return json.loads(Path(path).read_text(), parse_float=lambda text: round(float(text), 3))


@needs_openvds
@pytest.mark.parametrize("name", SURVEYS)
def test_both_programs_scan_alike_and_import_with_either_file(cli, round_trip, tmp_path, name):
    columns, options = SURVEYS[name]
    source = tmp_path / "in.sgy"
    source.write_bytes(segy_bytes(columns))

    cli("import", "--scan", "-i", "ours.json", *options, source)
    judge.tool("SEGYImport", "--scan", "-i", "theirs.json", *options, source)

    assert load("ours.json") | {"persistentID": ""} == load("theirs.json") | {"persistentID": ""}
    cli("import", source, "plain.vds", *options)
    assert not round_trip(source, "-i", "theirs.json", *options).warnings
    assert judge.axes("out.vds") == judge.axes("plain.vds")
    if name != "offset-sorted":  # SEGYImport crashes on those.
        judge.tool("SEGYImport", "-i", "ours.json", "--vdsfile", "theirs.vds", *options, source)
        judge.tool("SEGYImport", "--vdsfile", "unscanned.vds", *options, source)
        assert np.array_equal(judge.read("theirs.vds"), judge.read("unscanned.vds"))


@pytest.mark.parametrize("name", SURVEYS)
def test_our_own_scan_needs_no_option_on_either_side(cli, round_trip, tmp_path, name):
    source = tmp_path / "in.sgy"
    source.write_bytes(segy_bytes(SURVEYS[name][0]))
    Path("scan.json").write_bytes(cli("import", "--scan", source).stdout)

    plain = cli("import", source, "plain.vds", "--json").json
    scanned = round_trip(source, "-i", "scan.json").json

    assert (scanned["kind"], scanned["axes"]) == (plain["kind"], plain["axes"])


@needs_openvds
@pytest.mark.parametrize(
    "data",
    [
        segy_bytes(CUBE | {109: 1000, 215: -10}),
        segy_bytes(CUBE, interval=5, text=text_record("C 1 DEPTH MIGRATION", "C 2 SAMPLE INTERVAL 5 M")),
    ],
)
def test_an_unedited_scan_does_not_override_a_better_reading_of_the_sample_axis(cli, data):
    Path("in.sgy").write_bytes(data)
    judge.tool("SEGYImport", "--scan", "-i", "scan.json", "in.sgy")
    plain = cli("import", "in.sgy", "--dry-run", "--json").json["axes"][-1]
    assert plain["last"] != load("scan.json")["startTime"] + 9 * load("scan.json")["sampleInterval"]
    assert cli("import", "in.sgy", "-i", "scan.json", "--dry-run", "--json").json["axes"][-1] == plain


@pytest.mark.parametrize(("name", "is_warned_of"), [("cube", False), ("shots", False), ("crossline-sorted", True)])
def test_a_scan_warns_of_what_segyimport_misreads(cli, name, is_warned_of):
    Path("in.sgy").write_bytes(segy_bytes(SURVEYS[name][0]))
    assert ("beyond-segyimport" in cli("import", "--scan", "in.sgy").err) == is_warned_of


def test_a_scan_writes_no_vds_and_replaces_no_file(cli, small, tmp_path):
    cli("import", "--scan", "-i", "scan.json", "--vdsfile", "out.vds", small)
    assert not (tmp_path / "out.vds").exists()
    assert "already exists" in cli("import", "--scan", "-i", "scan.json", small, code=2).err


def test_several_inputs_have_one_scan_each_and_those_may_be_urls(cli, bucket):
    sources = [bucket.put(f"{first}.sgy", segy_bytes(grid([first, first + 1], range(4)))) for first in (1, 3)]
    scans = ["-i", f"{bucket.url}/1.json", "-i", f"{bucket.url}/3.json"]

    cli("import", "--scan", *scans, *sources, *bucket.options)
    imported = cli("import", *scans, "--url", f"{bucket.url}/out", *sources, *bucket.options, "--json")

    second = json.loads(bucket.get("3.json"))
    assert [(segment["primaryKey"], segment["traceStart"]) for segment in second["segmentInfo"]] == [(3, 0), (4, 4)]
    assert imported.json["output"] == f"{bucket.url}/out/{second['persistentID']}"
    assert "one scan file for each input" in cli("import", *scans[:2], *sources, "out.vds", *bucket.options, code=2).err


@pytest.fixture
def edited_scan(cli, small):
    def write(edit):
        scan = json.loads(cli("import", "--scan", small).stdout)
        edit(scan)
        Path("scan.json").write_text(json.dumps(scan), encoding="utf-16")
        return "scan.json"

    return write


def test_a_script_may_edit_the_sample_axis_and_the_id(cli, small, edited_scan, tmp_path):
    scan = edited_scan(lambda scan: scan.update(sampleInterval=2.5, startTime=-10, persistentID="ab12"))

    result = cli("import", "-i", scan, "--url", f"file://{tmp_path}", small, "--json").json

    assert result["output"] == str(tmp_path / "AB12")
    assert (result["axes"][-1]["first"], result["axes"][-1]["last"]) == (-10, 12.5)
    assert cli("export", "AB12", "-", "--original-order").stdout == small.read_bytes()


@pytest.mark.parametrize(
    ("edit", "code", "cause"),
    [
        (lambda scan: scan["segmentInfo"].pop(), 3, "hold 40 of the 48 traces"),
        (lambda scan: scan["segmentInfo"].pop(2), 3, "leave out or repeat trace 16"),
        (lambda scan: scan["segmentInfo"][1].update(primaryKey=99), 3, "the number 99, where byte 189 holds 11"),
        (lambda scan: scan["segmentInfo"][1]["binInfoStop"].update(crosslineNumber=7), 3, "byte 193 holds 34"),
        (lambda scan: scan.update(traceCount=47), 3, "47 traces, and the file 48"),
        (lambda scan: scan.update(primaryKey=[9, "FourByte"]), 3, "byte 9 holds 0"),
        (lambda scan: scan.update(headerEndianness="LittleEndian"), 3, ""),
        (lambda scan: scan.update(primaryKey=[239, "FourByte"]), 2, "no header field"),
        (lambda scan: scan.update(persistentID="../up"), 2, "no hexadecimal"),
        (lambda scan: scan.update(sampleInterval="soon"), 2, "no scan file"),
        (lambda scan: scan.update(sampleInterval=-4), 2, "make it positive"),
        (lambda scan: scan.pop("segmentInfo"), 2, "lacks 'segmentInfo'"),
    ],
)
def test_a_scan_that_contradicts_the_file_is_refused(cli, small, edited_scan, tmp_path, edit, code, cause):
    assert cause in cli("import", "-i", edited_scan(edit), small, "out.vds", code=code).err
    assert not (tmp_path / "out.vds").exists()
