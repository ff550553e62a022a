"""What must hold before an import takes its target's place, and what a later run makes of an earlier one."""

import gzip
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import vdstools
from tests.support.judge import needs_openvds
from tests.support.processes import run_until
from tests.support.segy_files import grid, noise, segy_bytes
from vdstools.importer import resuming

OLD = b"what the target held before"
TRACE_BYTES = 240 + 4 * 400


def cube(seed=0):
    """Large enough for checkpoints, and one task in all, which has run when progress is first reported."""
    return segy_bytes(grid(range(30), range(30)), values=noise(900, 400, seed))


@pytest.fixture
def source(tmp_path):
    (tmp_path / "in.sgy").write_bytes(cube())
    return tmp_path / "in.sgy"


def import_meanwhile(action, source, target="out.vds", **options):
    """Import, and do something once the traces have been read."""

    def progress(done, total):
        if done == total:
            action()

    return vdstools.import_segy(source, target, progress=progress, workers=1, **options)


def replace_by_rename(path):
    """As rsync does, with the time stamp kept."""
    status = path.stat()
    Path("new").write_bytes(cube(seed=1))
    os.utime("new", ns=(status.st_atime_ns, status.st_mtime_ns))
    os.replace("new", path)


def patch_in_place(path):
    status = path.stat()
    with path.open("r+b") as file:
        file.seek(3600 + 451 * TRACE_BYTES + 300)
        file.write(b"abcd")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def append(path):
    with path.open("ab") as file:
        file.write(bytes(TRACE_BYTES))


def interrupt():
    raise KeyboardInterrupt


def leave_unfinished(source, target="out.vds", **options):
    with pytest.raises(KeyboardInterrupt):
        import_meanwhile(interrupt, source, target, resume=True, **options)


def hidden_files(folder="."):
    return sorted(name for name in os.listdir(folder) if name.startswith("."))


# The source changes


@pytest.mark.parametrize("change", [replace_by_rename, patch_in_place, append, Path.unlink])
@pytest.mark.parametrize("options", [{}, {"resume": True}, {"vds_format": "UInt8"}])
def test_a_source_that_changes_leaves_the_old_target(source, change, options):
    Path("out.vds").write_bytes(OLD)

    with pytest.raises(vdstools.StorageError, match=r"in\.sgy changed"):
        import_meanwhile(lambda: change(source), source, overwrite=True, **options)

    assert Path("out.vds").read_bytes() == OLD
    assert not hidden_files()


def test_a_packed_source_that_is_replaced_is_noticed():
    packed = Path("in.sgy.gz")
    packed.write_bytes(gzip.compress(cube(), 1))
    with pytest.raises(vdstools.StorageError, match="changed"):
        import_meanwhile(lambda: packed.write_bytes(gzip.compress(cube(seed=1), 1)), packed)


def test_a_link_that_is_turned_to_another_file_is_noticed(source):
    Path("other.sgy").write_bytes(cube(seed=1))
    Path("latest.sgy").symlink_to(source)

    def turn():
        Path("latest.sgy").unlink()
        Path("latest.sgy").symlink_to("other.sgy")

    with pytest.raises(vdstools.StorageError, match="changed"):
        import_meanwhile(turn, "latest.sgy")


def test_new_permissions_and_links_are_no_change(source):
    def back_up():
        source.chmod(0o440)
        os.link(source, "backup")

    assert not import_meanwhile(back_up, source).warnings
    assert vdstools.verify("out.vds", against=source).identical


def test_a_failed_verification_leaves_the_old_target(source):
    Path("out.vds").write_bytes(OLD)

    with pytest.raises(vdstools.VdsToolsError, match="fails its check") as raised:
        import_meanwhile(lambda: patch_in_place(source), source, overwrite=True, verify=True)

    assert raised.value.exit_code == 1
    assert Path("out.vds").read_bytes() == OLD


def test_verification_finds_what_the_disk_lost_and_the_next_resume_works(source):
    def lose_a_write():
        with Path(".out.vds.partial").open("r+b") as file:
            file.seek(5000)
            file.write(bytes(100))

    options = {"verify": True, "resume": True, "lod_levels": 0}
    with pytest.raises(vdstools.VdsToolsError, match="fails its check"):
        import_meanwhile(lose_a_write, source, **options)
    assert os.listdir() == ["in.sgy"]
    assert vdstools.import_segy(source, "out.vds", **options).verified


def test_a_vds_that_fails_in_a_bucket_never_opens(source, bucket):
    target = f"{bucket.url}/out"
    with pytest.raises(vdstools.VdsToolsError, match="fails its check"):
        import_meanwhile(lambda: patch_in_place(source), source, target, url_connection=bucket.connection, verify=True)
    assert not {"out/LayerStatus", "out/VolumeDataLayout"} & set(bucket.names())


# Skipping


def test_a_lossy_vds_is_not_skipped_for_an_exact_one(cli, source):
    cli("import", source, "out.vds", "--vds-format", "UInt8")

    assert "is lossy" in cli("import", source, "out.vds", "--skip-existing", "--verify", code=2).err

    replaced = cli("import", source, "out.vds", "--skip-existing", "--overwrite", "--json").json
    assert (replaced["skipped"], replaced["lossy"]) == (False, False)


def test_a_skip_says_that_it_compared_nothing(cli, source):
    cli("import", source, "out.vds")
    assert "--verify compares all bytes" in cli("import", source, "out.vds", "--skip-existing").out
    assert "verified against" in cli("import", source, "out.vds", "--skip-existing", "--verify").out


def test_skipping_a_lossy_vds_says_so(cli, source):
    command = ("import", source, "out.vds", "--vds-format", "UInt8", "--skip-existing", "--verify")
    for run in (cli(*command), cli(*command)):
        assert "[lossy]" in run.err
        assert "verified" not in run.out
    cli(*command, "--strict", code=3)


def test_a_lossy_vds_knows_its_source_by_the_bytes(cli, source):
    command = ("import", source, "out.vds", "--vds-format", "UInt8", "--skip-existing", "--json")
    cli(*command)
    os.utime(source, (1e9, 1e9))
    assert cli(*command).json["skipped"]

    source.write_bytes(cube(seed=1))
    assert "another input" in cli(*command, code=2).err


def test_a_damaged_vds_fails_or_is_made_again(cli, source):
    command = ("import", source, "out.vds", "--skip-existing", "--verify", "--json")
    cli(*command)
    with Path("out.vds").open("r+b") as file:
        file.seek(5000)
        file.write(bytes(100))

    cli(*command, code=1)
    assert cli(*command, "--overwrite").json["verified"]


# Resuming


def test_resume_gets_past_a_file_that_was_still_growing(cli, source):
    whole = source.read_bytes()
    source.write_bytes(whole[: -60 * TRACE_BYTES])
    with pytest.raises(vdstools.StorageError, match="changed"):
        import_meanwhile(lambda: source.write_bytes(whole), source, resume=True)

    assert cli("import", source, "out.vds", "--skip-existing", "--resume", "--verify", "--json").json["traces"] == 900


@pytest.mark.parametrize("news", ["input", "release"])
def test_resume_discards_work_that_is_void(cli, source, monkeypatch, news):
    leave_unfinished(source)
    if news == "input":
        source.write_bytes(cube(seed=1))
    else:
        monkeypatch.setattr(resuming, "__version__", "99")

    assert "Unfinished run: discarded" in cli("import", source, "out.vds", "--resume", "--verify").out


def test_other_options_are_refused_only_once(cli, source):
    leave_unfinished(source)
    command = ("import", source, "out.vds", "--resume", "--json", "--compression-method")

    assert "options have changed" in cli(*command, "Zip", code=3).err
    cli(*command, "RLE", code=3)
    assert cli(*command, "Zip").json["resumed_fraction"] == 0


def test_overwrite_lets_other_options_start_afresh(cli, source):
    leave_unfinished(source)
    cli("import", source, "out.vds", "--resume", "--overwrite", "--verify", "--compression-method", "Zip")


def test_resume_in_a_bucket_writes_expired_chunks_again(source, bucket):
    target = f"{bucket.url}/out"
    leave_unfinished(source, target, url_connection=bucket.connection)
    bucket.server.client.delete_object(Bucket=bucket.name, Key="out/Dimensions_012LOD0/0")

    vdstools.import_segy(source, target, url_connection=bucket.connection, resume=True)

    assert vdstools.verify(target, against=source, connection=bucket.connection).identical


# What a kill leaves


def kill_import(source, target, **options):
    script = f"import os, vdstools; vdstools.import_segy({str(source)!r}, {target!r}, **{options!r}, progress=lambda *_: os.kill(os.getpid(), 9))"  # noqa: E501
    assert subprocess.run([sys.executable, "-c", script]).returncode == -9


@needs_openvds
def test_the_next_run_clears_what_a_killed_wavelet_import_left(cli, source):
    kill_import(source, "out.vds", compression_method="Wavelet")
    Path(".out.vds.wavelet").write_bytes(b"as release 0.1.0 left it")
    assert len(hidden_files()) == 3

    cli("import", source, "out.vds")

    assert not hidden_files()


def test_a_skipping_run_clears_them_too(cli, source):
    cli("import", source, "out.vds")
    kill_import(source, "out.vds", overwrite=True)
    assert hidden_files()

    assert cli("import", source, "out.vds", "--skip-existing", "--json").json["skipped"]

    assert not hidden_files()


@needs_openvds
def test_the_encoders_folder_of_a_killed_import_is_cleared_too(source, tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    monkeypatch.setattr(tempfile, "tempdir", None)
    assert run_until(1, "import", source, "out.vds", "--compression-method", "Wavelet").returncode == -9
    assert os.listdir("temporary")

    vdstools.import_segy(source, "out.vds", compression_method="Wavelet")

    assert not os.listdir("temporary")


def test_a_number_is_the_same_option_with_or_without_its_point(cli, small):
    vdstools.import_segy(small, "out.vds", sample_start=8, compression_method="zip")
    again = cli("import", small, "out.vds", "--sample-start", 8, "--compression-method", "Zip", "--resume", "--json")
    assert again.json["skipped"]
