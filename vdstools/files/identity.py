"""Recognising a file again. A VDS records the identity of each file of its source."""

import xxhash

from vdstools.files.source import Source, sampled_blocks


def identity_of(source: Source) -> str:
    """Tells one version of a file from another without reading all of it."""
    hasher = xxhash.xxh3_64(source.version.encode())
    if not source.is_remote:  # Its version rests on sampled bytes already, where the server's word is weak.
        with source.scattered():
            hasher.update(b"".join(sampled_blocks(source.fill, source.size)))
    return hasher.hexdigest()
