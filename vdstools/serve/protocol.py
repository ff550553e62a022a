"""Reading the JSON of a request. Whatever is malformed raises UsageError, which becomes a 400."""

import json
from dataclasses import dataclass
from typing import Any

from vdstools.errors import UsageError
from vdstools.traces.selection import Bounds

MOST_LISTED_TRACES = 100_000  # A request that lists more traces than this gets a 413.

_LARGEST_NUMBER = 1e30  # From here on, a number is refused as infinite.
_SMALLEST_STEP = 1e-9  # A smaller step is refused as zero.
_BEYOND_ANY_TRACE = 1 << 62  # Larger trace numbers count as this, so that they fit a 64-bit integer.

_BYTE_ORDERS = {"BIG_ENDIAN": ">", "LITTLE_ENDIAN": "<"}
_TYPES_IN_WORDS = {str: "text", bool: "true or false", dict: "an object", list: "a list"}


class OversizedError(UsageError):
    """The request is over a limit on its size, which becomes a 413."""


@dataclass(frozen=True)
class Request:
    """A request's JSON object, or an object within it. Each value is checked as it is read; null counts as absent."""

    content: dict[str, Any]

    @classmethod
    def parse(cls, text: str | bytes | None) -> "Request":
        """The request that the text of the parameter `json` holds."""
        if not text:
            raise UsageError("the parameter json is missing")
        try:
            content = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise UsageError(f"the parameter json is not valid JSON: {error}") from error
        if not isinstance(content, dict):
            raise UsageError("the parameter json must be an object")
        return cls(content)

    @property
    def file(self) -> str:
        """The name of the VDS that is asked about."""
        name: str = self.get("file", str, default="")
        if not name:
            raise UsageError("file is missing")
        return name

    def byte_order(self, default: str = ">") -> str:
        """The value of `byteOrder` as NumPy writes it: ">" or "<"."""
        name = self.get("byteOrder", str, default=None)
        if name is None:
            return default
        if name.upper() not in _BYTE_ORDERS:
            raise UsageError("byteOrder must be BIG_ENDIAN or LITTLE_ENDIAN")
        return _BYTE_ORDERS[name.upper()]

    def ranges(self) -> dict[str, Bounds]:
        """The query's bounds, under the names that the client gave their keys."""
        query = self.part("query")
        if query.get("queryType", str, default="seismicRange") != "seismicRange":
            raise UsageError("queryType must be seismicRange")
        if query.index("traceOrder") not in (None, 0, 1):
            raise UsageError("traceOrder must be 1, for ascending")

        ranges: dict[str, Bounds] = {}
        for entry in query.get("keys", list, default=[]):
            if not isinstance(entry, dict):
                raise UsageError("each of keys must be an object with name, min, max and step")
            key = Request(entry)
            # A reply describes a key with `key` and `increment`, and a query may use those words too.
            name = key.get("name", str, default="") or key.get("key", str, default="")
            step = key.number("step" if "step" in entry else "increment")
            if any(name.lower() == earlier.lower() for earlier in ranges):
                raise UsageError(f"the key {name} is given twice")
            if step is not None and step < _SMALLEST_STEP:
                raise UsageError(f"the step of {name} must be above 0")
            ranges[name] = Bounds(first=key.number("min"), last=key.number("max"), step=step)
        return ranges

    def page(self) -> range:
        """The traces from `startTrace` to `endTrace`, both included. The range may run past the selection's end."""
        data = self.part("data")
        first = data.index("startTrace") or 0
        last = data.index("endTrace")
        if last is None:
            stop = _BEYOND_ANY_TRACE
        elif last < first:
            raise UsageError("endTrace lies before startTrace")
        else:
            stop = last + 1
        return range(min(first, _BEYOND_ANY_TRACE), min(stop, _BEYOND_ANY_TRACE))

    def listed_traces(self) -> list[int]:
        """The traces of `traceIndexes`, in the client's order."""
        listed = self.part("data").get("traceIndexes", list, default=None)
        if listed is None:
            raise UsageError("data.traceIndexes is missing")
        if len(listed) > MOST_LISTED_TRACES:
            raise OversizedError(f"traceIndexes lists {len(listed):,} traces; the limit is {MOST_LISTED_TRACES:,}")
        indices = (_as_index(value, "each of traceIndexes") for value in listed)
        return [min(index, _BEYOND_ANY_TRACE) for index in indices]

    def get(self, name: str, kind: type, *, default: Any) -> Any:
        """The value of a key, which must be of the type `kind`: str, bool, dict or list."""
        value = self.content.get(name)
        if value is None:
            return default
        if not isinstance(value, kind):
            raise UsageError(f"{name} must be {_TYPES_IN_WORDS[kind]}")
        return value

    def part(self, name: str) -> "Request":
        """The object under a key, or an empty one."""
        return Request(self.get(name, dict, default={}))

    def number(self, name: str) -> float | None:
        """The finite number under a key, if there is one."""
        value = self.content.get(name)
        if value is None:
            return None
        return _as_number(value, name)

    def index(self, name: str) -> int | None:
        """The whole number of 0 or more under a key, if there is one."""
        value = self.content.get(name)
        if value is None:
            return None
        return _as_index(value, name)


def _as_number(value: object, name: str) -> float:
    """The value, if it is a finite number. To Python, true and false are numbers, and here they are not."""
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < _LARGEST_NUMBER:
        return value
    raise UsageError(f"{name} must be a finite number")


def _as_index(value: object, name: str) -> int:
    """The value as an int, if it is a whole number of 0 or more."""
    number = _as_number(value, name)
    if number < 0 or number != int(number):
        raise UsageError(f"{name} must be a whole number, 0 or more")
    return int(number)
