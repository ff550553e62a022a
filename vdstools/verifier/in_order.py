"""Rebuilding a source from its first byte to its last, in fixed memory.

A block of the VDS holds a little of many lines, so its bytes lie scattered over the source. The source is therefore cut
into *windows* that fit in memory, and each is filled from all the blocks that have traces in it before it is sent on.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vdstools.core.arrays import Array, distinct
from vdstools.core.parallel import Progress, results_of
from vdstools.exporter.placement import AsInSource, Block
from vdstools.exporter.plan import ExportPlan
from vdstools.exporter.trace_encoder import ExportTotals, Rows, TraceEncoder
from vdstools.files.output import Output
from vdstools.segy.layout import Extents
from vdstools.segy.trace_set import trace_transfers
from vdstools.survey.place.axes import UNSORTED
from vdstools.traces import digest

WINDOW_BYTES = 128 << 20  # With the longest trace on top, this still fits the memory of a `ReorderBuffer`.

# Each window of an unsorted source takes a pass over the whole VDS. Beyond so many, a temporary copy costs less.
_MOST_UNSORTED_WINDOWS = 4


class _InWindow(AsInSource):
    """The traces that start within some bytes of the source, each where the source had it."""

    def __init__(self, plan: ExportPlan) -> None:
        assert plan.source is not None
        super().__init__(plan.placement.selection, plan.source)
        self.window = range(0)

    def traces(self, block: Block) -> tuple[Array, Extents]:
        cell_numbers, extents = super().traces(block)
        first, stop = np.searchsorted(extents.offsets, [self.window.start, self.window.stop])
        inside = slice(first, stop)
        return cell_numbers[inside], extents.pick(inside)


def rebuild_in_order(
    plan: ExportPlan, output: Output, deliver: Callable[[Rows], None], *, workers: int, progress: Progress | None
) -> ExportTotals:
    """Send the plan of a source to a sequential output, and each trace to `deliver` too. The totals have statistics."""

    def write_rows(rows: Rows) -> None:
        deliver(rows)
        pieces = trace_transfers(plan.encoding, rows.extents, rows.data, rows.samples, with_headers=rows.has_headers)
        output.write(pieces)

    placement = _InWindow(plan)
    # The other bytes count once, and not in each window.
    encoder = TraceEncoder(replace(plan, placement=placement, other_digest=0), write_rows, counts_values=True)
    totals = ExportTotals(digest=plan.other_digest % digest.MODULUS)
    windows = _windows(plan, workers)
    visit_count = sum(len(blocks) for _, blocks in windows)
    visits_done = 0

    def after_block(_done: int, _total: int) -> None:
        nonlocal visits_done
        visits_done += 1
        if progress:
            progress(visits_done, visit_count)

    output.write_when_due(plan.other_pieces())
    for window, blocks in windows:
        placement.window = window
        totals.add(encoder.run(blocks, workers, after_block))
        output.settle(window.stop)
    output.commit()
    return totals


def _windows(plan: ExportPlan, workers: int) -> list[tuple[range, list[Block]]]:
    """The bytes of each window in which traces start, in order, with the blocks that hold those traces."""
    assert plan.source is not None
    blocks = list(plan.placement.blocks())
    needs_temporary_copy = plan.source.order == UNSORTED and plan.size > _MOST_UNSORTED_WINDOWS * WINDOW_BYTES
    if plan.size <= WINDOW_BYTES or needs_temporary_copy:
        return [(range(plan.size), blocks)]

    def window_numbers(block: Block) -> list[int]:
        _, extents = plan.placement.traces(block)
        numbers: list[int] = distinct(extents.offsets // WINDOW_BYTES).tolist()
        return numbers

    blocks_by_window: dict[int, list[Block]] = {}
    with results_of(window_numbers, blocks, workers) as numbers_by_block:
        for block, numbers in zip(blocks, numbers_by_block, strict=True):
            for number in numbers:
                blocks_by_window.setdefault(number, []).append(block)

    windows = []
    for number in sorted(blocks_by_window):
        start = number * WINDOW_BYTES
        stop = min(plan.size, start + WINDOW_BYTES)
        windows.append((range(start, stop), blocks_by_window[number]))
    return windows
