"""Comparing the objects under a prefix with those that a dataset needs, at four bytes of memory for each."""

from collections.abc import Iterator, Mapping

import numpy as np

from vdstools.core.arrays import Array
from vdstools.files.remote.objects import Remote
from vdstools.files.remote.stores.base import Listed
from vdstools.vds.model.layers import LAYER_NAME
from vdstools.vds.stores.object_format import PAGES_FOLDER

Lengths = Mapping[str, Array]
"""For each folder of numbered objects, such as a layer or its index pages, their lengths. 0 stands for no object."""

_LONGEST = np.iinfo(np.int32).max


class Inventory:
    """What a listing shows of some folders.

    Attributes:
        lengths: Of the objects that have been seen.
    """

    def __init__(self, counts: Mapping[str, int]) -> None:
        self.lengths = {folder: np.zeros(count, np.int32) for folder, count in counts.items()}

    def take(self, root: Remote) -> Iterator[Listed]:
        """List a prefix, and yield each object once it is noted."""
        for listed in root.objects():
            if place := place_in(self.lengths, listed.name):
                folder, number = place
                self.lengths[folder][number] = min(listed.size, _LONGEST)
            yield listed

    def first_lacking(self, needed: Lengths) -> str | None:
        """The name of an object that is needed, and is missing or has another length."""
        for folder, lengths in needed.items():
            numbers = np.flatnonzero((lengths != 0) & (lengths != self.lengths[folder]))
            if len(numbers):
                return f"{folder}/{numbers[0]}"
        return None


def place_in(lengths: Lengths, name: str) -> tuple[str, int] | None:
    """The folder and the number of an object, if it is among these."""
    folder, _, digits = name.rpartition("/")
    is_number = digits.isdecimal() and str(int(digits)) == digits
    if is_number and int(digits) < len(lengths.get(folder, ())):
        return folder, int(digits)
    return None


def is_needed(name: str, needed: Lengths) -> bool:
    """Whether an object is one of a dataset's."""
    place = place_in(needed, name)
    if place is None:
        return False
    folder, number = place
    return bool(needed[folder][number])


def is_chunk_or_page(name: str) -> bool:
    """Whether an object is named as those of a dataset directly under the same prefix are."""
    layer, _, within_layer = name.partition("/")
    return bool(LAYER_NAME.fullmatch(layer)) and within_layer.removeprefix(f"{PAGES_FOLDER}/").isdecimal()
