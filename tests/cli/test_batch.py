import gzip
import os
import re
import shutil
from pathlib import Path

import pytest


@pytest.fixture
def archive(small, tmp_path):
    (tmp_path / "in" / "north sea").mkdir(parents=True)
    data = small.read_bytes()
    files = {
        "a.sgy": data,
        "cut.SEGY": data[:-5],
        "north sea/b.sgy.gz": gzip.compress(data),
        "tape.001": data,
        "notes.txt": b"text",
    }
    for name, content in files.items():
        (tmp_path / "in" / name).write_bytes(content)
    return tmp_path / "in"


def statuses(run):
    return {line["output"]: line["status"] for line in run.lines}


def test_a_folder_is_mirrored_and_one_bad_file_stops_nothing(cli, archive):
    run = cli("import", "in", "--output-dir", "out", "--verify", "--json", code=1)
    assert statuses(run) == {
        "out/a.vds": "ok",
        "out/cut.vds": "error",
        "out/tape.001.vds": "ok",
        "out/north sea/b.vds": "ok",
    }
    assert "notes.txt" in run.err
    assert run.lines[0]["verified"]
    second_run = cli("import", "in", "--output-dir", "out", "--skip-existing", code=1)
    assert "0 converted, 3 skipped, 1 failed" in second_run.out


def test_the_table_has_a_row_for_each_input(cli, archive):
    run = cli("import", "in/a.sgy", "in/cut.SEGY", "--output-dir", "out", "--dry-run", code=1)
    heading, good, bad, total = run.out.splitlines()
    assert heading == "Status  Input        Result"
    assert re.fullmatch(r"ok      in/a.sgy     out/a.vds \(3D post-stack, 48 traces, about [\d.]+ kB\)", good)
    assert bad.startswith("failed  in/cut.SEGY  ")
    assert total == "1 would be converted, 0 skipped, 1 failed"


def test_name_clashes_and_bad_options_are_found_before_any_work(cli, archive, tmp_path):
    (archive / "a.segy").write_bytes(b"")
    assert "both become out/a.vds" in cli("import", "in", "--output-dir", "out", code=2).err
    cli("import", "in/a.sgy", "--output-dir", "out", "--header-field", "inlnie=9", code=2)
    assert not (tmp_path / "out").exists()


def test_only_a_finished_vds_of_the_same_input_is_skipped(cli, small, tmp_path):
    def status(*options, code=0):
        run = cli("import", small, "--output-dir", "out", "--skip-existing", "--json", *options, code=code)
        return run.lines[0]["status"]

    assert [status(), status()] == ["ok", "skipped"]
    os.utime(small, (5, 5))
    assert status() == "skipped"
    small.write_bytes(small.read_bytes()[:-1] + b"\1")
    assert [status(code=1), status("--overwrite")] == ["error", "ok"]
    (tmp_path / "out/small.vds").write_bytes((tmp_path / "out/small.vds").read_bytes()[:-100])
    assert [status(code=1), status("--overwrite")] == ["error", "ok"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_list_as_windows_saves_it(cli, archive, tmp_path, encoding):
    (tmp_path / "list.txt").write_text('in/a.sgy \n\n# later\n"in\\north sea\\b.sgy.gz"\n', encoding, newline="\r\n")
    run = cli("import", "--from-list", "list.txt", "--output-dir", "out", "--json")
    assert statuses(run) == {"out/a.vds": "ok", "out/b.vds": "ok"}


@pytest.mark.parametrize("command", ["verify", "info"])
def test_verify_and_info_take_many_files(cli, small_vds, command):
    run = cli(command, "missing.vds", small_vds, "--json", code=1)
    assert [(line["input"], line["status"]) for line in run.lines] == [("missing.vds", "error"), (str(small_vds), "ok")]


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar", "xztar"])
def test_an_archive_of_segy_fails_by_name_and_others_are_passed_over(cli, small, tmp_path, kind):
    for name in ("delivery/line.SGY", "papers/report.txt", "in/good.sgy"):
        (tmp_path / name).parent.mkdir()
        shutil.copy(small, name)
    delivery = Path(shutil.make_archive("in/delivery", kind, "delivery")).name
    shutil.make_archive("in/papers", kind, "papers")

    run = cli("import", "in", "--output-dir", "out", "--json", code=1)

    assert {Path(line["input"]).name: line["status"] for line in run.lines} == {delivery: "error", "good.sgy": "ok"}
    assert "unpack the SEG-Y in it first" in cli("import", f"in/{delivery}", "a.vds", code=3).err
