"""Noticing traces that each have a scale of their own, which an import does not apply."""

from vdstools.core.arrays import Array
from vdstools.core.findings import Code, Findings
from vdstools.planning.import_totals import Extremes
from vdstools.segy import trace_fields
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.trace_fields import Field
from vdstools.survey.model import Reading
from vdstools.traces.header_use import HeaderUse

# A sample stands for its value times 2 to the power of minus the factor. No 32-bit float holds a smaller power, so
# bytes that hold a larger number are in some other use.
_LARGEST_FACTOR = 149


def weight_field(reading: Reading) -> Field | None:
    """The field of the weighting factor. None if the survey keeps a field of its own on those bytes."""
    field = reading.fields[trace_fields.WEIGHTING_FACTOR]
    use = HeaderUse(keys=reading.keys, coordinates=reading.coordinates, moved=tuple(reading.fields.moved.items()))
    if field == trace_fields.WEIGHTING_FACTOR and use.occupies(field):
        return None
    return field


def check_sampled_weights(headers: Array, order: ByteOrder, reading: Reading, findings: Findings) -> None:
    """Give from some headers of live traces the warning that an import gives from all."""
    field = weight_field(reading)
    if field:
        warn_if_weights_differ(Extremes.from_values(field.read_key(headers, order)), findings)


def warn_if_weights_differ(weights: Extremes, findings: Findings) -> None:
    """The message has no numbers, so that a sample and the copying pass make one warning between them."""
    if -_LARGEST_FACTOR <= weights.least < weights.greatest <= _LARGEST_FACTOR:
        findings.warn(
            Code.TRACE_WEIGHTS_VARY,
            "the traces differ in their weighting factor (byte 169), which is not applied; "
            "to compare amplitudes, multiply each trace by 2 to the power of minus its factor",
        )
