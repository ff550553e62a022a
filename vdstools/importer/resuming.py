"""Starting the journal of an import, or going on with that of a killed one."""

from typing import Any

import xxhash

from vdstools.importer.settings import ImportSettings
from vdstools.options import comparable
from vdstools.planning.plan import ImportPlan
from vdstools.vds.write.journal import Journal
from vdstools.vds.write.resuming import can_resume
from vdstools.version import __version__

_CHECKPOINTS_FROM_BYTES = 1 << 20  # A smaller file is imported again in less time than a journal costs.


def may_predict(journal: Journal) -> bool:
    """False if the killed run had already found that a sample of the headers misleads."""
    return not journal.header or bool(journal.header.get("predicted", True))


def start_or_resume(journal: Journal, plan: ImportPlan, settings: ImportSettings) -> float:
    """Go on with the journal if it has a killed run of the same work, else start it. Return the share that is done."""
    header = journal_header(plan, settings.given)
    if can_resume(journal, header, plan.findings, overwrite=settings.run.overwrite):
        journal.resume(plan.blueprint.description, plan.blueprint.compressions, settings.run.workers)
        return journal.finished_share(plan.blueprint.fills())

    is_worth_resuming = plan.inspection.traces.source.size >= _CHECKPOINTS_FROM_BYTES
    journal.start(header if is_worth_resuming else None)
    return 0.0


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
        "options": comparable(given_options),
        "release": __version__,
        "plan": xxhash.xxh3_64_hexdigest(repr(shaping).encode()),
        "predicted": inspection.survey.is_predicted,
    }
