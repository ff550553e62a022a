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

    def count_offsets(self, offsets: Array) -> None:
        """Widen the range of offsets to hold these."""
        least, greatest = self.offsets
        self.offsets = (float(offsets.min(initial=least)), float(offsets.max(initial=greatest)))

    def as_tally(self) -> Tally:
        """These totals in the types of JSON."""
        statistics = [self.statistics.counts.tolist(), self.statistics.least, self.statistics.most]
        return vars(self) | {"statistics": statistics, "fit_sums": self.fit_sums.tolist()}

    def add(self, tally: Tally) -> None:
        """Take in what `as_tally` gave for another block."""
        counts, least, most = tally["statistics"]
        self.statistics.add(Statistics(counts=np.array(counts), least=least, most=most))
        self.digest = (self.digest + tally["digest"]) % MODULUS
        self.fit_sums += np.array(tally["fit_sums"])
        self.off_grid += tally["off_grid"]
        least_offset, greatest_offset = tally["offsets"]
        self.offsets = (min(self.offsets[0], least_offset), max(self.offsets[1], greatest_offset))
        self.has_residual |= tally["has_residual"]
        self.delay_varies |= tally["delay_varies"]
        self.has_illegal_scalar |= tally["has_illegal_scalar"]
