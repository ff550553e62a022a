"""Comparing the objects under a prefix with those that a dataset needs, at four bytes of memory for each."""

from collections.abc import Iterator, Mapping

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import StorageError
from vdstools.files.remote.objects import Remote
from vdstools.files.remote.stores.base import Listed
from vdstools.vds.model.layers import LAYER_NAME
from vdstools.vds.stores.object_format import PAGES_FOLDER

Lengths = Mapping[str, Array]
"""For each folder of numbered objects, such as a layer or its index pages, their lengths. 0 stands for no object."""

_LONGEST = np.iinfo(np.int32).max


def lengths_under(root: Remote, counts: Mapping[str, int]) -> Lengths:
    """What a listing shows of some folders, given how many objects each may have."""
    lengths = {folder: np.zeros(count, np.int32) for folder, count in counts.items()}
    for listed in root.objects():
        _note(listed, lengths)
    return lengths


def listing_with_all(root: Remote, needed: Lengths) -> Iterator[Listed]:
    """Everything under a prefix. At its end this raises if a needed object was missing, or had another length."""
    found = {folder: np.zeros(len(lengths), np.int32) for folder, lengths in needed.items()}
    for listed in root.objects():
        _note(listed, found)
        yield listed
    for folder, lengths in needed.items():
        lacking = np.flatnonzero((lengths != 0) & (lengths != found[folder]))
        if len(lacking):
            raise StorageError(
                f"{root}/{folder}/{lacking[0]} is not in the store as it was written", advice="--resume writes it again"
            )


def _note(listed: Listed, lengths: Lengths) -> None:
    if place := _place_in(lengths, listed.name):
        folder, number = place
        lengths[folder][number] = min(listed.size, _LONGEST)


def _place_in(lengths: Lengths, name: str) -> tuple[str, int] | None:
    """The folder and the number of an object, if it is among these."""
    folder, _, digits = name.rpartition("/")
    is_number = digits.isdecimal() and str(int(digits)) == digits
    if is_number and int(digits) < len(lengths.get(folder, ())):
        return folder, int(digits)
    return None


def is_needed(name: str, needed: Lengths) -> bool:
    """Whether an object is one of a dataset's."""
    place = _place_in(needed, name)
    if place is None:
        return False
    folder, number = place
    return bool(needed[folder][number])


def is_chunk_or_page(name: str) -> bool:
    """Whether an object is named as those of a dataset directly under the same prefix are."""
    layer, _, within_layer = name.partition("/")
    return bool(LAYER_NAME.fullmatch(layer)) and within_layer.removeprefix(f"{PAGES_FOLDER}/").isdecimal()
