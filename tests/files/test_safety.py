"""Whole or absent: failures, signals, rivals and resuming."""

import json
import os
import random
import resource
import subprocess
from signal import SIGKILL

import pytest

import vdstools
from tests.support.judge import BIN
from tests.support.processes import run_until
from tests.support.segy_files import grid, noise, write
from vdstools.files.atomic_file import PartialFile

IMPORT = ("import", "in.sgy", "out.vds", "-b", 32, "--workers", 2)
NEVER = -1  # As the step of `run_until`, this lets the command finish.


@pytest.fixture
def source(tmp_path):
    """The input of IMPORT, which is large enough to take many writes."""
    return write(tmp_path / "in.sgy", grid(range(256), range(256)), values=noise(65536, 8))


def names(folder):
    """All that a folder holds, hidden files included."""
    return sorted(path.name for path in folder.iterdir())


def test_an_existing_target_needs_overwrite_and_survives_a_failure(cli, small, tmp_path):
    (tmp_path / "out.vds").write_text("precious")
    (tmp_path / "bad.sgy").write_bytes(small.read_bytes()[:-1])

    refused = cli("import", small, "out.vds", code=2)
    assert "--overwrite" in refused.err

    cli("import", "bad.sgy", "out.vds", "--overwrite", code=3)
    assert (tmp_path / "out.vds").read_text() == "precious"

    cli("import", small, "out.vds", "--overwrite")
    assert names(tmp_path) == ["bad.sgy", "out.vds", "small.sgy"]


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_the_output_is_never_the_input(cli, small, small_vds, link):
    link(small, "alias.vds")
    refused_import = cli("import", small, "alias.vds", "--overwrite", code=2)
    assert "both input and output" in refused_import.err

    link(small_vds, "alias.sgy")
    refused_export = cli("export", small_vds, "alias.sgy", "--overwrite", code=2)
    assert "both input and output" in refused_export.err


def test_a_forgotten_target_does_not_cost_the_last_input(cli, small, tmp_path):
    (tmp_path / "second.dat").write_bytes(small.read_bytes())

    refused = cli("import", small, "second.dat", "--overwrite", code=2)

    assert "is SEG-Y" in refused.err


@pytest.mark.parametrize("command", ["import input output", "export input output", "info input", "verify input"])
@pytest.mark.parametrize(
    ("content", "code", "words"),
    [
        pytest.param(b"", 3, "is empty", id="empty"),
        pytest.param(bytes(range(256)) * 40, 3, "is not", id="other format"),
        pytest.param(None, 2, "does not exist", id="missing"),
        pytest.param("folder", 2, "directory", id="folder"),
    ],
)
def test_what_is_neither_format_gets_one_clear_message(cli, tmp_path, command, content, code, words):
    if content == "folder":
        (tmp_path / "input").mkdir()
    elif content is not None:
        (tmp_path / "input").write_bytes(content)

    run = cli(*command.split(), "--json", code=code)

    assert words in run.err
    assert run.err.count("\n") == 1
    assert run.json["status"] == "error"
    assert run.json["warnings"] == []


def limit_file_size():
    """Let this process write no file beyond 1 MiB, as if the disk were full there."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))


@pytest.mark.parametrize("command", [("import", "in.sgy", "new.vds"), ("export", "out.vds", "new.sgy")])
def test_a_full_disk_leaves_nothing(cli, source, tmp_path, command):
    cli(*IMPORT)
    target = command[-1]

    failed = subprocess.run([BIN / "vdstools", *command], capture_output=True, text=True, preexec_fn=limit_file_size)

    assert failed.returncode == 4
    assert failed.stderr == f"error: cannot write {target}: File too large\n"
    assert names(tmp_path) == ["in.sgy", "out.vds"]


@pytest.mark.parametrize(("signal", "code"), [("SIGINT", 130), ("SIGTERM", 143)])
def test_a_signal_leaves_nothing(cli, source, tmp_path, signal, code):
    stopped_import = run_until(40, *IMPORT, "--json", signal=signal)
    assert stopped_import.returncode == code
    assert json.loads(stopped_import.stdout)["status"] == "error"
    assert names(tmp_path) == ["in.sgy"]

    cli(*IMPORT)
    stopped_export = run_until(3, "export", "out.vds", "back.sgy", signal=signal)
    assert stopped_export.returncode == code
    assert names(tmp_path) == ["in.sgy", "out.vds"]


def test_the_next_run_clears_what_a_kill_left(cli, source, tmp_path):
    run_until(100, *IMPORT)
    assert names(tmp_path) == [".out.vds.journal", ".out.vds.partial", "in.sgy"]
    refused = cli("verify", ".out.vds.partial", code=3)
    assert "unfinished import" in refused.err

    cli(*IMPORT)
    assert names(tmp_path) == ["in.sgy", "out.vds"]


def test_imports_killed_at_20_points_resume_exactly(source, tmp_path):
    target = tmp_path / "out.vds"
    whole_run = run_until(NEVER, *IMPORT)
    step_count = int(whole_run.stderr.split()[-1])
    steps_at_the_ends = [0, step_count - 2, step_count - 1]
    random_steps = random.Random(6).sample(range(step_count), 17)

    for step in steps_at_the_ends + random_steps:
        target.unlink()
        killed = run_until(step, *IMPORT)
        assert killed.returncode == -SIGKILL
        assert not target.exists()

        resumed = run_until(NEVER, *IMPORT, "--resume", "--json")
        assert json.loads(resumed.stdout)["resumed_fraction"] >= step / step_count - 0.3
        assert vdstools.verify("out.vds", against=source).identical
        assert names(tmp_path) == ["in.sgy", "out.vds"]


def test_resume_refuses_other_options_and_distrusts_lost_writes(source, tmp_path):
    run_until(150, *IMPORT)
    refused = run_until(NEVER, *IMPORT, "--resume", "--compression-method", "Zip")
    assert "the options have changed" in refused.stderr

    with (tmp_path / ".out.vds.partial").open("r+b") as partial:
        partial.seek(50_000)
        partial.write(bytes(100_000))
    resumed = run_until(NEVER, *IMPORT, "--resume", "--json", "--verify")
    assert 0 < json.loads(resumed.stdout)["resumed_fraction"] < 1


def test_racing_jobs_cannot_corrupt_a_target(cli, source, tmp_path):
    with PartialFile(tmp_path / "out.vds", overwrite=False):
        refused = cli(*IMPORT, code=4)
    assert "another job" in refused.err

    command = [BIN / "vdstools", "import", source, "out.vds", "-Q", "--overwrite"]
    jobs = [subprocess.Popen([*command, "-b", brick_size]) for brick_size in ("32", "64", "128")]
    exit_codes = {job.wait() for job in jobs}

    assert 0 in exit_codes
    assert exit_codes <= {0, 4}
    cli("verify", "out.vds", "--against", source)
