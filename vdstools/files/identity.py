"""Recognising a file again. A VDS records the identity of each file of its source."""

import xxhash

from vdstools.core.arrays import spread
from vdstools.files.source import Source

# Part of format version 1: with other values no stored identity would match its file.
_IDENTITY_BLOCK_BYTES = 1 << 14
_IDENTITY_BLOCKS = 16


def identity_of(source: Source) -> str:
    """Tells one version of a file from another without reading all of it."""
    hasher = xxhash.xxh3_64(source.version.encode())
    if not source.is_remote:
        block_count = source.size // _IDENTITY_BLOCK_BYTES + 1
        with source.scattered():
            for block in spread(block_count, _IDENTITY_BLOCKS).tolist():
                hasher.update(source.read(block * _IDENTITY_BLOCK_BYTES, _IDENTITY_BLOCK_BYTES))
    return hasher.hexdigest()
