"""What a batch prints: for each input as it finishes, and as a table at the end."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from vdstools.cli.console import Console, table, to_json_types
from vdstools.errors import VdsToolsError

if TYPE_CHECKING:
    from vdstools.batch.finding import Item
    from vdstools.results import CopyResult, ExportResult, ImportResult

Result = TypeVar("Result", "ImportResult", "CopyResult", "ExportResult")

_PASSED_OVER_SHOWN = 3  # How many of the files that a batch passes over are named without -v.


class BatchRow(NamedTuple):
    """What became of one input of a batch, as a row of the table at its end."""

    status: str
    """One of ok, skipped and failed."""
    source: str
    detail: str
    """The output and what it holds, or the cause of the failure."""

    @property
    def has_failed(self) -> bool:
        """Whether the input is still without its output."""
        return self.status == "failed"


def report_batch(
    console: Console,
    activity: str,
    items: Sequence["Item"],
    outcomes: Iterable["Result | VdsToolsError"],
    facts_of: Callable[[Result], str],
) -> list[BatchRow]:
    """As each outcome arrives, print its warnings or its error, and its line of JSON. Return the rows of the table."""
    rows = []
    with console.progress(activity) as progress:
        for item, outcome in zip(items, outcomes, strict=True):
            if isinstance(outcome, VdsToolsError):
                console.fail(outcome, one_line=True, input=str(item.input), output=str(item.output))
                # Without the advice, which the error message has given.
                rows.append(BatchRow(status="failed", source=str(item.input), detail=outcome.cause))
            else:
                document = to_json_types(outcome)
                status = "skipped" if document.get("skipped") else "ok"
                output = document.get("output") or ",".join(document["outputs"])
                console.warn(outcome.warnings, about=outcome.input)
                console.document({"status": status, **document, "output": output}, one_line=True)
                detail = f"{output} ({facts_of(outcome)})"
                rows.append(BatchRow(status=status, source=outcome.input, detail=detail))
            if progress:
                progress(len(rows), len(items))
    return rows


def passed_over_note(names: Sequence[str], wanted: str, *, is_verbose: bool) -> str:
    """The note on the files in the searched folders that are not of the wanted kind."""
    from vdstools.core.findings import plural

    if is_verbose or len(names) <= _PASSED_OVER_SHOWN:
        listed = ", ".join(names)
    else:
        listed = ", ".join(names[:_PASSED_OVER_SHOWN]) + ", ... (-v lists all)"
    return f"passing over {plural(len(names), 'file')} other than {wanted}: {listed}"


def batch_summary(rows: Sequence[BatchRow], done: str) -> list[str]:
    """The table of all inputs, and how many were `done`, skipped and failed."""
    heading = BatchRow(status="Status", source="Input", detail="Result")
    counts = Counter(row.status for row in rows)
    totals = f"{counts['ok']:,} {done}, {counts['skipped']:,} skipped, {counts['failed']:,} failed"
    return [*table([heading, *rows], indent=""), totals]
