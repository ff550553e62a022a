"""Making trace headers give the positions that the import took, where it overruled their coordinate scalar."""

from typing import NamedTuple

import numpy as np

from vdstools.core.arrays import Array
from vdstools.segy.byte_order import ByteOrder
from vdstools.segy.trace_fields import COORDINATE_SCALAR, HEADER_BYTES, Field, is_legal_scalar, scaled
from vdstools.survey.coordinates import MIDPOINT, RECEIVER, SOURCE, CoordinateFields, is_known
from vdstools.traces.caveats import Caveat, Caveats
from vdstools.traces.coordinate_scalars import LARGEST_FIELD, finest_scalar, scalar_for, steps_per_unit
from vdstools.traces.grid import TraceGrid
from vdstools.traces.selection import Selection

_NEARBY_SHARE = 0.1  # Positions of one trace lie closer together than this share of their distance from the origin.
_HEADROOM = 2  # The scalar is chosen from one trace, and must hold coordinates so many times as large.


class Rescaling(NamedTuple):
    """A new coordinate scalar, and what it takes for every coordinate to be right under it.

    Attributes:
        order: The byte order of the headers.
        scalar_field: Where they keep the scalar.
        scalar: The new one.
        factor: What the import multiplied by.
        overruled: The coordinate fields that `factor` is true of.
        unaffected: Those that the old scalar was true of all along.
    """

    order: ByteOrder
    scalar_field: Field
    scalar: int
    factor: float
    overruled: tuple[Field, ...]
    unaffected: tuple[Field, ...]

    @classmethod
    def from_selection(cls, selection: Selection) -> "Rescaling | None":
        """None if the headers give the import's positions as they are."""
        grid = selection.grid
        coordinates = grid.header_use.coordinates
        if coordinates is None or coordinates.scalar is not None:
            return None
        if coordinates.x.span.stop > HEADER_BYTES:
            return None  # No scalar governs those of an additional header.
        scalar_field = grid.header_use[COORDINATE_SCALAR]
        header = _first_misleading_header(selection, coordinates, scalar_field)
        if header is None:
            return None

        overruled, unaffected = _sort_coordinate_fields(grid, coordinates, header)
        factors = [coordinates.factor]
        if unaffected:
            factors.append(float(scaled(np.ones(1), scalar_field.read(header, grid.header_order))[0]))
        largest = float(np.abs(coordinates.read(header, grid.header_order)).max())
        return cls(
            order=grid.header_order,
            scalar_field=scalar_field,
            scalar=_common_scalar(factors, largest * _HEADROOM),
            factor=coordinates.factor,
            overruled=overruled,
            unaffected=unaffected,
        )

    def apply(self, headers: Array) -> Caveats:
        """Change rows of headers in place. One that is all zeros stays so."""
        old_scalars = self.scalar_field.read(headers, self.order)
        true_values = {field: scaled(field.read(headers, self.order), old_scalars) for field in self.unaffected}
        if scalar_for(self.factor) != self.scalar:
            for field in self.overruled:
                true_values[field] = field.read(headers, self.order).astype(np.float64) * self.factor

        caveats = Caveats()
        for field, values in true_values.items():
            if field.write_nearest(headers, self.order, values * steps_per_unit(self.scalar)):
                caveats.found.add(Caveat.COORDINATES_CLIPPED)
        is_filled_in = headers.any(axis=1)
        self.scalar_field.write_nearest(headers, self.order, np.where(is_filled_in, self.scalar, 0))
        return caveats


def _first_misleading_header(selection: Selection, coordinates: CoordinateFields, scalar_field: Field) -> Array | None:
    """As one row, the first header with a position and a scalar that is not the import's factor. None if none has."""
    grid = selection.grid
    for cells in grid.blocks(selection.box):
        is_counted = grid.counted(cells)
        if not is_counted.any():
            continue
        headers: Array = grid.headers(cells, whole=True)[is_counted]
        scalars = scalar_field.read(headers, grid.header_order)
        has_factor = np.isclose(scaled(np.ones(len(headers)), scalars), coordinates.factor, atol=0)
        is_true = has_factor & is_legal_scalar(scalars)
        misleading = headers[~is_true & is_known(coordinates.read(headers, grid.header_order))]
        if len(misleading):
            first: Array = misleading[:1]
            return first
    return None


def _sort_coordinate_fields(
    grid: TraceGrid, coordinates: CoordinateFields, header: Array
) -> tuple[tuple[Field, ...], tuple[Field, ...]]:
    """The fields that the import's factor is true of, and those that the header's scalar is, going by one header.

    A writer may give the midpoint in metres, say, under the scalar of a source and a receiver in centimetres.
    """
    use = grid.header_use
    (position,) = coordinates.read(header, grid.header_order)

    def is_nearby(fields: CoordinateFields) -> bool:
        (other_position,) = fields.read(header, grid.header_order)
        return bool(np.hypot(*(other_position - position)) <= _NEARBY_SHARE * np.hypot(*position))

    overruled = [coordinates.x, coordinates.y, *(coordinates.other_end or ())]
    unaffected: list[Field] = []
    for pair in (SOURCE, RECEIVER, MIDPOINT):
        x, y = use[pair[0]], use[pair[1]]
        is_sorted = any(field.overlaps(other) for field in (x, y) for other in overruled + unaffected)
        holds_other_fields = (x, y) == pair and any(map(use.occupies, pair))
        if is_sorted or holds_other_fields:
            continue
        if is_nearby(CoordinateFields(x=x, y=y, scalar=None, factor=coordinates.factor)):
            overruled += [x, y]
        elif is_nearby(CoordinateFields(x=x, y=y, scalar=use[COORDINATE_SCALAR])):
            unaffected += [x, y]
        elif pair != MIDPOINT:  # Rev 0 leaves the bytes of the midpoint to any use, but not those of the stations.
            overruled += [x, y]
    return tuple(overruled), tuple(unaffected)


def _common_scalar(factors: list[float], largest_coordinate: float) -> int:
    """The scalar of the finest factor, which then needs no coordinate rounded. Failing that, the finest that fits."""
    scalar = scalar_for(min(factors))
    has_scalars = all(scalar_for(factor) for factor in factors)
    if scalar and has_scalars and (len(factors) == 1 or largest_coordinate * steps_per_unit(scalar) <= LARGEST_FIELD):
        return scalar
    return finest_scalar(largest_coordinate)
