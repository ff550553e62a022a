"""Recognising SEG-Y files, and opening those of one survey."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Self

from vdstools.core.findings import Findings
from vdstools.errors import RefusedInputError, UsageError
from vdstools.files import archives
from vdstools.files.compressed import unpacked, unpacked_name
from vdstools.files.identity import identity_of
from vdstools.files.location import Location
from vdstools.files.opening import open_sources
from vdstools.files.source import Source
from vdstools.segy.detect_layout import detect_layout
from vdstools.segy.layout import Overrides
from vdstools.segy.trace_set import TraceSet
from vdstools.survey.audit.samples import audit_samples
from vdstools.vds.stores import file_format


class SegyInput:
    """The open files of one survey, with their layouts worked out.

    Attributes:
        files: The files as they are stored, which may be packed.
        traces: Their traces, unpacked.
    """

    def __init__(self, locations: Sequence[Location], overrides: Overrides, *, will_read_all: bool = False) -> None:
        _require_distinct(locations)
        self.names = tuple(unpacked_name(location.name) for location in locations)
        self.findings = Findings()
        with ExitStack() as stack:
            self.files = stack.enter_context(open_sources(locations, will_read_all=will_read_all))
            self.identities = tuple(map(identity_of, self.files))
            sources = [stack.enter_context(unpacked(source)) for source in self.files]
            for source in sources:
                _refuse_other_formats(source)
            layouts = [detect_layout(source, overrides, self.findings) for source in sources]
            layouts = audit_samples(sources, layouts, overrides, self.findings)
            self.traces = TraceSet(sources, layouts)
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()


def _require_distinct(locations: Sequence[Location]) -> None:
    if not locations:
        raise UsageError("name at least one SEG-Y file")
    seen = set()
    for location in locations:
        identity = location.identity()
        if identity is not None and identity in seen:
            raise UsageError(f"{location} is named twice")
        seen.add(identity)


def _refuse_other_formats(source: Source) -> None:
    start = source.read(0, archives.TELLING_BYTES)
    if kind := archives.archive_kind(start):
        raise archives.archive_error(source.name, kind)
    if start.startswith(file_format.MAGIC):
        raise RefusedInputError(f"{source.name} is a VDS, not SEG-Y", advice="`vdstools export` converts it")
