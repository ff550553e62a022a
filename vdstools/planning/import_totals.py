"""What an import learns while it copies, block by block."""

import math
from dataclasses import dataclass, field

import numpy as np

from vdstools.core.arrays import Array
from vdstools.traces.digest import MODULUS
from vdstools.vds.model.statistics import Statistics
from vdstools.vds.write.tasks import Tally

_FLAGS = ("has_residual", "delay_varies", "has_illegal_scalar")


def widened(bounds: tuple[float, float], values: Array) -> tuple[float, float]:
    return float(values.min(initial=bounds[0])), float(values.max(initial=bounds[1]))


@dataclass
class ImportTotals:
    statistics: Statistics = field(default_factory=Statistics)
    digest: int = 0
    fit_sums: Array = field(default_factory=lambda: np.zeros((5, 5)))
    off_grid: int = 0
    offsets: tuple[float, float] = (math.inf, -math.inf)
    has_residual: bool = False
    delay_varies: bool = False
    has_illegal_scalar: bool = False

    def as_tally(self) -> Tally:
        statistics = [self.statistics.counts.tolist(), self.statistics.least, self.statistics.most]
        return vars(self) | {"statistics": statistics, "fit_sums": self.fit_sums.tolist()}

    def add(self, tally: Tally) -> None:
        counts, least, most = tally["statistics"]
        self.statistics.add(Statistics(np.array(counts), least, most))
        self.digest = (self.digest + tally["digest"]) % MODULUS
        self.fit_sums += np.array(tally["fit_sums"])
        self.off_grid += tally["off_grid"]
        self.offsets = min(self.offsets[0], tally["offsets"][0]), max(self.offsets[1], tally["offsets"][1])
        for flag in _FLAGS:
            setattr(self, flag, getattr(self, flag) or tally[flag])
