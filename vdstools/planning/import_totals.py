"""What an import learns while it copies, block by block."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.rounding_cost import RoundingCost
from vdstools.segy.dead_traces import is_blank
from vdstools.traces.digest import MODULUS
from vdstools.vds.model.statistics import Statistics
from vdstools.vds.write.tasks import Tally


class Extremes(NamedTuple):
    """The least and the greatest of some numbers. In JSON it is a list of the two."""

    least: float = math.inf
    greatest: float = -math.inf

    @classmethod
    def from_values(cls, values: Array) -> "Extremes":
        """Those of an array, which may be empty."""
        if not len(values):
            return cls()
        return cls(least=float(values.min()), greatest=float(values.max()))

    @property
    def is_empty(self) -> bool:
        """Whether there were no numbers."""
        return self.least > self.greatest

    def joined(self, other: Sequence[float]) -> "Extremes":
        """The extremes of both sets of numbers."""
        least, greatest = other
        return Extremes(least=min(self.least, least), greatest=max(self.greatest, greatest))


class HeaderExtremes(NamedTuple):
    """The extremes of a field that all traces should share, with those in blank headers kept apart.

    Beside headers that identify their traces, a blank one is padding. Where all are blank, they are all there is.
    """

    identified: Extremes = Extremes()
    blank: Extremes = Extremes()

    @classmethod
    def from_headers(cls, headers: Array, values: Array) -> "HeaderExtremes":
        """From some headers and the field's value in each. A header of nothing but zeros never has a say."""
        of_all = Extremes.from_values(values)
        if of_all.least == of_all.greatest and not is_blank(headers[0]):
            return cls(identified=of_all)  # The usual case, which spares a slow look at every header.
        are_blank = is_blank(headers)
        is_filled_in = headers[are_blank].any(axis=1)
        return cls(
            identified=Extremes.from_values(values[~are_blank]),
            blank=Extremes.from_values(values[are_blank][is_filled_in]),
        )

    @property
    def stated(self) -> Extremes:
        """Those of the headers that have a say. Only the totals of the whole survey can tell which these are."""
        return self.blank if self.identified.is_empty else self.identified

    def joined(self, other: Sequence[Sequence[float]]) -> "HeaderExtremes":
        """The extremes of both sets of headers."""
        identified, blank = other
        return HeaderExtremes(identified=self.identified.joined(identified), blank=self.blank.joined(blank))


@dataclass(kw_only=True, eq=False, repr=False)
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
    offsets: Extremes = field(default_factory=Extremes)
    delays: HeaderExtremes = field(default_factory=HeaderExtremes)
    weights: HeaderExtremes = field(default_factory=HeaderExtremes)
    has_residual: bool = False
    """Whether some sample lost bits when it was decoded."""
    has_illegal_scalar: bool = False
    quantising: RoundingCost = field(default_factory=RoundingCost)
    _covered_columns: set[tuple[int, ...]] = field(default_factory=set, init=False)

    def has_delay_other_than(self, start: float) -> bool:
        """Whether some trace that has a say begins at another time."""
        delays = self.delays.stated
        return delays.least < start or delays.greatest > start

    def as_tally(self) -> Tally:
        """These totals in the types of JSON."""
        statistics = [self.statistics.counts.tolist(), self.statistics.least, self.statistics.most]
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return public | {
            "statistics": statistics,
            "fit_sums": self.fit_sums.tolist(),
            "quantising": vars(self.quantising),
        }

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
        self.offsets = self.offsets.joined(tally["offsets"])
        self.delays = self.delays.joined(tally["delays"])
        self.weights = self.weights.joined(tally["weights"])
        self.quantising.add(RoundingCost(**tally["quantising"]))
        self.has_residual |= tally["has_residual"]
        self.has_illegal_scalar |= tally["has_illegal_scalar"]
