"""Called through a link with the name of one of OpenVDS's programs."""

import json
import subprocess
from importlib.metadata import entry_points

import numpy as np
import pytest

from tests.support import judge
from tests.support.judge import BIN, needs_openvds
from tests.support.segy_files import grid, line, picked, segy_bytes


@pytest.fixture
def linked(tmp_path):
    def run(name, *arguments, code=0):
        link = tmp_path / name
        if not link.exists():
            link.symlink_to(BIN / "vdstools")
        done = subprocess.run([link, *map(str, arguments)], capture_output=True, text=True)
        assert done.returncode == code, done.stderr
        return done

    return run


def test_each_replaces_what_is_there(linked, small, tmp_path):
    for _ in range(2):
        linked("SEGYImport", "--vdsfile", "a.vds", small)
        linked("VDSCopy", "a.vds", "b.vds")
        linked("SEGYExport", "--vdsfile", "b.vds", "back.sgy")
    assert (tmp_path / "back.sgy").read_bytes() == small.read_bytes()


def test_every_error_exits_1_and_a_source_is_still_safe(linked, small):
    before = small.read_bytes()
    linked("SEGYImport", "--vdsfile", "a.vds", "missing.sgy", code=1)
    linked("SEGYImport", "--vdsfile", small, small, code=1)
    linked("SEGYImport", small, "a.vds", code=1)  # To SEGYImport, both are inputs.
    assert small.read_bytes() == before


def test_the_last_of_two_values_wins(linked, small):
    options = ["-b", 64, "--header-field", "inline=9", "-b", 32, "--header-field", "InlineNumber=189", "--json"]
    assert json.loads(linked("SEGYImport", "--vdsfile", "a.vds", *options, small).stdout)["brick_size"] == 32


def test_what_a_script_passes_for_an_unset_variable(linked, small):
    linked("SEGYImport", "--vdsfile", "a.vds", "--compression-method=", "--scale", 0, "--tolerance", 0, small)


CUBE = grid(range(4), range(5))
SURVEYS = {
    "in feet": (segy_bytes(CUBE, binary={3255: 2}), []),
    "a descending line": (segy_bytes(line(np.arange(20, 5, -1))), ["--2d"]),
}


@needs_openvds
@pytest.mark.parametrize("name", SURVEYS)
def test_the_defaults_are_theirs(linked, tmp_path, name):
    data, options = SURVEYS[name]
    (tmp_path / "in.sgy").write_bytes(data)
    linked("SEGYImport", "--vdsfile", "ours.vds", *options, "in.sgy")
    judge.tool("SEGYImport", "--vdsfile", "theirs.vds", *options, "in.sgy")

    assert judge.axes("ours.vds") == judge.axes("theirs.vds")
    units = [judge.tool("VDSInfo", "--metadata-name", "Unit", path) for path in ("ours.vds", "theirs.vds")]
    assert units[0] == units[1]


@needs_openvds
def test_their_export_reads_a_crossline_sorted_survey(linked, tmp_path):
    (tmp_path / "in.sgy").write_bytes(segy_bytes(picked(CUBE, np.argsort(CUBE[193], kind="stable"))))
    linked("SEGYImport", "--vdsfile", "a.vds", "in.sgy")
    judge.tool("SEGYExport", "--vdsfile", "a.vds", "back.sgy")
    assert (tmp_path / "back.sgy").stat().st_size == (tmp_path / "in.sgy").stat().st_size


def test_no_command_is_installed_under_those_names():
    scripts = [entry.name for entry in entry_points(group="console_scripts") if entry.value.startswith("vdstools")]
    assert scripts == ["vdstools"]
