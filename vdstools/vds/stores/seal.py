"""The seal: checksums of a description and its indexes, which vdstools stores with every dataset that it writes.

The hashes in an index protect the chunks, and the seal protects the index. It also tells our datasets from those of
other writers, whose hashes say nothing about the content. The names of its parts belong to the stored format.
"""

import json
from collections.abc import Iterable

import xxhash

from vdstools.core.arrays import Buffer
from vdstools.errors import DamagedVdsError

ORIGIN = "origin"
INHERITED = "inherited"
"""The ORIGIN of a copy of a VDS without a seal. Its seal says that it is as it was copied, and no more."""


class Seal:
    """Collects the checksums of a description and its indexes while they are written."""

    def __init__(self, *, is_inherited: bool) -> None:
        self.checksums: dict[str, str] = {ORIGIN: INHERITED} if is_inherited else {}

    def add_layer(self, layer: str, directory: Iterable[Buffer], pages_checksum: str) -> None:
        """Cover a layer, given the bytes of its directory and the checksum of its index pages."""
        self.checksums[directory_part(layer)] = checksum(directory)
        self.checksums[pages_part(layer)] = pages_checksum

    def encode(self) -> bytes:
        """The seal as it is stored: a JSON object that holds a checksum for each part."""
        return json.dumps(self.checksums).encode()

    @staticmethod
    def decode(data: bytes) -> dict[str, str]:
        """The checksums in a stored seal, by part."""
        try:
            checksums = json.loads(data)
        except (ValueError, RecursionError):
            checksums = None
        if not isinstance(checksums, dict):
            raise DamagedVdsError("its record of checksums cannot be read")
        return checksums


def directory_part(layer: str) -> str:
    """The seal's name for a layer's directory: its settings, and the list of its index pages."""
    return f"{layer} directory"


def pages_part(layer: str) -> str:
    """The seal's name for all the index pages of a layer."""
    return f"{layer} pages"


def checksum(pieces: Iterable[Buffer]) -> str:
    """The 64-bit XXH3 hash of the pieces laid end to end, in hexadecimal."""
    hasher = xxhash.xxh3_64()
    for piece in pieces:
        hasher.update(piece)
    return hasher.hexdigest()
