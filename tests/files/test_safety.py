"""Whole or absent: failures, signals, rivals and resuming."""

import json
import os
import random
import resource
import subprocess

import pytest

import vdstools
from tests.support.judge import BIN
from tests.support.processes import run_until
from tests.support.segy_files import grid, noise, write
from vdstools.core.parallel import cgroup_quotas
from vdstools.files.atomic_file import PartialFile

IMPORT = ("import", "in.sgy", "out.vds", "-b", 32, "--workers", 2)


@pytest.fixture
def source(tmp_path):
    return write(tmp_path / "in.sgy", grid(range(256), range(256)), values=noise(65536, 8))


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_an_existing_target_needs_overwrite_and_survives_a_failure(cli, small, tmp_path):
    (tmp_path / "out.vds").write_text("precious")
    (tmp_path / "bad.sgy").write_bytes(small.read_bytes()[:-1])
    assert "--overwrite" in cli("import", small, "out.vds", code=2).err
    cli("import", "bad.sgy", "out.vds", "--overwrite", code=3)
    assert (tmp_path / "out.vds").read_text() == "precious"
    cli("import", small, "out.vds", "--overwrite")
    assert names(tmp_path) == ["bad.sgy", "out.vds", "small.sgy"]


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_the_output_is_never_the_input(cli, small, small_vds, link):
    link(small, "alias.vds")
    link(small_vds, "alias.sgy")
    assert "both input and output" in cli("import", small, "alias.vds", "--overwrite", code=2).err
    assert "both input and output" in cli("export", small_vds, "alias.sgy", "--overwrite", code=2).err


def test_a_forgotten_target_does_not_cost_the_last_input(cli, small, tmp_path):
    (tmp_path / "second.dat").write_bytes(small.read_bytes())
    assert "is SEG-Y" in cli("import", small, "second.dat", "--overwrite", code=2).err


@pytest.mark.parametrize("command", ["import", "export", "info", "verify"])
@pytest.mark.parametrize(
    ("content", "code", "words"),
    [
        (b"", 3, "is empty"),
        (bytes(range(256)) * 40, 3, "is not"),
        (None, 2, "does not exist"),
        ("folder", 2, "directory"),
    ],
)
def test_what_is_neither_format_gets_one_clear_message(cli, tmp_path, command, content, code, words):
    if content == "folder":
        (tmp_path / "input").mkdir()
    elif content is not None:
        (tmp_path / "input").write_bytes(content)
    run = cli(command, "input", *["output"] * (command in ("import", "export")), "--json", code=code)
    assert words in run.err and run.err.count("\n") == 1
    assert (run.json["status"], run.json["warnings"]) == ("error", [])


@pytest.mark.parametrize("command", [("import", "in.sgy", "new.vds"), ("export", "out.vds", "new.sgy")])
def test_a_full_disk_leaves_nothing(cli, source, tmp_path, command):
    cli(*IMPORT)
    done = subprocess.run(
        [BIN / "vdstools", *command],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20)),
    )
    assert (done.returncode, done.stderr) == (4, f"error: cannot write {command[2]}: File too large\n")
    assert names(tmp_path) == ["in.sgy", "out.vds"]


@pytest.mark.parametrize(("signal", "code"), [("SIGINT", 130), ("SIGTERM", 143)])
def test_a_signal_leaves_nothing(cli, source, tmp_path, signal, code):
    done = run_until(40, *IMPORT, "--json", signal=signal)
    assert (done.returncode, json.loads(done.stdout)["status"], names(tmp_path)) == (code, "error", ["in.sgy"])
    cli(*IMPORT)
    assert run_until(3, "export", "out.vds", "back.sgy", signal=signal).returncode == code
    assert names(tmp_path) == ["in.sgy", "out.vds"]


def test_the_next_run_clears_what_a_kill_left(cli, source, tmp_path):
    run_until(100, *IMPORT)
    assert names(tmp_path) == [".out.vds.journal", ".out.vds.partial", "in.sgy"]
    assert "unfinished import" in cli("verify", ".out.vds.partial", code=3).err
    cli(*IMPORT)
    assert names(tmp_path) == ["in.sgy", "out.vds"]


def test_imports_killed_at_20_points_resume_exactly(source, tmp_path):
    steps = int(run_until(-1, *IMPORT).stderr.split()[-1])
    for step in [0, steps - 2, steps - 1, *random.Random(6).sample(range(steps), 17)]:
        (tmp_path / "out.vds").unlink()
        assert run_until(step, *IMPORT).returncode == -9
        assert not (tmp_path / "out.vds").exists()
        resumed = json.loads(run_until(-1, *IMPORT, "--resume", "--json").stdout)
        assert resumed["resumed_fraction"] >= step / steps - 0.3
        assert vdstools.verify("out.vds", against=source).identical
        assert names(tmp_path) == ["in.sgy", "out.vds"]


def test_resume_refuses_changes_and_distrusts_lost_writes(source, tmp_path):
    run_until(150, *IMPORT)
    assert "the options have changed" in run_until(-1, *IMPORT, "--resume", "--compression-method", "Zip").stderr
    with (tmp_path / ".out.vds.partial").open("r+b") as partial:
        partial.seek(50_000)
        partial.write(bytes(100_000))
    assert 0 < json.loads(run_until(-1, *IMPORT, "--resume", "--json", "--verify").stdout)["resumed_fraction"] < 1
    run_until(150, *IMPORT, "--overwrite")
    os.utime(source, (0, 0))
    assert "the input has changed" in run_until(-1, *IMPORT, "--overwrite", "--resume").stderr


def test_racing_jobs_cannot_corrupt_a_target(cli, source, tmp_path):
    with PartialFile(tmp_path / "out.vds", overwrite=False):
        assert "another job" in cli(*IMPORT, code=4).err
    jobs = [
        subprocess.Popen([BIN / "vdstools", "import", source, "out.vds", "-Q", "--overwrite", "-b", size])
        for size in ("32", "64", "128")
    ]
    assert 0 in (codes := {job.wait() for job in jobs}) and codes <= {0, 4}
    cli("verify", "out.vds", "--against", source)


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}),
        ("4:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "250000", "cpu,cpuacct/cpu.cfs_period_us": "100000"}),
    ],
)
def test_cgroup_quotas(tmp_path, membership, files):
    for name, text in {"self": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(cgroup_quotas(tmp_path / "self", tmp_path)) == [3]
