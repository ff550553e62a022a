"""Copies that have lost their seal, and damage at chosen places of a VDS file."""

import re
from pathlib import Path

from tests.support import judge
from vdstools.files.location import Location
from vdstools.vds.read.volume import Volume


def copied(path, *options, name="copy.vds"):
    """What VDSCopy makes of a VDS."""
    judge.tool("VDSCopy", *options, path, name)
    return Path(name)


def overwrite(path, layer, chunk, data, *, at=0):
    """Put bytes into the samples of an uncompressed chunk. Without `data`, all of them become zero."""
    descriptor_bytes = 24
    with Volume.open(Location.parse(path)) as volume:
        entry = volume.store.entry(layer, chunk)
    if data is None:
        data = bytes(entry.length - descriptor_bytes)
    assert descriptor_bytes + at + len(data) <= entry.length
    with Path(path).open("r+b") as file:
        file.seek(entry.offset + descriptor_bytes + at)
        file.write(data)


def edit(path, pattern, replacement):
    """Replace text in the description by text of the same length."""
    before = Path(path).read_bytes()
    after = re.sub(pattern, replacement, before)
    assert after != before and len(after) == len(before)
    Path(path).write_bytes(after)
