"""Recognising SEG-Y files, and opening those of one survey."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Self

import xxhash

from vdstools.core.arrays import spread
from vdstools.core.findings import Findings
from vdstools.errors import RefusedInputError, UsageError, VdsToolsError
from vdstools.files.compressed import unpacked, unpacked_name
from vdstools.files.location import Location
from vdstools.files.opening import open_source
from vdstools.files.source import Source
from vdstools.segy.detect_layout import detect_layout, has_segy_name, starts_like_segy
from vdstools.segy.layout import Overrides
from vdstools.segy.trace_set import TraceSet
from vdstools.survey.audit.samples import audit_samples
from vdstools.vds.stores import file_format

# Part of format version 1: with other values no stored identity would match its file.
_IDENTITY_BLOCK_BYTES = 1 << 14
_IDENTITY_BLOCKS = 16


class SegyInput:
    """The open files of one survey, with their layouts worked out."""

    def __init__(self, locations: Sequence[Location], overrides: Overrides) -> None:
        _require_distinct(locations)
        self.names = tuple(unpacked_name(location.name) for location in locations)
        self.findings = Findings()
        with ExitStack() as stack:
            packed_sources = [stack.enter_context(open_source(location)) for location in locations]
            self.identities = tuple(map(identity_of, packed_sources))
            sources = [stack.enter_context(unpacked(source)) for source in packed_sources]
            for source in sources:
                _refuse_vds(source)
            layouts = [detect_layout(source, overrides, self.findings) for source in sources]
            layouts = audit_samples(sources, layouts, overrides, self.findings)
            self.traces = TraceSet(sources, layouts)
            self._files = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._files.close()


def _require_distinct(locations: Sequence[Location]) -> None:
    if not locations:
        raise UsageError("name at least one SEG-Y file")
    for number, location in enumerate(locations):
        if any(location.is_same_as(earlier) for earlier in locations[:number]):
            raise UsageError(f"{location} is named twice")


def _refuse_vds(source: Source) -> None:
    if source.read(0, len(file_format.MAGIC)) == file_format.MAGIC:
        raise RefusedInputError(f"{source.name} is a VDS, not SEG-Y", advice="`vdstools export` converts it")


def is_segy(location: Location) -> bool:
    """Whether the name says SEG-Y or, for a local file of any other name but .vds, its first bytes do."""
    if has_segy_name(location.name):
        return True
    if location.is_remote or location.name.lower().endswith(".vds"):
        return False
    try:
        with open_source(location) as source:
            return starts_like_segy(source)
    except VdsToolsError:
        return False


def identity_of(source: Source) -> str:
    """Tells one version of a file from another without reading all of it."""
    hasher = xxhash.xxh3_64(source.version.encode())
    if not source.is_remote:
        block_count = source.size // _IDENTITY_BLOCK_BYTES + 1
        with source.scattered():
            for block in spread(block_count, _IDENTITY_BLOCKS).tolist():
                hasher.update(source.read(block * _IDENTITY_BLOCK_BYTES, _IDENTITY_BLOCK_BYTES))
    return hasher.hexdigest()
