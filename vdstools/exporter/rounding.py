"""Telling the user what it cost to put samples into a format that cannot hold them."""

from vdstools.core.findings import Code, Findings, plural
from vdstools.core.rounding_cost import RoundingCost, percent_text
from vdstools.segy.sample_formats import SampleFormat

_LEAST_SIGNAL_LEFT = 0.99  # Errors of a hundredth of the signal are 40 dB down, and lost in the noise of any survey.
_MOST_ZEROED_SHARE = 0.05  # With more, the weak parts of the survey are gone, however well the strong ones fare.


def warn_of_rounding(cost: RoundingCost, sample_format: SampleFormat, findings: Findings) -> None:
    """Give one warning if samples were clipped, or if rounding took a real share of the signal."""
    outcome = f"{percent_text(cost.signal_left)} of the signal is left"
    has_lost_weak_parts = cost.zeroed > _MOST_ZEROED_SHARE * cost.nonzero
    if has_lost_weak_parts:
        outcome += f", and {cost.zeroed:,} of {plural(cost.nonzero, 'nonzero sample')} became 0"

    if cost.clipped:
        message = f"clipped {plural(cost.clipped, 'sample')} that did not fit {sample_format.name}; {outcome}"
        findings.warn(Code.CLIPPED, message)
    elif has_lost_weak_parts or cost.signal_left < _LEAST_SIGNAL_LEFT:
        wider = "IEEEDouble" if sample_format.kind == "f" else "IEEEFloat"
        message = f"the samples are rounded to {sample_format.name}: {outcome}; --sample-format {wider} keeps them"
        findings.warn(Code.LOSSY, message)
