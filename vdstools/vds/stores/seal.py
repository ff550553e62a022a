"""The checksums of a description and its indexes."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field

import xxhash

from vdstools.core.arrays import Buffer
from vdstools.errors import DamagedVdsError


@dataclass
class Seal:
    """Collects the checksums of a description and its indexes while they are written."""

    checksums: dict[str, str] = field(default_factory=dict)

    def add_layer(self, layer: str, directory: Iterable[Buffer], pages_checksum: str) -> None:
        self.checksums |= {f"{layer} directory": checksum(directory), f"{layer} pages": pages_checksum}

    def encode(self) -> bytes:
        return json.dumps(self.checksums).encode()

    @staticmethod
    def decode(data: bytes) -> dict[str, str]:
        try:
            checksums = json.loads(data)
        except (ValueError, RecursionError):
            checksums = None
        if not isinstance(checksums, dict):
            raise DamagedVdsError("its record of checksums cannot be read")
        return checksums


def checksum(parts: Iterable[Buffer]) -> str:
    hasher = xxhash.xxh3_64()
    for part in parts:
        hasher.update(part)
    return hasher.hexdigest()
