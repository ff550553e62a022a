"""Which traces of an inspected survey are dead, and so have no say in what is worked out from the others."""

from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array
from vdstools.planning.inspection import Inspection
from vdstools.planning.metadata import header_use
from vdstools.segy import trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.dead_traces import is_marked_dead


class DeadMarks(NamedTuple):
    """The trace codes of one survey, as far as they can be believed."""

    are_trusted: bool
    order: ByteOrder

    @classmethod
    def from_inspection(cls, inspection: Inspection) -> "DeadMarks":
        """The codes say nothing if all traces are marked dead, or if their bytes hold something else."""
        has_codes = header_use(inspection).keeps_in_place(trace_fields.TRACE_KIND)
        return cls(
            are_trusted=has_codes and inspection.survey.trusts_dead_marks, order=inspection.traces.encoding.order
        )

    def is_dead(self, headers: Array) -> Array:
        """Which of these headers, with their pairs put back, are those of dead traces."""
        if not self.are_trusted:
            return np.zeros(headers.shape[:-1], bool)
        return is_marked_dead(headers, self.order)
