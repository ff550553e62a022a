"""The benchmark inputs. Each is made once, in a process of its own, and kept in the work folder."""

import subprocess
import sys
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"
MAKER = SHARED / "tools" / "make_survey.py"


def survey(folder, name, *options):
    path = folder / f"{name}.sgy"
    if not path.exists():
        unfinished = path.with_suffix(".unfinished")
        subprocess.run([sys.executable, MAKER, unfinished, *map(str, options)], check=True, stdout=subprocess.DEVNULL)
        unfinished.rename(path)
    return path


def prestack(folder):
    """The standard survey with its 500 crosslines relabelled as 10 bins of 50 offsets, and 5 inlines made one."""
    path = folder / "prestack.sgy"
    if not path.exists():
        subprocess.run([sys.executable, __file__, survey(folder, "prestack-source"), path], check=True)
    return path


def _relabel(source, target):
    import numpy as np

    traces = np.memmap(source, np.uint8, "r+", 3600).reshape(250_000, -1)
    number = np.arange(len(traces))
    inline, crossline, slot = number // 2500 + 1, number // 50 % 50 + 1, number % 50
    fields = {
        189: inline,
        193: crossline,
        37: 100 + 50 * slot,
        181: 40_000_000 + 2500 * crossline,
        185: 600_000_000 + 2500 * inline,
    }
    for byte, values in fields.items():
        traces[:, byte - 1 : byte + 3] = values.astype(">i4")[:, None].view(np.uint8)
    traces.flush()
    Path(source).rename(target)


if __name__ == "__main__":
    _relabel(*sys.argv[1:])


def file_for_each_line(folder, count):
    """A folder with one small file for each inline of a survey."""
    lines = folder / f"{count}-lines"
    if not lines.exists():
        whole = survey(folder, f"{count}x40x100", "--shape", count, 40, 100).read_bytes()
        line_bytes = (len(whole) - 3600) // count
        lines.mkdir()
        for number in range(count):
            start = 3600 + number * line_bytes
            (lines / f"{number:04}.sgy").write_bytes(whole[:3600] + whole[start : start + line_bytes])
    return lines
