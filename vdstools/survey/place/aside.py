"""Keeping track of the traces that stay out of the grid, and telling the user of them."""

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.findings import Code, Findings, plural
from vdstools.survey.place.key_table import KeyTable
from vdstools.survey.place.outliers import allowance


class Sieve:
    """The traces that are still in the grid. All marks are for the rows that `table` has at the time."""

    def __init__(self, table: KeyTable, findings: Findings) -> None:
        self.table = table
        self.room = allowance(int(np.count_nonzero(~table.is_dead)))
        """How many more live traces may be set aside."""
        self.kept: Array | None = None
        """The number in the file of each row's trace. None while that is the row's own number."""
        self._total = table.count
        self._dead_count = 0
        self._findings = findings

    def set_aside_live(self, marks: Array, code: Code, why: str) -> None:
        """Take traces out with a warning. `why` completes "traces with"."""
        count = int(np.count_nonzero(marks))
        if not count:
            return
        first = int(marks.argmax())
        if self.kept is not None:
            first = int(self.kept[first])
        traces = plural(count, "duplicate trace" if code is Code.DUPLICATE_TRACES else "trace")
        message = f"set aside {traces} with {why} (the first is trace {first + 1}); export gives them back"
        self._findings.warn(code, message)
        self.room = max(0, self.room - count)
        self._remove(marks)

    def set_aside_dead(self, marks: Array) -> None:
        """Take dead traces out. They hold nothing, so any number of them is no cause for a warning."""
        self._dead_count += int(np.count_nonzero(marks))
        self._remove(marks)

    def _remove(self, marks: Array) -> None:
        if marks.any():
            self.kept = np.flatnonzero(~marks) if self.kept is None else self.kept[~marks]
            self.table = self.table.without(marks)

    def finish(self) -> Array:
        """Record what became of the dead traces, and return the numbers of all traces that were set aside."""
        if self._dead_count:
            evidence = "they are dead or blank and have no place of their own; export gives them back"
            self._findings.decide("padding", f"{plural(self._dead_count, 'trace')} set aside", evidence)
        if self.kept is None:
            return np.empty(0, np.int64)
        is_aside = np.ones(self._total, bool)
        is_aside[self.kept] = False
        return np.flatnonzero(is_aside)
