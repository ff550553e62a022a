"""Archives as they are found: unreadable parts, odd names, full disks, thousands of files and closed streams."""

import gzip
import json
import os
import resource
import shutil
import subprocess
from pathlib import Path

import pytest
import zstandard

from tests.support.judge import BIN
from tests.support.segy_files import grid, noise, write

# Root ignores permissions unless it gives up these two capabilities.
AS_PLAIN_USER = ["setpriv", "--bounding-set=-dac_override,-dac_read_search", "--inh-caps=-all"]
LATIN_NAME = os.fsdecode(b"linje_\xe5.sgy")


def run(*arguments, limit=None, prefix=()):
    def set_limit():
        if limit:
            resource.setrlimit(limit[0], (limit[1], limit[1]))

    return subprocess.run([*prefix, BIN / "vdstools", *arguments], capture_output=True, text=True, preexec_fn=set_limit)


def statuses(stdout):
    return {line["input"]: line["status"] for line in map(json.loads, stdout.splitlines())}


@pytest.fixture
def archive(small):
    Path("in").mkdir()
    shutil.copy(small, "in/good.sgy")
    return Path("in")


@pytest.mark.skipif(os.geteuid() == 0 and not shutil.which("setpriv"), reason="root can read everything")
def test_what_cannot_be_read_fails_alone_and_by_name(archive, small):
    (archive / "lost+found").mkdir(0)
    for name in ("LINE7", "locked.sgy"):
        Path(shutil.copy(small, archive / name)).chmod(0)

    done = run("import", "in", "--output-dir", "out", "--json", prefix=AS_PLAIN_USER if os.geteuid() == 0 else ())

    assert done.returncode == 1
    failed = ["in/lost+found", "in/LINE7", "in/locked.sgy"]
    assert statuses(done.stdout) == {"in/good.sgy": "ok"} | dict.fromkeys(failed, "error")
    assert all(f"{name}: Permission denied" in done.stderr for name in failed)
    assert os.listdir("out") == ["good.vds"]


def test_packed_segy_of_any_name_is_found(cli, archive, small):
    (archive / "LINE1.dat.gz").write_bytes(gzip.compress(small.read_bytes()))
    (archive / "LINE2").write_bytes(zstandard.compress(small.read_bytes()))
    (archive / "notes.gz").write_bytes(gzip.compress(b"nothing seismic" * 1000))
    (archive / "broken.gz").write_bytes(gzip.compress(b"x")[:5])
    os.mkfifo(archive / "pipe")

    done = cli("import", "in", "--output-dir", "out", "--verify")

    assert sorted(os.listdir("out")) == ["LINE1.vds", "LINE2.vds", "good.vds"]
    assert "passing over 3 files" in done.err


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\0"])
def test_a_list_may_hold_names_in_any_encoding(cli, small, end):
    on_disk = [LATIN_NAME, "blåbær.sgy", "Tromsø.sgy", "12:30.sgy"]
    listed = [b"linje_\xe5.sgy", "blåbær.sgy".encode(), "Tromsø.sgy".encode("cp1252"), b"12:30.sgy"]
    for name in on_disk:
        shutil.copy(small, name)
    Path("list").write_bytes(end.join(listed) + end)

    done = cli("import", "--from-list", "list", "--output-dir", "out", "--verify", "--json")

    assert statuses(done.out) == dict.fromkeys(on_disk, "ok")
    assert b"linje_\xe5.vds" in os.listdir(b"out")


def test_a_full_disk_does_not_doom_the_rest_of_a_batch(archive):
    write(archive / "big.sgy", grid(range(64), range(64)), values=noise(4096, 100))

    done = run("import", "in", "--output-dir", "out", "--resume", "--json", limit=(resource.RLIMIT_FSIZE, 1 << 20))

    assert statuses(done.stdout) == {"in/big.sgy": "error", "in/good.sgy": "ok"}
    assert os.listdir("out") == ["good.vds"]


@pytest.mark.parametrize("suffix", ["sgy", "sgy.gz"])
def test_a_survey_may_have_more_files_than_can_be_open(suffix):
    Path("in").mkdir()
    contents = {}
    for inline in range(1, 151):
        data = write(Path("line"), grid([inline], range(3)), values=noise(3, 10, inline)).read_bytes()
        Path(f"in/{inline:03}.{suffix}").write_bytes(gzip.compress(data) if suffix.endswith("gz") else data)
        contents[f"{inline:03}.sgy"] = data
    limit = (resource.RLIMIT_NOFILE, 64)

    imported = run("import", *sorted(Path("in").iterdir()), "out.vds", "--verify", limit=limit)
    exported = run("export", "out.vds", "--original-order", "--output-dir", "back", limit=limit)

    assert (imported.returncode, exported.returncode) == (0, 0), imported.stderr + exported.stderr
    assert {path.name: path.read_bytes() for path in Path("back").iterdir()} == contents
    assert max(map(len, imported.stdout.splitlines())) < 200


def test_a_failed_export_of_many_files_leaves_nothing(cli):
    sources = [write(Path(f"{inline:02}.sgy"), grid([inline], range(3 + 50 * (inline == 39)))) for inline in range(40)]
    cli("import", *sources, "out.vds")

    done = run("export", "out.vds", "--original-order", "--output-dir", "back", limit=(resource.RLIMIT_FSIZE, 10_000))

    assert done.returncode == 4
    assert not os.listdir("back")


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("export small.vds - >&-", 4),
        ("info small.vds >&-", 4),
        ("verify small.vds --checksum md5 >&-", 4),
        ("import --from-list - --output-dir out <&-", 2),
    ],
)
def test_a_closed_stream_is_named(small_vds, command, code):
    done = subprocess.run(["sh", "-c", f'exec "$0" {command}', BIN / "vdstools"], capture_output=True, text=True)
    assert (done.returncode, "closed" in done.stderr) == (code, True), done.stderr


def test_an_import_needs_no_standard_streams(cli, small):
    done = subprocess.run(["sh", "-c", 'exec "$0" import small.sgy out.vds <&- >&- 2>&-', BIN / "vdstools"])
    assert done.returncode == 0
    cli("verify", "out.vds", "--against", small)


def test_no_file_takes_the_place_of_a_closed_stream(small_vds):
    program = "import os, vdstools.cli.main as m; m.main = lambda *_, **__: os.open('small.vds', os.O_RDONLY); m.run()"
    done = subprocess.run(["sh", "-c", 'exec "$0" -c "$1" <&- >&- 2>&-', BIN / "python", program])
    assert done.returncode == 3
