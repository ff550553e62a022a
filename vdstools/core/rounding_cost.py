"""What it costs to put samples into a form that cannot hold them."""

import math
from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array

_LEAST_VARIATION = 1e-4  # Values that vary by less than this share of their size are judged as if they varied so much.
_LARGEST_SIZE = 1e140  # The squares of such values still add up to a finite double.


@dataclass(kw_only=True, eq=False, repr=False)
class RoundingCost:
    """How the samples of an output differ from those of its input. All but `clipped` cover finite values only.

    Attributes:
        clipped: The samples that did not fit the format.
        samples: Those that were compared.
        nonzero: Those of them that are not 0 in the input.
        zeroed: Those of these that are 0 in the output.
        total: The sum of their values in the input.
        energy: The sum of their squares.
        error_energy: The sum of the squares of their errors.
        largest_error: The size of the worst of those.
    """

    clipped: int = 0
    samples: int = 0
    nonzero: int = 0
    zeroed: int = 0
    total: float = 0.0
    energy: float = 0.0
    error_energy: float = 0.0
    largest_error: float = 0.0

    @classmethod
    def from_samples(cls, values: Array, written: Array, *, clipped: int) -> "RoundingCost":
        """Compare values with what a reader of the output gets for them."""
        is_finite = np.isfinite(values)
        if not is_finite.all():
            values = values[is_finite]
            written = written[is_finite]
        nonzero = int(np.count_nonzero(values != 0))
        zeroed = nonzero - int(np.count_nonzero(written != 0))

        exact = _as_doubles(values)
        errors = exact - _as_doubles(written)
        return cls(
            clipped=clipped,
            samples=len(exact),
            nonzero=nonzero,
            zeroed=zeroed,
            total=float(exact.sum()),
            energy=_sum_of_squares(exact),
            error_energy=_sum_of_squares(errors),
            largest_error=float(max(errors.max(initial=0), -errors.min(initial=0))),
        )

    def add(self, other: "RoundingCost") -> None:
        """Take in the cost of other samples."""
        self.clipped += other.clipped
        self.samples += other.samples
        self.nonzero += other.nonzero
        self.zeroed += other.zeroed
        self.total += other.total
        self.energy += other.energy
        self.error_energy += other.error_energy
        self.largest_error = max(self.largest_error, other.largest_error)

    @property
    def signal_left(self) -> float:
        """From 0 to 1: one minus the RMS of the errors over the standard deviation of the values.

        The mean is no part of the signal, or velocities that all round to one number would seem to survive.
        """
        if not self.error_energy:
            return 1.0
        mean = self.total / self.samples
        signal_energy = max(self.energy - mean * self.total, self.energy * _LEAST_VARIATION**2)
        if self.error_energy >= signal_energy:
            return 0.0
        return 1 - math.sqrt(self.error_energy / signal_energy)


def percent_text(share: float) -> str:
    """A share to a tenth of a percent. It is rounded down, so that only the whole is 100%."""
    return f"{math.floor(share * 1000) / 10:g}%"


def _as_doubles(values: Array) -> Array:
    """The values as a flat array of doubles that are safe to square."""
    doubles = values.astype(np.float64).reshape(-1)
    if values.dtype == np.float64:
        doubles.clip(-_LARGEST_SIZE, _LARGEST_SIZE, out=doubles)
    return doubles


def _sum_of_squares(doubles: Array) -> float:
    # Not `dot`, which may start threads of its own.
    return float(np.einsum("i,i->", doubles, doubles))
