"""The claims of a whole survey: of the text and binary headers of each file, and of the trace codes."""

from typing import NamedTuple

from vdstools.core.findings import Code, Findings
from vdstools.files.source import Source
from vdstools.segy import binary_header, text_header
from vdstools.segy.layout import FILE_HEADER_BYTES, Layout
from vdstools.segy.trace_fields import Field
from vdstools.segy.trace_set import TraceSet
from vdstools.survey.claims.model import Role, TextClaims
from vdstools.survey.claims.text import read_text_claims

_MOST_EXTENDED_RECORDS = 32  # What describes the traces stands early. Whole navigation tables may follow.

_AS_RECORDED = 1
_SINGLE_FOLD = 3
_MIDPOINT_SORTED = 8


class Claims(NamedTuple):
    """What the file headers say. Those of the first file speak for a survey of several."""

    text: TextClaims
    sorting: int
    length_unit: str | None
    """That of the binary header: m or ft."""
    is_revision_2: bool

    def fields_for(self, role: Role) -> tuple[Field, ...]:
        """The fields that the text names for a role, the likeliest first."""
        return self.text.positions.get(role, ())

    def roles_at(self, byte: int) -> set[Role]:
        """All that the text says a field holds."""
        return {role for role, fields in self.text.positions.items() if any(field.byte == byte for field in fields)}

    @property
    def is_stacked(self) -> bool:
        """Whether the sorting code gives each bin one trace."""
        return self.sorting in (binary_header.STACKED, _SINGLE_FOLD)

    @property
    def is_shot_sorted(self) -> bool:
        """Whether the sorting code says field records."""
        return self.sorting in (_AS_RECORDED, binary_header.SHOT_SORTED)

    @property
    def is_receiver_sorted(self) -> bool:
        """Whether the sorting code says receiver gathers."""
        return self.sorting == binary_header.RECEIVER_SORTED

    @property
    def is_cdp_sorted(self) -> bool:
        """Whether the sorting code says CDP gathers. Stacks often keep that code."""
        return self.sorting in (binary_header.CDP_SORTED, _MIDPOINT_SORTED)

    @property
    def says_stacked(self) -> bool:
        """Whether the sorting code or the text says that the file holds a stack."""
        return self.is_stacked or self.text.is_gathers is False

    @property
    def says_gathers(self) -> bool:
        """Whether the sorting code or the text says that the bins hold gathers."""
        return self.is_cdp_sorted or self.text.is_gathers is True

    @property
    def says_field_gathers(self) -> bool:
        """Whether the sorting code or the text says that the file holds gathers of shots or receivers."""
        is_named = self.text.are_field_gathers and not self.is_cdp_sorted
        return self.is_shot_sorted or self.is_receiver_sorted or is_named

    @property
    def coordinate_unit(self) -> str | None:
        """The unit of X and Y. The text wins, since many writers put metres in every binary header."""
        return self.text.coordinate_unit or self.length_unit


def read_claims(traces: TraceSet) -> list[Claims]:
    """The claims of each file."""
    by_text: dict[str, TextClaims] = {}
    all_claims = []
    for source, layout in zip(traces.source.parts, traces.layouts, strict=True):
        text = _all_text(source, layout)
        if text not in by_text:
            by_text[text] = read_text_claims(text)
        claims = Claims(
            text=by_text[text],
            sorting=layout.binary["sorting"],
            length_unit=binary_header.LENGTH_UNITS.get(layout.binary["length_unit"]),
            is_revision_2=layout.binary.is_revision_2,
        )
        all_claims.append(claims)
    return all_claims


def _all_text(source: Source, layout: Layout) -> str:
    """The text header and the first extended ones, as lines."""
    records = [layout.text]
    if not layout.is_seismic_unix:
        start = layout.label_bytes + FILE_HEADER_BYTES
        extended = source.read(start, min(layout.first_trace - start, _MOST_EXTENDED_RECORDS * text_header.SIZE))
        records += [extended[at : at + text_header.SIZE] for at in range(0, len(extended), text_header.SIZE)]
    return "\n".join(text_header.decode(record) for record in records)


def warn_if_files_disagree(what: str, values: list[str | None], traces: TraceSet, findings: Findings) -> None:
    """Warn if two files of the survey state different things, as `values` has them for each. None states nothing."""
    names_by_value: dict[str, str] = {}
    for value, source in zip(values, traces.source.parts, strict=True):
        if value is not None:
            names_by_value.setdefault(value, source.name)
    if len(names_by_value) > 1:
        statements = " and ".join(f"{value} in {name}" for value, name in names_by_value.items())
        message = f"the files disagree in their {what}: it is {statements}. The first is used for all"
        findings.warn(Code.FILES_DISAGREE, f"{message}; --output-dir converts each by itself")
