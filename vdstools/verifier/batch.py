"""Verifying many VDS on a cluster."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from vdstools.batch import running
from vdstools.batch.finding import Item
from vdstools.errors import VdsToolsError
from vdstools.files.location import Location
from vdstools.results import VerifyResult
from vdstools.verifier.pipeline import verify


def verify_on_cluster(
    locations: Sequence[Location], *, scheduler: str, against: Sequence[str], like: str | None, **options: Any
) -> Iterator[VerifyResult | VdsToolsError]:
    """Give the result or the error for each VDS in their order. The options are those of `verify`."""
    others = [*against, *filter(None, [like])]
    items = [
        Item(input=location, output=location, files=(), compared_with=tuple(map(location.beside, others)))
        for location in locations
    ]
    options["workers"] = running.threads_for_item(options.get("workers"), scheduler)
    work = partial(_verify_one, against_count=len(against), options=options)
    return running.run_batch(work, items, scheduler=scheduler, folder=None, as_given=_as_given)


def _verify_one(item: Item, against_count: int, options: dict[str, Any]) -> VerifyResult:
    against = item.compared_with[:against_count]
    like = next(iter(item.compared_with[against_count:]), None)
    return verify(item.input, against=against or None, like=like, **options)


def _as_given(result: VerifyResult, item: Item) -> VerifyResult:
    return replace(result, input=str(item.input))
