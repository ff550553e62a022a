"""Every example runs, and so do the commands and the Python in the docs."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import segyio

import vdstools
from tests.support.judge import BIN, ROOT, needs_openvds

PAGES_THAT_WRITE_WAVELETS = ["copying.md", "wavelets.md"]


def run(name, *arguments, code=0):
    command = [*[sys.executable] * name.endswith(".py"), ROOT / "examples" / name, *arguments]
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    )
    assert done.returncode == code, done.stderr
    return done.stdout


@pytest.fixture
def sample():
    run("make_sample.py", "survey.sgy")
    assert vdstools.import_segy("survey.sgy", "survey.vds").warnings == []


def test_no_example_goes_untested():
    assert {path.name for path in (ROOT / "examples").glob("*.*")} == {
        "make_sample.py",
        "round_trip.py",
        "envelope.py",
        "ingest.sh",
    }


def test_round_trip(sample):
    assert "identical" in run("round_trip.py", "survey.sgy")


def test_envelope(sample):
    run("envelope.py", "survey.vds", "envelope.sgy")
    with (
        segyio.open("envelope.sgy", ignore_geometry=True) as result,
        segyio.open("survey.sgy", ignore_geometry=True) as source,
    ):
        envelope, size = result.trace.raw[:], np.abs(source.trace.raw[:])
        assert (envelope >= size - 0.01).all() and envelope.mean() == pytest.approx(size.mean() * np.pi / 2, rel=0.05)
        assert result.header[500] == source.header[500]


def test_ingest(small, tmp_path):
    (tmp_path / "archive").mkdir()
    shutil.copy(small, "archive")
    (tmp_path / "archive" / "empty.sgy").touch()
    for _ in range(2):
        assert "1 of 2 files" in " ".join(run("ingest.sh", "archive", "out", code=1).split())
        assert (tmp_path / "converted.txt").read_text() == "archive/small.sgy\n"


def test_ingest_lists_odd_names_as_they_are(small, tmp_path):
    names = [b"archive/linje_\xe5.sgy", b"archive/stack_12:30:00.sgy"]
    (tmp_path / "archive").mkdir()
    for name in [*names, b"archive/two\nlines.sgy"]:
        shutil.copy(small, os.fsdecode(name))
    run("ingest.sh", "archive", "out")
    assert (tmp_path / "converted.txt").read_bytes().splitlines() == names


def blocks_in(pages, language):
    texts = [(ROOT / "docs" / page).read_text() for page in pages]
    return "\n".join(block for text in texts for block in re.findall(f"```{language}\n(.*?)```", text, re.DOTALL))


def run_commands_in(pages):
    script = f"set -e -o pipefail; PATH='{BIN}':$PATH\n" + blocks_in(pages, "sh")
    done = subprocess.run(["bash", "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_python_in_the_docs(sample):
    exec(blocks_in(["python.md"], "python"), {})
    assert vdstools.verify("squared.vds", like="survey.vds")


def test_the_commands_in_the_docs(sample, tmp_path):
    (tmp_path / "survey.vds").unlink()
    (tmp_path / "archive").mkdir()
    shutil.copy("survey.sgy", "archive")
    (tmp_path / "files.txt").write_text("survey.sgy\n")
    pages = {page.name for page in (ROOT / "docs").glob("*.md")} - {"commands.md", *PAGES_THAT_WRITE_WAVELETS}
    run_commands_in(["commands.md", *sorted(pages)])
    assert (tmp_path / "compatible.sgy").read_bytes() == (tmp_path / "survey.sgy").read_bytes()


@needs_openvds
def test_the_docs_that_write_wavelets(sample):
    run_commands_in(PAGES_THAT_WRITE_WAVELETS)
    exec(blocks_in(PAGES_THAT_WRITE_WAVELETS, "python"), {})
    assert vdstools.verify("for-others.vds", against="survey.sgy").identical
