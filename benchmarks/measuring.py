"""Running whole processes in turn, and printing how they compare."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

BIN = Path(sys.executable).parent


@dataclass
class Contender:
    command: list
    output: Path | None = None
    """Removed before each run."""
    before: Callable | None = None
    """Called before each run."""
    seconds: list = field(default_factory=list)
    peak_mib: float = 0.0
    output_bytes: int = 0

    def run(self):
        if self.output:
            self.output.unlink(missing_ok=True)
        if self.before:
            self.before()
        os.sync()  # No run pays for what an earlier one left unwritten.
        program = BIN / self.command[0]
        command = [str(program if program.exists() else self.command[0]), *map(str, self.command[1:])]
        with tempfile.TemporaryFile() as errors:
            started = time.perf_counter()
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
            _, status, usage = os.wait4(process.pid, 0)
            self.seconds.append(time.perf_counter() - started)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                errors.seek(0)
                sys.exit(f"{' '.join(command)} failed: {errors.read().decode(errors='replace')}")
        self.peak_mib = max(self.peak_mib, usage.ru_maxrss / 1024)
        self.output_bytes = self.output.stat().st_size if self.output else 0

    @property
    def median(self):
        return statistics.median(self.seconds)


def in_turn(contenders, rounds, *, warm_up=True):
    """A first round, which fills the page cache, does not count."""
    for number in range(rounds + warm_up):
        for contender in contenders:
            contender.run()
            if warm_up and not number:
                contender.seconds.clear()


class Report:
    def __init__(self):
        self.missed = []
        print(f"{'':48}{'ours':>8}{'other':>8}{'ratio':>8}  {'must':<9}{'MiB':>5}{'output':>9}", flush=True)

    def row(self, label, ours, other, ratio, *, least=None, most=None, memory=None):
        """`ours` and `other` are contenders or seconds."""
        peak, size = getattr(ours, "peak_mib", 0), getattr(ours, "output_bytes", 0)
        holds = (least is None or ratio >= least) and (most is None or ratio <= most) and not (memory and peak > memory)
        target = f">= {least}" if least else f"<= {most}" if most else ""
        times = "".join(f"{getattr(each, 'median', each):8.3f}" if each else " " * 8 for each in (ours, other))
        extras = (f"{peak:5.0f}" if peak else " " * 5) + (f"{size / 1e6:6.0f} MB" if size >= 1e6 else "")
        print(f"{label:48}{times}{ratio:8.3f}  {target:<9}{extras}{'' if holds else '  MISSED'}".rstrip(), flush=True)
        self.missed += [] if holds else [label]

    def faster(self, label, ours, other, least=None, memory=400):
        self.row(label, ours, other, other.median / ours.median, least=least, memory=memory)
