"""Lossy storage: counting what is lost, and telling the user."""

import numpy as np

from vdstools.core.arrays import Array
from vdstools.core.findings import Code, Findings, plural
from vdstools.core.rounding_cost import RoundingCost, percent_text
from vdstools.traces.sample_errors import SampleErrors
from vdstools.vds.model.description import Channel

_KEEP_THE_SOURCE = "the source cannot be rebuilt from this VDS, so keep it"


def quantising_cost(values: Array, codes: Array, channel: Channel) -> RoundingCost:
    """What storing values as these codes did to them. A value that is no number does not fit, and counts as clipped."""
    low, high = channel.value_range
    half_step = channel.scale / 2
    fits = (values >= np.float64(low - half_step)) & (values <= np.float64(high + half_step))
    clipped = values.size - int(np.count_nonzero(fits))
    return RoundingCost.from_samples(values, channel.values(codes), clipped=clipped)


class Loss:
    """What a finished VDS has lost of its samples.

    Args:
        channel: The primary one.
        quantising: What turning values into its codes did.
        compressing: What lossy compression did.
        sample_count: How many samples there are, if empty cells are to be left out of the mean.

    Attributes:
        clipped_samples: How many lay beyond what it can hold.
        signal_left: From 0 to 1, as `RoundingCost` has it.
        errors: In the unit of the samples. Where two costs come together, the largest is an upper bound.
    """

    def __init__(
        self, channel: Channel, quantising: RoundingCost, compressing: RoundingCost, sample_count: int | None = None
    ) -> None:
        self._channel = channel
        self._quantising = quantising
        self._compressing = compressing
        self.clipped_samples = quantising.clipped + compressing.clipped
        # The two errors have nothing to do with each other, so their squares add up.
        self.signal_left = max(0.0, 1 - float(np.hypot(1 - quantising.signal_left, 1 - compressing.signal_left)))
        mean_square = quantising.error_energy / max(1, quantising.samples)
        mean_square += compressing.error_energy / max(1, sample_count or compressing.samples)
        self.errors = SampleErrors(largest=quantising.largest_error + compressing.largest_error, rms=mean_square**0.5)

    def warn(self, how: str, findings: Findings, *, has_source: bool) -> None:
        """Warn of the loss with its figures, in place of the warning that came with the plan."""
        findings.withdraw(Code.LOSSY)
        message = f"the samples are {how}, which leaves {percent_text(self.signal_left)} of the signal ({self.errors})"
        findings.warn(Code.LOSSY, f"{message}; {_KEEP_THE_SOURCE}" if has_source else message)

        low, high = self._channel.value_range
        if self._quantising.clipped:
            count = plural(self._quantising.clipped, "sample")
            findings.warn(Code.CLIPPED, f"clipped {count} to the range {low:g} to {high:g}; --value-range sets another")
        if self._compressing.clipped:
            count = plural(self._compressing.clipped, "sample")
            findings.warn(
                Code.CLIPPED,
                f"the wavelet clipped {count} that lay far outside the range {low:g} to {high:g}; "
                "an import with a wider --value-range keeps them, and so does WaveletLossless",
            )


def warn_of_loss(how: str, findings: Findings) -> None:
    """Say that a VDS is no substitute for its source, where the figures are not at hand."""
    findings.warn(Code.LOSSY, f"the samples are {how}; {_KEEP_THE_SOURCE}")
