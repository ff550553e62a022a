"""Telling whether the journal of a killed import belongs to the import at hand."""

from typing import Any

import xxhash

from vdstools.errors import RefusedInputError
from vdstools.importer.settings import ImportSettings
from vdstools.planning.plan import ImportPlan
from vdstools.vds.write.journal import Journal
from vdstools.version import __version__

_CHECKPOINTS_FROM_BYTES = 1 << 20  # A smaller file is imported again in less time than a journal costs.
# For each part of a journal's header, what a difference in it means.
_WHAT_CHANGED = {
    "input": "the input has changed",
    "release": "vdstools has changed",
    "options": "the options have changed",
    "plan": "the reading of the input, or a file that an option names, has changed",
}


def may_predict(journal: Journal) -> bool:
    """False if the killed run had already found that a sample of the headers misleads."""
    return not journal.header or bool(journal.header.get("predicted", True))


def start_or_resume(journal: Journal, plan: ImportPlan, settings: ImportSettings) -> float:
    """Go on with the journal if it has a killed run of the same work, else start it. Return the share that is done."""
    header = journal_header(plan, settings.given)
    if journal.header is not None:
        differing = [part for part in _WHAT_CHANGED if journal.header.get(part) != header[part]]
        if not differing:
            journal.resume(plan.blueprint.description, plan.blueprint.compressions, settings.run.workers)
            fills = plan.blueprint.fills()
            return sum(task.key in journal.outcomes for task in fills) / len(fills)
        if differing[0] == "options" and not settings.run.overwrite:
            _refuse_once(journal, header)
        plan.findings.decide("unfinished run", "discarded", f"{_WHAT_CHANGED[differing[0]]} since", is_notable=True)

    is_worth_resuming = plan.inspection.traces.source.size >= _CHECKPOINTS_FROM_BYTES
    journal.start(header if is_worth_resuming else None)
    return 0.0


def _refuse_once(journal: Journal, header: dict[str, Any]) -> None:
    """A mistyped option must not cost hours of work, nor an edited script be stuck for ever."""
    if header in journal.refused_headers:
        return
    journal.note_refusal(header)
    raise RefusedInputError(
        "cannot resume: the options have changed since the unfinished run",
        advice="Give its options to resume it, or run this command again to start afresh",
    )


def journal_header(plan: ImportPlan, given_options: dict[str, str]) -> dict[str, Any]:
    """What identifies the work. Two runs with the same header write the same chunks."""
    inspection = plan.inspection
    shaping = (
        plan.blueprint.description,
        plan.blueprint.block,
        inspection.survey.reading,
        inspection.survey.trusts_dead_marks,
        inspection.fields.moved,
        inspection.crs,
    )
    return {
        "input": list(inspection.identities),
        "options": {name: value.lower() for name, value in given_options.items()},
        "release": __version__,
        "plan": xxhash.xxh3_64_hexdigest(repr(shaping).encode()),
        "predicted": inspection.survey.is_predicted,
    }
