"""Recognising a finished VDS as the very copy that is asked for."""

import math

from vdstools.batch.existing_output import InTheWayError, examine_existing
from vdstools.copier.comparing import failed_check, first_difference, first_problem
from vdstools.copier.plan import CopyPlan
from vdstools.copier.settings import CopySettings
from vdstools.copier.source import SourceVolume
from vdstools.files.location import Location
from vdstools.traces.sample_errors import SampleErrors
from vdstools.vds.model import description_json
from vdstools.vds.read.volume import Volume
from vdstools.vds.stores.seal import checksum


def size_of_finished_copy(output: Location, source: SourceVolume, plan: CopyPlan, settings: CopySettings) -> int | None:
    """The size of `output`, if it holds the planned copy. Anything else there is refused, unless it may be replaced."""

    def size_unless_in_the_way(copy: Volume) -> int:
        if objection := _objection_to(copy, source, plan, settings):
            raise InTheWayError(objection)
        return copy.store.size or 0

    return examine_existing(output, size_unless_in_the_way, overwrite=settings.options.overwrite)


def _objection_to(copy: Volume, source: SourceVolume, plan: CopyPlan, settings: CopySettings) -> str | None:
    """Why a VDS is not the planned copy, in words that complete "it exists and". None if it is."""
    errors = SampleErrors.stored_in(copy.description.metadata)
    if not _is_laid_out_as_planned(copy, plan, errors):
        return "is no copy of this source with these options"

    largest_error = errors.largest if errors else math.inf
    if settings.options.verify:
        problem = first_problem(copy, source, plan, largest_error, settings.workers)
        if problem and not settings.options.overwrite:
            raise failed_check(copy.name, source.name, problem)
        return problem

    # Our descriptions hold their time of writing and their statistics. Those of other writers may all be alike.
    if source.store.is_ours_throughout:
        return None
    if plan.added_loss and errors is None:
        return "cannot be told from a copy of another source"
    if first_difference(copy, source, plan, largest_error, settings.workers):
        return "holds other samples"
    return None


def _is_laid_out_as_planned(copy: Volume, plan: CopyPlan, errors: SampleErrors | None) -> bool:
    """Whether it has a seal of ours over the planned description and layers."""
    store = copy.store
    if store.description_checksum != checksum(description_json.encode(plan.description(errors))):
        return False
    methods = {name: stored.method for name, stored in store.layers.items()}
    planned_methods = {layer.name: plan.blueprint.compressions.of(layer).method for layer in plan.layers}
    return methods == planned_methods and all(map(store.vouches_for, store.layers))
