"""Telling whether the journal of a killed import belongs to the import at hand."""

from typing import Any

import xxhash

from vdstools.errors import RefusedInputError
from vdstools.planning.plan import ImportPlan
from vdstools.vds.write.journal import Journal
from vdstools.version import __version__

_CHECKPOINTS_FROM_BYTES = 1 << 20  # A smaller file is imported again in less time than a journal costs.
# For each part of a journal's header, what a difference in it means.
_WHAT_CHANGED = {
    "input": "the input has",
    "options": "the options have",
    "release": "vdstools has",
    "plan": "the options have",
}


def may_predict(journal: Journal) -> bool:
    """False if the killed run had already found that a sample of the headers misleads."""
    return not journal.header or bool(journal.header["predicted"])


def start_or_resume(journal: Journal, plan: ImportPlan, given_options: dict[str, str], workers: int) -> float:
    """Go on with the journal if it has a killed run, else start it. Return the share of the work that is done."""
    header = journal_header(plan, given_options)
    if journal.header is None:
        is_worth_resuming = plan.inspection.traces.source.size >= _CHECKPOINTS_FROM_BYTES
        journal.start(header if is_worth_resuming else None)
        return 0.0
    for part, what in _WHAT_CHANGED.items():
        if journal.header.get(part) != header[part]:
            raise RefusedInputError(
                f"cannot resume: {what} changed since the unfinished run", advice="To start afresh, leave out --resume"
            )
    journal.resume(plan.blueprint.description, plan.blueprint.method, workers)
    fills = plan.blueprint.fills()
    return sum(task.key in journal.outcomes for task in fills) / len(fills)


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
