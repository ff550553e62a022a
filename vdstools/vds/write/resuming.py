"""Telling whether the journal of a killed run belongs to the work at hand."""

from typing import Any

from vdstools.core.findings import Findings
from vdstools.errors import RefusedInputError
from vdstools.vds.write.journal import Journal

# For each part of a journal's header, what a difference in it means.
_WHAT_CHANGED = {
    "input": "the input has changed",
    "release": "vdstools has changed",
    "options": "the options have changed",
    "plan": "the reading of the input, or a file that an option names, has changed",
}


def can_resume(journal: Journal, header: dict[str, Any], findings: Findings, *, overwrite: bool) -> bool:
    """Whether the journal has a killed run of the work with this header. If it has another, say why that is dropped."""
    if journal.header is None:
        return False
    differing = [part for part in _WHAT_CHANGED if journal.header.get(part) != header.get(part)]
    if not differing:
        return True
    if differing[0] == "options" and not overwrite:
        _refuse_once(journal, header)
    findings.decide("unfinished run", "discarded", f"{_WHAT_CHANGED[differing[0]]} since", is_notable=True)
    return False


def _refuse_once(journal: Journal, header: dict[str, Any]) -> None:
    """A mistyped option must not cost hours of work, nor an edited script be stuck for ever."""
    if header in journal.refused_headers:
        return
    journal.note_refusal(header)
    raise RefusedInputError(
        "cannot resume: the options have changed since the unfinished run",
        advice="Give its options to resume it, or run this command again to start afresh",
    )
