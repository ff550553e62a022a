"""A file in Seismic DMS, which is the objects 0, 1, 2 and so on of its dataset, cut anywhere."""

from bisect import bisect_right
from itertools import accumulate
from typing import Any

import xxhash

from vdstools.errors import RefusedInputError
from vdstools.files.location import Location
from vdstools.files.remote.objects import Remote
from vdstools.files.remote.stores.base import Opened, Status
from vdstools.files.remote.stores.seismic_dms.dataset import Dataset
from vdstools.files.remote.transfers import concurrently

FIRST_OBJECT = "0"


def legal_tag_of(location: Location) -> str:
    """The tag of a dataset, or nothing if it has none or is not there."""
    root = Remote(location)
    assert isinstance(root.store, Dataset)
    try:
        return str(root.attempt("open", root.store.look_up).get("ltag") or "")
    except FileNotFoundError:
        return ""


class DatasetFile:
    """Reads the objects as one, as a `Remote` reads a single object."""

    def __init__(self, root: Remote, dataset: Dataset) -> None:
        self._root = root
        self._dataset = dataset
        self._ends: list[int] = []

    def open(self, length: int) -> Opened:
        """The file's status and first bytes. Refuses one whose objects are not what its record says."""
        record = self._root.attempt("open", self._dataset.look_up)
        first = self._root.child(FIRST_OBJECT).open(length)
        count, size = self._stated_count_and_size(record)
        statuses = {0: first.status}

        def look_at(number: int) -> None:
            try:
                statuses[number] = self._root.child(str(number)).status()
            except FileNotFoundError:
                raise self._incomplete(f"it lacks object {number:,} of the {count:,} in its record") from None

        concurrently(look_at, range(1, count))
        in_order = [statuses[number] for number in range(count)]
        ends = list(accumulate(status.size for status in in_order))
        if ends[-1] != size:
            raise self._incomplete(f"its objects hold {ends[-1]:,} bytes, and its record says {size:,}")
        self._ends = self._ends or ends

        tag = xxhash.xxh3_64_hexdigest(" ".join(status.tag for status in in_order).encode())
        is_tag_reliable = all(status.is_tag_reliable for status in in_order)
        status = Status(size=size, tag=tag, modified=first.status.modified, is_tag_reliable=is_tag_reliable)
        return Opened(status=status, start=first.start)

    def _stated_count_and_size(self, record: dict[str, Any]) -> tuple[int, int]:
        try:
            facts = record["filemetadata"]
            return max(1, int(facts["nobjects"])), int(facts["size"])
        except (LookupError, TypeError, ValueError, OverflowError):
            raise self._incomplete("its record does not say how many objects and bytes it has") from None

    def _incomplete(self, why: str) -> RefusedInputError:
        return RefusedInputError(f"{self._root} may be incomplete: {why}", advice="upload it again")

    def read_range(self, start: int, stop: int) -> bytes:
        """A range that the file is known to have."""
        pieces = []
        while start < stop:
            number = bisect_right(self._ends, start)
            offset = self._ends[number - 1] if number else 0
            end = min(stop, self._ends[number])
            pieces.append(self._root.child(str(number)).read_range(start - offset, end - offset))
            start = end
        return b"".join(pieces)
