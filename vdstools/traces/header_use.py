"""How the source's headers were read."""

import json
from dataclasses import dataclass, replace

from vdstools.segy import trace_fields
from vdstools.segy.trace_fields import Field
from vdstools.survey.coordinates import CoordinateFields
from vdstools.survey.model import Kind
from vdstools.traces.stored_format import (
    FORMAT_VERSION,
    READING,
    VERSION,
    load_json,
    treat_failure_as_damage,
)
from vdstools.vds.model.metadata import Key, Metadata, Value


@dataclass(frozen=True)
class HeaderUse:
    """Which fields of the stored trace headers mean what."""

    kind: Kind | None = None
    keys: tuple[Field, ...] = ()
    coordinates: CoordinateFields | None = None
    moved: tuple[tuple[Field, Field], ...] = ()
    unit_factor: float = 1.0
    options: tuple[tuple[str, str], ...] = ()

    def __getitem__(self, standard: Field) -> Field:
        return dict(self.moved).get(standard, standard)

    @property
    def own_fields(self) -> list[Field]:
        found = self.coordinates
        return [*self.keys, *((found.x, found.y) if found else ()), *(own for _, own in self.moved)]

    def entries(self) -> dict[Key, Value | None]:
        found = self.coordinates
        document = {
            "kind": self.kind,
            "keys": list(map(str, self.keys)),
            "coordinates": found and [str(found.x), str(found.y), found.scalar and str(found.scalar), found.factor],
            "coordinates_other_end": list(map(str, found.other_end)) if found and found.other_end else None,
            "moved_fields": {str(standard): str(own) for standard, own in self.moved},
            "unit_factor": self.unit_factor,
            "options": dict(self.options),
        }
        return {VERSION: FORMAT_VERSION, READING: json.dumps(document)}

    @classmethod
    def stored_in(cls, metadata: Metadata) -> "HeaderUse | None":
        with treat_failure_as_damage(READING):
            if (document := load_json(metadata, READING)) is None:
                return None
            coordinates = None
            if document["coordinates"]:
                x, y, scalar, factor = document["coordinates"]
                coordinates = CoordinateFields(
                    Field.parse(x), Field.parse(y), scalar and Field.parse(scalar), float(factor)
                )
                if other := document.get("coordinates_other_end"):
                    coordinates = replace(coordinates, other_end=(Field.parse(other[0]), Field.parse(other[1])))
            return cls(
                document["kind"] and Kind(document["kind"]),
                tuple(map(Field.parse, document["keys"])),
                coordinates,
                tuple((Field.parse(standard), Field.parse(own)) for standard, own in document["moved_fields"].items()),
                float(document["unit_factor"]),
                tuple(document["options"].items()),
            )


STANDARD_USE = HeaderUse(coordinates=CoordinateFields(trace_fields.CDP_X, trace_fields.CDP_Y))
