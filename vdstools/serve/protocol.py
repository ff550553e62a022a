"""Reading the JSON of a request. Whatever is malformed raises UsageError, which becomes a 400."""

import json
from dataclasses import dataclass
from typing import Any

from vdstools.errors import UsageError
from vdstools.traces.selection import Bounds

MOST_LISTED_TRACES = 100_000
_ORDERS = {"BIG_ENDIAN": ">", "LITTLE_ENDIAN": "<"}
_KINDS = {str: "text", bool: "true or false", dict: "an object", list: "a list"}


class OversizedError(UsageError):
    """Becomes a 413."""


@dataclass(frozen=True)
class Request:
    content: dict[str, Any]

    @classmethod
    def parse(cls, text: str | bytes | None) -> "Request":
        if not text:
            raise UsageError("the parameter json is missing")
        try:
            content = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise UsageError(f"the parameter json is not valid JSON: {error}") from error
        if not isinstance(content, dict):
            raise UsageError("the parameter json must be an object")
        return cls(content)

    def get(self, name: str, kind: type, absent: Any) -> Any:
        value = self.content.get(name)
        if value is not None and not isinstance(value, kind):
            raise UsageError(f"{name} must be {_KINDS[kind]}")
        return absent if value is None else value

    def part(self, name: str) -> "Request":
        return Request(self.get(name, dict, {}))

    def number(self, name: str) -> float | None:
        value = self.content.get(name)
        if value is not None and (
            isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e30
        ):
            raise UsageError(f"{name} must be a finite number")
        return value

    def index(self, name: str) -> int | None:
        value = self.number(name)
        if value is not None and (value < 0 or value != int(value)):
            raise UsageError(f"{name} must be a whole number, 0 or more")
        return None if value is None else int(value)

    @property
    def file(self) -> str:
        if not (name := self.get("file", str, "")):
            raise UsageError("file is missing")
        return str(name)

    def byte_order(self, absent: str = ">") -> str:
        if (name := self.get("byteOrder", str, None)) is None:
            return absent
        if name.upper() not in _ORDERS:
            raise UsageError("byteOrder must be BIG_ENDIAN or LITTLE_ENDIAN")
        return _ORDERS[name.upper()]

    def ranges(self) -> dict[str, Bounds]:
        """The query's bounds by key name."""
        query = self.part("query")
        found: dict[str, Bounds] = {}
        if query.get("queryType", str, "seismicRange") != "seismicRange":
            raise UsageError("queryType must be seismicRange")
        if query.index("traceOrder") not in (None, 0, 1):
            raise UsageError("traceOrder must be 1, for ascending")
        for entry in query.get("keys", list, []):
            if not isinstance(entry, dict):
                raise UsageError("each of keys must be an object with name, min, max and step")
            key = Request(entry)
            name = key.get("name", str, None) or key.get("key", str, "")
            step = key.number("step" if "step" in entry else "increment")
            if name.lower() in map(str.lower, found):
                raise UsageError(f"the key {name} is given twice")
            if step is not None and step < 1e-9:
                raise UsageError(f"the step of {name} must be above 0")
            found[name] = Bounds(key.number("min"), key.number("max"), step)
        return found

    def page(self) -> range:
        data = self.part("data")
        first, last = data.index("startTrace") or 0, data.index("endTrace")
        if last is not None and last < first:
            raise UsageError("endTrace lies before startTrace")
        return range(min(first, 1 << 62), min(1 << 62 if last is None else last + 1, 1 << 62))

    def listed_traces(self) -> list[int]:
        listed = self.part("data").get("traceIndexes", list, None)
        if listed is None:
            raise UsageError("data.traceIndexes is missing")
        if len(listed) > MOST_LISTED_TRACES:
            raise OversizedError(f"traceIndexes lists {len(listed):,} traces; the limit is {MOST_LISTED_TRACES:,}")
        return [
            min(
                Request({"each of traceIndexes": each if each is not None else ""}).index("each of traceIndexes") or 0,
                1 << 62,
            )
            for each in listed
        ]
