"""What all OSDU records have in common: their kind and ID, who may use them, and how they refer to others."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any
from urllib.parse import quote

from vdstools.errors import UsageError
from vdstools.survey.coordinates import METRES

Record = dict[str, Any]

_PARTITION = r"[A-Za-z0-9_.-]+"
_GROUP = r"[A-Za-z0-9_+&*-]+(\.[A-Za-z0-9_+&*-]+)*@([A-Za-z0-9-]+\.)+[A-Za-z]{2,7}"
_TAG = r"\S+"
_COUNTRY = r"[A-Z]{2}"
_CODE = r"[A-Za-z0-9_.:%-]+"
_VERSION = r"[0-9]+\.[0-9]+\.[0-9]+"

# For each unit, what takes it to its base unit, and OSDU's letter for what it measures.
_UNITS = {"ms": (0.001, "T"), "s": (1.0, "T"), "m": (METRES["m"], "L"), "ft": (METRES["ft"], "L")}


class RecordType(Enum):
    """Each with the version of the schema that its records are tested against."""

    SEGY = ("dataset--FileCollection.SEGY", "1.1.0")
    OPENVDS = ("dataset--FileCollection.Bluware.OpenVDS", "1.2.0")
    BIN_GRID = ("work-product-component--SeismicBinGrid", "1.3.0")
    TRACE_DATA = ("work-product-component--SeismicTraceData", "1.3.0")
    WORK_PRODUCT = ("work-product--WorkProduct", "1.0.0")

    def __init__(self, entity: str, version: str) -> None:
        self.entity = entity
        self.version = version
        self.short_name = re.split(r"--|\.", entity)[-1]


@dataclass(frozen=True, kw_only=True)
class Partition:
    """What only the user knows: where the records go, and on what terms. Raises UsageError for a wrong value.

    Attributes:
        versions: Texts such as `SeismicTraceData=1.2.0`, for a partition that lacks one of our versions.
    """

    name: str
    owners: Sequence[str]
    viewers: Sequence[str]
    legal_tags: Sequence[str]
    countries: Sequence[str]
    artefact_role: str
    versions: Sequence[str]

    def __post_init__(self) -> None:
        type_names = "|".join(record_type.short_name for record_type in RecordType)
        _require("--partition", [self.name], _PARTITION, "letters, digits, dots and hyphens")
        _require("--owner", self.owners, _GROUP, "a group's address, as data.default.owners@PARTITION.example.com")
        _require("--viewer", self.viewers, _GROUP, "a group's address, as data.default.viewers@PARTITION.example.com")
        _require("--legal-tag", self.legal_tags, _TAG, "the tag's name")
        _require("--country", self.countries, _COUNTRY, "a code of two letters, as NO")
        _require("--artefact-role", [self.artefact_role], _CODE, "a code such as ConvertedContent")
        _require("--schema-version", self.versions, f"(?i)({type_names})={_VERSION}", f"{type_names}=1.2.0")

    def kind(self, record_type: RecordType) -> str:
        """The schema that records of a type name."""
        given = dict(text.lower().split("=") for text in self.versions)
        return f"osdu:wks:{record_type.entity}:{given.get(record_type.short_name.lower(), record_type.version)}"

    def record(self, record_type: RecordType, name: str, data: dict[str, Any], meta: Sequence[Record] = ()) -> Record:
        """A whole record, without whatever `data` does not know."""
        return {
            "id": f"{self.name}:{record_type.entity}:{quote(name, safe='').replace('~', '%7E')}",
            "kind": self.kind(record_type),
            "acl": {"owners": list(self.owners), "viewers": list(self.viewers)},
            "legal": {"legaltags": list(self.legal_tags), "otherRelevantDataCountries": list(self.countries)},
            **({"meta": list(meta)} if meta else {}),
            "data": known(data),
        }

    def code(self, reference_type: str, code: str) -> str:
        """The reference to one of the partition's reference values."""
        return f"{self.name}:reference-data--{reference_type}:{code}:"

    def unit(self, symbol: str) -> str | None:
        """The reference to a unit, if we know it."""
        return self.code("UnitOfMeasure", symbol) if symbol in _UNITS else None

    def unit_entry(self, symbol: str, property_names: Sequence[str]) -> Record:
        """The element of `meta` that gives some properties their unit."""
        scale, measure = _UNITS[symbol]
        definition = {
            "scaleOffset": {"scale": scale, "offset": 0.0},
            "symbol": symbol,
            "baseMeasurement": {"ancestry": measure, "type": "UM"},
            "type": "USO",
        }
        return {
            "kind": "Unit",
            "name": symbol,
            "unitOfMeasureID": self.unit(symbol),
            "persistableReference": json.dumps(definition),
            "propertyNames": list(property_names),
        }


def reference_to(record: Record) -> str:
    """How another record names this one: by its ID and an empty version."""
    return f"{record['id']}:"


def known(data: dict[str, Any]) -> dict[str, Any]:
    """The entries that have a value."""
    return {name: value for name, value in data.items() if value is not None}


def _require(option: str, values: Sequence[str], pattern: str, form: str) -> None:
    for value in values:
        if not re.fullmatch(pattern, value):
            raise UsageError(f"{option} cannot be '{value}'", advice=f"give {form}")
