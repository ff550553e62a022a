"""Putting start times into trace headers, whose field holds a small whole number, and harming no other field."""

from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.trace_fields import DELAY, TIME_SCALAR, TIMES, Field, is_legal_scalar, scaled
from vdstools.traces.caveats import Caveat, Caveats
from vdstools.traces.header_use import STANDARD_USE, HeaderUse
from vdstools.traces.sample_timing import LARGEST_SHORT, SMALLEST_SHORT

# Of two time scalars that hold a delay equally well, the earlier is used. A negative one divides.
_TIME_SCALARS = (1, -10, -100, -1000, -10000, 10, 100, 1000, 10000)

# Differences below these are the rounding of floats, and count as none.
_RELATIVE_TOLERANCE = 1e-6
_ABSOLUTE_TOLERANCE = 1e-9


class DelayWriter(NamedTuple):
    """Writes the delay of each trace, with a time scalar where it needs one and may have one.

    Attributes:
        order: The byte order of the headers.
        use: Which of their bytes hold fields of the source's own.
        is_revision_0: Whether the output is of that revision, which leaves the bytes of the time scalar to any use.
        is_seismic_unix: Whether the output is Seismic Unix, whose readers know no time scalar.
    """

    order: ByteOrder
    use: HeaderUse = STANDARD_USE
    is_revision_0: bool = False
    is_seismic_unix: bool = False

    def write(self, headers: Array, delays: Array | float) -> Caveats:
        """Change, in place, those rows of headers that do not have their delay yet."""
        delays = np.broadcast_to(delays, len(headers))
        scalars = self._scalars(headers)
        is_stale = _errors(scaled(DELAY.read(headers, self.order), scalars), delays) > 0
        if self.use[DELAY] != DELAY:
            is_stale |= _errors(self.use.fields.start_times(headers, self.order), delays) > 0
        if self.is_seismic_unix:
            is_stale |= _units(scalars) != 1

        caveats = Caveats()
        if is_stale.any():
            rows = headers[is_stale]
            self._write_rows(rows, delays[is_stale], caveats)
            headers[is_stale] = rows
        return caveats

    def _write_rows(self, rows: Array, delays: Array, caveats: Caveats) -> None:
        if self._has_time_scalar:
            self._change_scalars(rows, delays, caveats)
        if not self.use.occupies(DELAY):
            DELAY.write_nearest(rows, self.order, delays / _units(self._scalars(rows)))
        # A source that keeps its delay elsewhere has it brought up to date there as well.
        if self.use[DELAY] != DELAY:
            units = _units(self.use[TIME_SCALAR].read(rows, self.order)) if self.use.has_time_scalar else 1
            self.use[DELAY].write_nearest(rows, self.order, delays / units)

        caveats.delay_error = float(_errors(self.use.fields.start_times(rows, self.order), delays).max())
        if not self.is_seismic_unix:
            self._note_misleading_scalars(rows[delays != 0], caveats)

    @property
    def _has_time_scalar(self) -> bool:
        """Whether the import read the bytes of the time scalar as one."""
        return self.use.has_time_scalar and self.use.keeps_in_place(TIME_SCALAR)

    def _scalars(self, headers: Array) -> Array:
        """The time scalar of each header, or 1 where the source has none."""
        if self._has_time_scalar:
            return TIME_SCALAR.read(headers, self.order)
        return np.ones(len(headers), np.int16)

    def _change_scalars(self, rows: Array, delays: Array, caveats: Caveats) -> None:
        """Give each row the scalar that suits its delay, and restate the statics and mutes, which it governs too."""
        old_scalars = self._scalars(rows)
        is_legal = is_legal_scalar(old_scalars)
        governed = [field for field in TIMES if field != DELAY and not self.use.occupies(field)]
        times = {field: scaled(field.read(rows, self.order), old_scalars) for field in governed}

        if self.is_seismic_unix:
            scalars = np.where(_units(old_scalars) == 1, old_scalars, 1)
        else:
            scalars = _best_scalars(delays, np.where(is_legal, old_scalars, 1), times)
        if self.is_revision_0:
            scalars = np.where(is_legal, scalars, old_scalars)  # What is no scalar is the source's own data.
        if (scalars == old_scalars).all():
            return

        if (scalars != old_scalars)[~is_legal].any():
            caveats.found.add(Caveat.ILLEGAL_SCALAR_REPLACED)
        for field, values in times.items():
            if _rounding_errors(values, scalars).any():
                caveats.found.add(Caveat.TIMES_ROUNDED)
            field.write_nearest(rows, self.order, values / _units(scalars))
        TIME_SCALAR.write(rows, self.order, scalars)

    def _note_misleading_scalars(self, rows: Array, caveats: Caveats) -> None:
        """Some readers apply the bytes of the time scalar whatever they hold, and some never do."""
        numbers = TIME_SCALAR.read(rows, self.order)
        has_effect = ~np.isin(numbers, (-1, 0, 1))
        is_scalar = is_legal_scalar(numbers) & self._has_time_scalar
        if (has_effect & ~is_scalar).any():
            caveats.found.add(Caveat.OTHER_DATA_ON_SCALAR)
        if self.is_revision_0 and (has_effect & is_scalar).any():
            caveats.found.add(Caveat.SCALAR_IN_REVISION_0)


def _best_scalars(delays: Array, old_scalars: Array, other_times: dict[Field, Array]) -> Array:
    """For each delay, the scalar that holds it best among those that hold the other times. The old one wins a tie."""
    scalars = old_scalars.copy()
    errors = _rounding_errors(delays, scalars)
    for candidate in _TIME_SCALARS:
        if not errors.any():
            break
        as_array = np.array([candidate])
        candidate_errors = _rounding_errors(delays, as_array)
        is_better = candidate_errors < errors
        for times in other_times.values():
            is_better &= _rounding_errors(times, as_array) == 0
        scalars[is_better] = candidate
        errors[is_better] = candidate_errors[is_better]
    return scalars


def _units(scalars: Array) -> Array:
    """The time that 1 stands for under each scalar."""
    return scaled(np.ones(len(scalars)), scalars)


def _rounding_errors(times: Array, scalars: Array) -> Array:
    """How far off each time is once it has been stored in two bytes under these scalars."""
    numbers = np.rint(times / _units(scalars)).clip(SMALLEST_SHORT, LARGEST_SHORT)
    return _errors(scaled(numbers, scalars), times)


def _errors(stated: Array, times: Array) -> Array:
    """How far each stated time is from the true one, or 0 where that is mere rounding."""
    errors = np.abs(stated - times)
    tolerances = _RELATIVE_TOLERANCE * np.abs(times) + _ABSOLUTE_TOLERANCE
    return np.where(errors > tolerances, errors, 0.0)
