"""Running the command line as a process that a signal hits at a chosen write."""

import subprocess
import sys

_SCRIPT = """
import itertools, os, signal, sys
from vdstools.cli.main import run
from vdstools.files.atomic_file import PartialFile
from vdstools.vds.model import blocks

name, at, sys.argv[1:] = sys.argv[1], int(sys.argv[2]), sys.argv[3:]
blocks.LOCAL = blocks.REMOTE = blocks.WAVELET = blocks.Budget(1, 1 << 30)  # Many small tasks, as a large survey has.
steps = itertools.count()

def interrupted(owner, method):
    original = getattr(owner, method)
    def step(*arguments, **settings):
        if next(steps) == at:
            os.kill(os.getpid(), getattr(signal, name))
        return original(*arguments, **settings)
    setattr(owner, method, step)

if any("://" in word for word in sys.argv):
    from vdstools.files.remote.objects import Remote
    interrupted(Remote, "write")
for method in ("write", "sync"):
    interrupted(PartialFile, method)
try:
    run()
finally:
    print(next(steps), file=sys.stderr)
"""


def run_until(step, *arguments, signal="SIGKILL"):
    """A negative step never comes; the last line on stderr then tells how many there are."""
    command = [sys.executable, "-c", _SCRIPT, signal, str(step), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)
