"""Whatever the host, its Python and its cache are like, a run works: with the kernels if it can, or else without."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

from tests.support.judge import BIN
from tests.support.segy_files import grid, noise, write
from vdstools.kernels import cache_files, failures
from vdstools.kernels.build_processes import BuildError

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals, named pipes and limits on resources")

# Prints whether the kernels were loaded, and the value of an IBM word.
DECODE = """
import numpy as np
from vdstools import kernels
kernels.prepare(1 << 30)
value = np.empty((1, 1), np.float32)
kernels.ibm_to_float(np.array([[0x42640000]], np.uint32), value, swap=False)
print("kernels" if kernels.loaded else "numpy", value.item())
"""
WITH_KERNELS = "kernels 100.0\n"
WITH_NUMPY = "numpy 100.0\n"

# Runs a command that may not make memory executable, as under systemd's MemoryDenyWriteExecute.
HARDENED = """
import ctypes, os, sys
PR_SET_MDWE = 65
if ctypes.CDLL(None).prctl(PR_SET_MDWE, 1, 0, 0, 0):
    sys.exit(77)
os.execv(sys.argv[1], sys.argv[1:])
"""


class Host:
    """A host with cache folders of its own, and a folder `site` whose modules come before the installed ones."""

    def __init__(self, folder):
        self.cache = folder / "cache"
        self.user_cache = folder / "user/vdstools"
        self.site = folder / "site"
        self._attempts = folder / "attempts"
        self.site.mkdir()
        self._attempts.touch()
        self.environment = os.environ | {
            "VDSTOOLS_CACHE_DIR": str(self.cache),
            "XDG_CACHE_HOME": str(self.user_cache.parent),
            "TMPDIR": str(folder),
            "PYTHONPATH": os.pathsep.join([str(self.site), *filter(None, sys.path)]),
            "PYTHONDONTWRITEBYTECODE": "1",
        }

    def run(self, *command):
        return subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=300)

    def decode(self, prelude=""):
        done = self.run(sys.executable, "-c", prelude + DECODE)
        assert done.returncode == 0, done.stderr
        return done

    def break_numba(self, failure="raise ImportError('numba needs an older NumPy')"):
        """Put a numba in place that notes each attempt to import it, and then fails."""
        (self.site / "numba.py").write_text(f"open({str(self._attempts)!r}, 'w').write('x')\n{failure}\n")

    def has_tried_to_build(self):
        """Whether the broken numba was imported since this was last asked."""
        has_tried = bool(self._attempts.read_text())
        self._attempts.write_text("")
        return has_tried


@pytest.fixture
def host(tmp_path):
    return Host(tmp_path)


@pytest.fixture(scope="module")
def built_cache(tmp_path_factory):
    """A cache that was filled under a Python that prints as it starts and as it ends."""
    host = Host(tmp_path_factory.mktemp("built"))
    (host.site / "sitecustomize.py").write_text(
        "import atexit\nprint('Python of the centre', flush=True)\natexit.register(print, 'Goodbye')"
    )
    done = host.decode()
    assert done.stdout == f"Python of the centre\n{WITH_KERNELS}Goodbye\n"
    assert done.stderr == ""
    return host.cache


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """A survey over the size from which kernels are used."""
    path = tmp_path_factory.mktemp("large") / "large.sgy"
    return write(path, grid(range(1, 71), range(1, 71)), values=noise(4900, 1000))


def test_what_a_talkative_python_built_serves_later_runs(host, built_cache):
    shutil.copytree(built_cache, host.cache)
    host.break_numba()
    assert host.decode().stdout == WITH_KERNELS
    assert not host.has_tried_to_build()


@pytest.mark.skipif(sys.platform != "linux", reason="needs prctl")
def test_a_host_without_executable_memory_imports_exactly(host, built_cache, large, cli):
    shutil.copytree(built_cache, host.cache)
    done = host.run(sys.executable, "-c", HARDENED, BIN / "vdstools", "import", large, "out.vds", "--strict")
    if done.returncode == 77:
        pytest.skip("needs PR_SET_MDWE of Linux 6.3")
    assert (done.returncode, done.stderr) == (0, "")
    assert cli("export", "out.vds", "-", "--original-order").stdout == large.read_bytes()
    assert host.decode().stdout == WITH_KERNELS  # Other jobs that share the cache keep their kernels.


def replace_with_pipe(path):
    path.unlink()
    os.mkfifo(path)


def replace_with_folder(path):
    path.unlink()
    path.mkdir()


DAMAGES = {
    "empty": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-9]),
    "zeroed": lambda path: path.write_bytes(path.read_bytes()[:100] + bytes(path.stat().st_size - 100)),
    "another file's": lambda path: shutil.copy(next(path.parent.glob("huffman-*")), path),
    "a pipe": replace_with_pipe,
    "a folder": replace_with_folder,
}


@posix_only
@pytest.mark.parametrize("damage", DAMAGES)
def test_a_polluted_cache_is_never_run(host, built_cache, damage):
    shutil.copytree(built_cache, host.cache)
    DAMAGES[damage](next(host.cache.glob("samples-*")))
    host.break_numba()
    assert host.decode().stdout == WITH_NUMPY
    assert host.has_tried_to_build()


def test_a_cache_folder_that_cannot_be_made_gives_way_to_the_next(host, built_cache):
    host.cache.write_text("a file")
    shutil.copytree(built_cache, host.user_cache)
    host.break_numba()
    assert host.decode().stdout == WITH_KERNELS


@posix_only
def test_a_cache_folder_without_room_gives_way_to_the_next(host, built_cache):
    shutil.copytree(built_cache, host.user_cache)
    host.break_numba()
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    assert host.decode(no_room).stdout == WITH_KERNELS
    assert not list(host.cache.iterdir())


def test_a_failed_build_is_said_once_and_is_no_warning(host, large, cli):
    host.break_numba()
    first = host.run(BIN / "vdstools", "import", large, "first.vds", "--strict")
    assert first.returncode == 0
    (note,) = first.stderr.splitlines()
    assert note.startswith("note: the compiled kernels are not available (ImportError: numba needs an older NumPy)")
    assert host.has_tried_to_build()
    assert cli("export", "first.vds", "-", "--original-order").stdout == large.read_bytes()

    second = host.run(BIN / "vdstools", "import", large, "second.vds", "--strict")
    assert (second.returncode, second.stderr) == (0, "")
    assert not host.has_tried_to_build()


def test_another_numba_or_deleting_the_record_brings_a_new_attempt(host):
    host.break_numba()
    note = host.decode().stderr
    (record,) = host.cache.iterdir()
    assert str(record) in note
    record.unlink()
    assert host.decode().stderr == note

    host.break_numba("raise AttributeError('of the next release')")
    assert "of the next release" in host.decode().stderr


def test_a_broken_llvmlite_is_said_once(host):
    (host.site / "llvmlite.py").write_text("raise AttributeError('half installed')")
    first = host.decode()
    assert first.stdout == WITH_NUMPY
    assert "half installed" in first.stderr
    assert host.decode().stderr == ""


@posix_only
def test_an_interrupted_build_is_not_held_against_the_next_run(host):
    host.break_numba(f"import os; os.kill(os.getpid(), {int(signal.SIGTERM)})")
    for _ in range(2):
        assert host.decode().stderr == ""
        assert host.has_tried_to_build()


@pytest.mark.parametrize(("error", "is_lasting"), [(TimeoutError("too slow"), False), (BuildError("too old"), True)])
def test_only_a_failure_that_may_pass_is_tried_again_later(host, monkeypatch, caplog, error, is_lasting):
    monkeypatch.setenv("VDSTOOLS_CACHE_DIR", str(host.cache))
    failures.report(error)
    assert failures.is_remembered()

    monkeypatch.setattr(failures, "_RETRY_SECONDS", -1)
    failures.report(error)
    assert failures.is_remembered() == is_lasting
    assert len(caplog.records) == 1


def test_a_host_with_no_folder_for_a_cache_keeps_nothing(host, monkeypatch):
    host.cache.write_text("a file")
    monkeypatch.setenv("VDSTOOLS_CACHE_DIR", str(host.cache))
    monkeypatch.setenv("XDG_CACHE_HOME", str(host.cache))
    monkeypatch.setattr("tempfile.tempdir", str(host.cache))
    assert cache_files.write("name", b"content") is None
    assert cache_files.read("name") is None
