"""What an import learns while it copies, block by block."""

import math
from dataclasses import dataclass, field

import numpy as np

from vdstools.core.arrays import Array
from vdstools.traces.digest import MODULUS
from vdstools.vds.model.statistics import Statistics
from vdstools.vds.write.tasks import Tally


@dataclass(kw_only=True)
class ImportTotals:
    """The sums of one block, or of all. They travel as tallies, which the journal and a cluster can carry."""

    statistics: Statistics = field(default_factory=Statistics)
    column: tuple[int, ...] = ()
    """The first cell of a block. Where long traces are cut into slabs, all their blocks have the same."""
    covers_later_slabs: bool = False
    """Whether a block's statistics take in the rest of its traces, so that those of the later slabs are void.

    Only the first slab has the headers, so only it can tell which traces are dead.
    """
    dead_traces: int = 0
    digest: int = 0
    fit_sums: Array = field(default_factory=lambda: np.zeros((5, 5)))
    """For the least-squares fit of the bin grid."""
    off_grid: int = 0
    """How many traces lie over a bin away from their place."""
    offsets: tuple[float, float] = (math.inf, -math.inf)
    """The least and the greatest."""
    has_residual: bool = False
    """Whether some sample lost bits when it was decoded."""
    delay_varies: bool = False
    has_illegal_scalar: bool = False
    _covered_columns: set[tuple[int, ...]] = field(default_factory=set, init=False)

    def count_offsets(self, offsets: Array) -> None:
        """Widen the range of offsets to hold these."""
        least, greatest = self.offsets
        self.offsets = (float(offsets.min(initial=least)), float(offsets.max(initial=greatest)))

    def as_tally(self) -> Tally:
        """These totals in the types of JSON."""
        statistics = [self.statistics.counts.tolist(), self.statistics.least, self.statistics.most]
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return public | {"statistics": statistics, "fit_sums": self.fit_sums.tolist()}

    def add(self, tally: Tally) -> None:
        """Take in what `as_tally` gave for another block. The first slab of a column must come before the others."""
        column = tuple(tally["column"])
        if column not in self._covered_columns:
            counts, least, most = tally["statistics"]
            self.statistics.add(Statistics(counts=np.array(counts), least=least, most=most))
        if tally["covers_later_slabs"]:
            self._covered_columns.add(column)
        self.dead_traces += tally["dead_traces"]
        self.digest = (self.digest + tally["digest"]) % MODULUS
        self.fit_sums += np.array(tally["fit_sums"])
        self.off_grid += tally["off_grid"]
        least_offset, greatest_offset = tally["offsets"]
        self.offsets = (min(self.offsets[0], least_offset), max(self.offsets[1], greatest_offset))
        self.has_residual |= tally["has_residual"]
        self.delay_varies |= tally["delay_varies"]
        self.has_illegal_scalar |= tally["has_illegal_scalar"]
