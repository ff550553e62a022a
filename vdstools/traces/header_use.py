"""How an import read the source's trace headers, as the entry `VDSTools/Reading` keeps it.

The keys of the JSON are the stored format (version 1). They are written out, so that renaming a field changes no file.
"""

import json
from typing import Any

from vdstools.core.light_dataclass import light_dataclass
from vdstools.segy import trace_fields
from vdstools.segy.field_names import FieldMap
from vdstools.segy.trace_fields import Field
from vdstools.survey.coordinates import CoordinateFields
from vdstools.survey.model import Kind
from vdstools.traces.stored_format import FORMAT_VERSION, READING, VERSION, load_json, treat_failure_as_damage
from vdstools.vds.model.metadata import Key, Metadata, Value


@light_dataclass
class HeaderUse:
    """Which fields of the stored trace headers mean what.

    Attributes:
        kind: The kind of survey that the import found.
        keys: The fields that place a trace in the grid, such as its inline and crossline.
        coordinates: The fields that hold a trace's position, if any do.
        moved: Pairs of a standard field and the field that this source has in its stead, whether an option named
            that field or the import found it.
        has_time_scalar: False if the source keeps something else on the bytes of the time scalar.
        unit_factor: What turns a position in the headers into the VDS's unit of length.
        options: Pairs of name and value, for the options that shaped the import.
        dead_traces: How many traces of the grid count as dead, all of which the statistics leave out. None if they
            were not counted, and then the statistics cover every trace.
    """

    kind: Kind | None = None
    keys: tuple[Field, ...] = ()
    coordinates: CoordinateFields | None = None
    moved: tuple[tuple[Field, Field], ...] = ()
    has_time_scalar: bool = True
    unit_factor: float = 1.0
    options: tuple[tuple[str, str], ...] = ()
    dead_traces: int | None = None

    def __getitem__(self, standard: Field) -> Field:
        """The field in which this source holds what the standard puts in `standard`."""
        return dict(self.moved).get(standard, standard)

    @property
    def fields(self) -> FieldMap:
        """Where the source keeps the standard fields."""
        return FieldMap(moved=dict(self.moved), has_time_scalar=self.has_time_scalar)

    @property
    def own_fields(self) -> list[Field]:
        """The fields whose place and type come from this source, and may differ from the standard's."""
        fields = list(self.keys)
        if self.coordinates:
            fields += [self.coordinates.x, self.coordinates.y, *(self.coordinates.other_end or ())]
        fields += [actual for _, actual in self.moved]
        return fields

    def occupies(self, standard: Field) -> bool:
        """Whether one of the source's own fields lies on any byte of a standard field, which it then cannot have."""
        return any(map(standard.overlaps, self.own_fields))

    def keeps_in_place(self, standard: Field) -> bool:
        """Whether the bytes of a standard field can be taken to mean what the standard says."""
        return self[standard] == standard and not self.occupies(standard)

    def entries(self) -> dict[Key, Value | None]:
        """The metadata entries that store this, and the format version."""
        document: dict[str, Any] = {
            "kind": self.kind,
            "keys": [str(key) for key in self.keys],
            "coordinates": _coordinates_to_json(self.coordinates),
            "coordinates_other_end": _other_end_to_json(self.coordinates),
            "moved_fields": {str(standard): str(actual) for standard, actual in self.moved},
            "unit_factor": self.unit_factor,
            "options": dict(self.options),
        }
        if not self.has_time_scalar:
            document["has_time_scalar"] = False
        if self.dead_traces is not None:
            document["dead_traces"] = self.dead_traces
        return {VERSION: FORMAT_VERSION, READING: json.dumps(document)}

    @classmethod
    def stored_in(cls, metadata: Metadata) -> "HeaderUse | None":
        """Load what `entries` stored. None if the VDS has no such entry."""
        with treat_failure_as_damage(READING):
            document = load_json(metadata, READING)
            if document is None:
                return None
            coordinates = _coordinates_from_json(document)
            return cls(
                kind=Kind(document["kind"]) if document["kind"] else None,
                keys=tuple(Field.parse(key) for key in document["keys"]),
                coordinates=coordinates,
                moved=_moved_fields_from_json(document["moved_fields"]),
                has_time_scalar=bool(document.get("has_time_scalar", True)),
                unit_factor=float(document["unit_factor"]),
                options=tuple(document["options"].items()),
                dead_traces=_count_from_json(document.get("dead_traces")),
            )


STANDARD_USE = HeaderUse(coordinates=CoordinateFields(x=trace_fields.CDP_X, y=trace_fields.CDP_Y))
"""How headers are read where the VDS does not say."""


def _coordinates_to_json(coordinates: CoordinateFields | None) -> list[str | float | None] | None:
    """The value of "coordinates": the fields of X, Y and their scalar, then the factor."""
    if coordinates is None:
        return None
    scalar = str(coordinates.scalar) if coordinates.scalar else None
    return [str(coordinates.x), str(coordinates.y), scalar, coordinates.factor]


def _other_end_to_json(coordinates: CoordinateFields | None) -> list[str] | None:
    """The value of "coordinates_other_end": the fields of a second X and Y, where a position is a midpoint."""
    if coordinates is None or not coordinates.other_end:
        return None
    return [str(field) for field in coordinates.other_end]


def _coordinates_from_json(document: dict[str, Any]) -> CoordinateFields | None:
    """The reverse of the two functions above."""
    if not document["coordinates"]:
        return None
    x, y, scalar, factor = document["coordinates"]
    return CoordinateFields(
        x=Field.parse(x),
        y=Field.parse(y),
        scalar=Field.parse(scalar) if scalar else None,
        factor=float(factor),
        other_end=_other_end_from_json(document.get("coordinates_other_end")),
    )


def _other_end_from_json(fields: list[str] | None) -> tuple[Field, Field] | None:
    if not fields:
        return None
    return Field.parse(fields[0]), Field.parse(fields[1])


def _count_from_json(count: Any) -> int | None:
    if count is not None and not (isinstance(count, int) and count >= 0):
        raise ValueError(f"{count!r} is no count")
    return count


def _moved_fields_from_json(moved: dict[str, str]) -> tuple[tuple[Field, Field], ...]:
    return tuple((Field.parse(standard), Field.parse(actual)) for standard, actual in moved.items())
