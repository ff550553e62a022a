"""Checking a copy: by itself, and sample by sample against its source."""

from functools import partial

from vdstools.copier.job import tasks_for
from vdstools.copier.plan import CopyPlan
from vdstools.copier.source import SourceVolume
from vdstools.core.arrays import Array, have_same_bits
from vdstools.core.parallel import results_of
from vdstools.core.rounding_cost import RoundingCost
from vdstools.errors import DamagedVdsError, VerificationError
from vdstools.vds.model import blocks
from vdstools.vds.model.layers import Layer
from vdstools.vds.read.chunks import read_box
from vdstools.vds.read.volume import Volume
from vdstools.vds.write.tasks import Write
from vdstools.verifier.pipeline import verify_store


def first_problem(copy: Volume, source: SourceVolume, plan: CopyPlan, largest_error: float, workers: int) -> str | None:
    """What is wrong with a copy, if anything. Where it is lossy, no sample may be further off than `largest_error`."""
    problems = verify_store(copy.store, copy.name, [], workers=workers).problems
    if problems:
        return problems[0]
    return first_difference(copy, source, plan, largest_error, workers)


def first_difference(
    copy: Volume, source: SourceVolume, plan: CopyPlan, largest_error: float, workers: int
) -> str | None:
    """Where the full data of a copy departs from the source's, if it does."""
    tasks = (task for layer in plan.layers if layer.lod == 0 for task in tasks_for(layer, plan.origins[layer.name]))
    compare = partial(_difference_in, copy=copy, source=source, plan=plan, largest_error=largest_error)
    try:
        with results_of(compare, tasks, workers) as results:
            return next(filter(None, results), None)
    except DamagedVdsError as error:
        if error.dataset != copy.name:
            raise
        return error.cause


def require_undamaged(source: SourceVolume, workers: int) -> None:
    """Refuse a source that fails `verify`. Wavelets without hashes are passed on unseen, and their damage with them."""
    for problem in verify_store(source.store, source.name, [], workers=workers).problems:
        raise DamagedVdsError(problem, dataset=source.name)


def failed_check(output: str, source: str, problem: str) -> VerificationError:
    """The error for a copy that cannot stand in for its source."""
    return VerificationError(f"{output} fails its check, so keep {source}: {problem}")


def _difference_in(
    task: Write, *, copy: Volume, source: SourceVolume, plan: CopyPlan, largest_error: float
) -> str | None:
    layer = task.layer
    box = blocks.owned_box(layer, task.places)
    copied = read_box(copy.chunk, layer, box, copy.reads_at_once)
    original = source.read_for(layer, plan.origins[layer.name], box)

    compressions = plan.blueprint.compressions
    if compressions.of(layer).method.is_lossy and not compressions.keeps(layer):
        is_alike = _largest_difference(original, copied, layer) <= largest_error
    else:
        is_alike = have_same_bits(original, copied)
    if is_alike:
        return None
    return (
        f"layer {layer.name} differs from the source near chunk {layer.index(tuple(span[0] for span in task.places))}"
    )


def _largest_difference(original: Array, copied: Array, layer: Layer) -> float:
    values = layer.channel.values
    # A slice at a time, since comparing makes copies in doubles.
    costs = (RoundingCost.from_samples(values(a), values(b), clipped=0) for a, b in zip(original, copied, strict=True))
    return max((cost.largest_error for cost in costs), default=0.0)
