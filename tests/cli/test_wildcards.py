"""Wildcards as they reach the program from a shell of Windows."""

import os
import shutil

import pytest

from vdstools.cli import dispatch
from vdstools.cli.wildcards import expand_wildcards


@pytest.fixture
def on_windows(monkeypatch):
    monkeypatch.setattr(dispatch, "_is_windows", lambda: True)


@pytest.fixture
def surveys(small, tmp_path):
    (tmp_path / "in [1]").mkdir()
    for name in ("b.sgy", "a.sgy", "long.sgy", ".hidden.sgy"):
        shutil.copy(small, tmp_path / "in [1]" / name)


def test_every_command_with_a_list_of_paths_expands_them(cli, on_windows, surveys):
    imported = cli("import", "in [1]/*.sgy", "--output-dir", "out", "--json")
    assert [os.path.basename(line["output"]) for line in imported.lines] == ["a.vds", "b.vds", "long.vds"]
    assert len(cli("verify", "out/?.vds", "--json").lines) == 2
    assert len(cli("info", "**/*.vds", "--json").lines) == 3
    cli("export", "out/l*.vds", "back.sgy")


def test_the_value_of_an_option_stays_as_it_is(cli, on_windows, small):
    cli("import", small, "out.vds", "--attribute-name", "s*")
    assert cli("info", "out.vds", "--json").json["channels"][0]["name"] == "s*"


def test_a_pattern_that_matches_nothing_is_named(cli, on_windows):
    assert "*.segy does not exist" in cli("info", "*.segy", code=2).err


@pytest.mark.skipif(os.name == "nt", reason="is about the other systems")
def test_elsewhere_a_quoted_wildcard_is_a_name(cli, small):
    assert "*.sgy does not exist" in cli("info", "*.sgy", code=2).err


@pytest.mark.skipif(os.name == "nt", reason="needs a colon in a folder's name")
def test_a_url_stays_as_it_is_even_if_a_file_matches(tmp_path):
    (tmp_path / "https:/host").mkdir(parents=True)
    (tmp_path / "https:/host/a.sgy_key=1").touch()
    assert expand_wildcards(["https://host/a.sgy?key=1", "-"]) == ("https://host/a.sgy?key=1", "-")
