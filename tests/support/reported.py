"""What the tests of reported layouts share: two cubes, a writer, and an import that is read back.

Headers are columns, as in `segy_files`.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

import vdstools
from tests.support import segy_files
from tests.support.stored import Stored, read_stored

SAMPLES = 20
AS_RECORDED = {3229: 1}
CDP_SORTED = {3229: 2}
STACKED = {3229: 4}
METRES = {3255: 1}


def scaled(byte, positions, factor=100):
    """X and Y as integers from `byte` on, with their scalar."""
    x, y = positions
    return {71: -factor, byte: np.rint(x * factor), byte + 4: np.rint(y * factor)}


def on_map(inline, crossline, azimuth=27):
    """X and Y of bins of 25 x 12.5 m on a rotated UTM grid."""
    cosine = np.cos(np.radians(azimuth))
    sine = np.sin(np.radians(azimuth))
    return (
        451_234.5 + crossline * 12.5 * cosine - inline * 25 * sine,
        6_781_234.5 + crossline * 12.5 * sine + inline * 25 * cosine,
    )


def standard(inline, crossline):
    """The headers of these bins, with everything where the standard puts it."""
    return {189: inline, 193: crossline} | scaled(181, on_map(inline, crossline))


def combinations(*ranges):
    """A column for each range, which together hold every combination. The last one changes fastest."""
    return [each.ravel() for each in np.meshgrid(*map(np.array, ranges), indexing="ij")]


class Cube(NamedTuple):
    """A full, inline-sorted stack. Each array has a value for each trace."""

    inline: np.ndarray
    crossline: np.ndarray
    positions: tuple[np.ndarray, np.ndarray]
    headers: dict
    """With line numbers and coordinates where the standard puts them."""

    @property
    def count(self):
        """Of traces."""
        return len(self.inline)

    @property
    def lines(self):
        """The line numbers at their standard bytes."""
        return {189: self.inline, 193: self.crossline}


def _cube():
    inline, crossline = combinations(range(1001, 1013), range(2001, 2017))
    positions = on_map(inline, crossline)
    return Cube(inline=inline, crossline=crossline, positions=positions, headers=standard(inline, crossline))


def _small_cube():
    row, column = combinations(range(8), range(10))
    inline = 100 + row
    crossline = 300 + column
    positions = (450_000 + 20 * row - 7.5 * column, 6_780_000 + 15 * row + 10 * column)
    headers = {189: inline, 193: crossline} | scaled(181, positions, 10)
    return Cube(inline=inline, crossline=crossline, positions=positions, headers=headers)


CUBE = _cube()
SMALL_CUBE = _small_cube()


def gathered(columns, fold):
    """Each trace so many times in a row."""
    return {byte: np.repeat(values, fold) if np.ndim(values) else values for byte, values in columns.items()}


def trace_count(columns):
    """The length of the columns, some of which may be a single value for all traces."""
    return max(np.size(values) for values in columns.values())


def counted(columns):
    """With the trace counter that many writers keep at byte 5."""
    return {5: np.arange(trace_count(columns)) + 1} | columns


class Outcome(NamedTuple):
    """What an import said, and what its VDS holds."""

    result: vdstools.ImportResult
    stored: Stored

    @property
    def kind(self):
        """Of survey."""
        return self.result.kind

    @property
    def warnings(self):
        """Each as its code and message."""
        return [f"{each.code}: {each.message}" for each in self.result.warnings]

    @property
    def sizes(self):
        """Of all axes but that of the samples."""
        return [axis.size for axis in self.stored.axes[:-1]]

    @property
    def sample_axis(self):
        """Its first and last value, and their unit."""
        axis = self.stored.axes[-1]
        return axis.first, axis.last, axis.unit

    @property
    def trace_positions(self):
        """Rows of X and Y along a 2D line."""
        return self.stored.blob("TracePositions").reshape(-1, 2)

    def warnings_besides(self, flaw):
        """Those that this real flaw does not justify."""
        return [warning for warning in self.warnings if not flaw.is_named_in(warning)]

    def assert_warns_only_of(self, flaw):
        """There is a warning of this flaw, and no other."""
        assert self.warnings, f"no warning of {flaw.name}"
        assert not self.warnings_besides(flaw)

    def assert_lines(self, cube):
        """The VDS is a stack with the line numbers of this cube."""
        assert self.kind == "3d-poststack", self.kind
        found = [(axis.name, axis.first, axis.last) for axis in self.stored.axes[:2]]
        assert found == [
            ("Inline", cube.inline[0], cube.inline[-1]),
            ("Crossline", cube.crossline[0], cube.crossline[-1]),
        ], found

    def assert_placed(self, cube):
        """The VDS is this cube, and its grid puts every bin within a metre of its place."""
        self.assert_lines(cube)
        found = self.stored.bin_positions(cube.inline, cube.crossline)
        assert found is not None, "the VDS has no bin grid"
        np.testing.assert_allclose(found, np.column_stack(cube.positions), rtol=0, atol=1)


def imported(columns, *, values=None, raw=None, text=(), binary=None, interval=4000, code=5, **options):
    """Write in.sgy in the current folder, import it with `options`, and insist that it can be rebuilt.

    Args:
        columns: The trace headers. Traces are marked live unless these say otherwise.
        values: The samples, a row for each trace.
        raw: Their bytes, where `code` tells a lie.
        text: The lines of the text header, without their card numbers.
        binary: Fields of the binary header, which by default gives neither a sorting code nor a unit.
        interval: As the headers store it.
        code: The sample format.
        **options: Of the import.
    """
    if values is None:
        values = 100 * np.arange(1, trace_count(columns) + 1)[:, None] + np.arange(SAMPLES)
    lines = [*text, *[""] * (40 - len(text))]
    data = segy_files.segy_bytes(
        {29: 1} | columns,
        values=values,
        raw=raw,
        code=code,
        interval=interval,
        binary={3255: 0, 3503: 1} | (binary or {}),
        text=segy_files.text_record(*(f"C{number:2d} {line}" for number, line in enumerate(lines, 1))),
    )
    Path("in.sgy").write_bytes(data)
    result = vdstools.import_segy("in.sgy", "out.vds", overwrite=True, **options)
    vdstools.export_segy("out.vds", "back.sgy", original_order=True, overwrite=True)
    assert Path("back.sgy").read_bytes() == data, "the export differs from the source"
    return Outcome(result=result, stored=read_stored("out.vds"))
