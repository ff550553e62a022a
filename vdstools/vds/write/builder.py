"""Writing every layer of a new VDS: LOD 0 and 1 from a feed, then the other layers from those."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from itertools import tee

import numpy as np

from vdstools.core.arrays import Array, Box
from vdstools.core.light_dataclass import light_dataclass
from vdstools.core.parallel import Progress, results_of
from vdstools.vds.codecs import hashes
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model import blocks
from vdstools.vds.model.description import Channel, Description
from vdstools.vds.model.layers import Group, Layer, Place, ceil_div, declared_layers
from vdstools.vds.read.chunks import owning_places, read_box
from vdstools.vds.stores.base import ENTRY, Entry, LayerIndex, StoreWriter
from vdstools.vds.write.job import Job, read_back
from vdstools.vds.write.journal import Journal
from vdstools.vds.write.tasks import Derive, Feed, Fill, Outcome, Tally, Task, source_box

Runner = Callable[[Job, Iterable[Task]], AbstractContextManager[Iterator[Outcome]]]
"""Runs tasks and gives their outcomes in order."""

_FILLED_LEVELS = 2  # LOD 0 and LOD 1 are written straight from the feed.
_THREADS_FROM_BYTES = 1 << 20  # A smaller volume is written in less time than threads take to load and start.
_LOD_BUDGET = blocks.Budget(usual=4 << 20, most=8 << 20)  # The bytes of a coarser level that one task writes.


def thread_runner(workers: int) -> Runner:
    """The runner that works in this process, on so many threads."""

    def run(job: Job, tasks: Iterable[Task]) -> AbstractContextManager[Iterator[Outcome]]:
        is_worth_threads = job.work_bytes >= _THREADS_FROM_BYTES
        return results_of(job.run, tasks, workers if is_worth_threads else 1)

    return run


@light_dataclass
class Blueprint:
    """What to write, and in what pieces."""

    description: Description
    groups: tuple[Group, ...]
    """The first is the main group, which the feed fills."""
    method: Method
    nesting: tuple[int, ...]
    """The dimensions across traces, from the one that changes slowest in the feed's source."""
    budget: blocks.Budget = blocks.LOCAL
    """How large a block that is read from the feed may be."""

    def layers(self, channel: Channel, group: Group) -> list[Layer]:
        """A channel's layers in one dimension group, LOD 0 first."""
        return declared_layers(self.description, channel, group)

    def filled_layers(self, channel: Channel) -> list[Layer]:
        """The layers of a channel that come from the feed: LOD 0 and, where there is one, LOD 1 of the main group."""
        return self.layers(channel, self.groups[0])[:_FILLED_LEVELS]

    @property
    def primary(self) -> Layer:
        """LOD 0 of the primary channel in the main group. Blocks and fill tasks are measured in its chunks."""
        return Layer.from_channel(self.description, self.description.channels[0], self.groups[0])

    @property
    def block(self) -> tuple[int, ...]:
        """How many chunks along each dimension are read from the feed at once."""
        fastest_first = self.nesting[::-1]
        return blocks.block_counts(self.primary, self.budget, fastest_first)

    def fills(self) -> list[Fill]:
        """The tasks that together read the whole feed, in the order of its source."""
        coarsest = self.filled_layers(self.description.channels[0])[-1]
        # A task is made of whole blocks, and also of whole chunks of LOD 1, since no two tasks may share a chunk.
        counts = [math.lcm(count, cut.factor) for count, cut in zip(self.block, coarsest.cuts, strict=True)]
        sample_dimension = len(self.nesting)
        slowest_first = (*self.nesting, sample_dimension)
        boxes = blocks.tiles(blocks.all_places(self.primary), counts, slowest_first)
        return [Fill(places=places) for places in boxes]


class Builder:
    """Runs the tasks of a blueprint and collects the indexes. Call `fill`, then `derive`, then commit the writer."""

    def __init__(self, blueprint: Blueprint, feed: Feed, writer: StoreWriter, runner: Runner, journal: Journal) -> None:
        self._blueprint = blueprint
        self._runner = runner
        self._journal = journal

        description = blueprint.description
        filled_layers = {channel.name: blueprint.filled_layers(channel) for channel in description.channels}
        sample_bytes = description.channels[0].format.dtype.itemsize
        self._job = Job(
            feed=feed,
            store=writer.chunks(),
            method=blueprint.method,
            layers=filled_layers,
            block=blueprint.block,
            work_bytes=math.prod(description.shape) * sample_bytes,
        )

        self._entries: dict[str, Array] = {}
        for levels in filled_layers.values():
            for layer in levels:
                self._start_index(layer)

    def fill(self, on_tally: Callable[[Tally], None], progress: Progress | None = None) -> None:
        """Run the feed over the whole volume. Tallies arrive in the same order however the work was shared out."""
        fills = self._blueprint.fills()
        finished_count = 0

        def report(outcome: Outcome) -> None:
            nonlocal finished_count
            for tally in outcome.tallies:
                on_tally(tally)
            finished_count += 1
            if progress:
                progress(finished_count, len(fills))

        self._run(fills, on_outcome=report)

    def derive(self, channels: Iterable[Channel]) -> dict[str, LayerIndex]:
        """Write the remaining layers of these channels, and return the indexes of all their layers."""
        layers: list[Layer] = []
        # In a chain the first layer is already filled, and each of the others is made from the one before it.
        chains: list[list[Layer]] = []
        main_group, *other_groups = self._blueprint.groups
        for channel in channels:
            main_levels = self._blueprint.layers(channel, main_group)
            layers += main_levels
            chains.append(main_levels[1:])
            for group in other_groups:
                levels = self._blueprint.layers(channel, group)
                layers += levels
                chains.append([main_levels[0], *levels])

        # The layers of one stage do not depend on each other, so their tasks run together.
        longest_chain = max(map(len, chains))
        for stage in range(1, longest_chain):
            unfinished_chains = [chain for chain in chains if len(chain) > stage]
            for chain in unfinished_chains:
                self._start_index(chain[stage])
            self._run(self._derivations(unfinished_chains, stage))

        method = self._blueprint.method
        return {layer.name: LayerIndex(entries=self._entries[layer.name], method=method) for layer in layers}

    def read(self, channel: Channel, box: Box) -> Array:
        """Read back what `fill` wrote."""

        def read_chunk(layer: Layer, place: Place) -> Array:
            entry = self._entry(layer, layer.index(place))
            return read_back(self._job.store, layer, place, entry, self._blueprint.method)

        full_layer = self._job.layers[channel.name][0]
        return read_box(read_chunk, full_layer, box)

    def _derivations(self, chains: list[list[Layer]], stage: int) -> Iterator[Derive]:
        """Yield the tasks that write the layer at one position in each chain from the layer before it."""
        for chain in chains:
            layer = chain[stage]
            source = chain[stage - 1]
            counts = _chunks_a_derivation(layer, source)
            for places in blocks.tiles(blocks.all_places(layer), counts):
                box = source_box(layer, places, source)
                numbers = map(source.index, owning_places(source, box))
                source_entries = {number: self._entry(source, number) for number in numbers}
                yield Derive(layer=layer, places=places, source=source, source_entries=source_entries)

    def _run(self, tasks: Iterable[Task], on_outcome: Callable[[Outcome], None] | None = None) -> None:
        """Run the tasks that the journal does not have, and take in the outcomes of all of them in order."""
        earlier_outcomes = self._journal.outcomes
        # The runner reads ahead of the loop below, so each needs an iterator of its own.
        all_tasks, tasks_ahead = tee(tasks)
        new_tasks = (task for task in tasks_ahead if task.key not in earlier_outcomes)
        with self._runner(self._job, new_tasks) as new_outcomes:
            for task in all_tasks:
                outcome = earlier_outcomes.get(task.key)
                if outcome is None:
                    outcome = next(new_outcomes)
                    self._journal.record(task.key, outcome)
                self._add_to_indexes(outcome)
                if on_outcome is not None:
                    on_outcome(outcome)

    def _start_index(self, layer: Layer) -> None:
        """Give a layer an index in which every chunk is all zeros until a task says otherwise."""
        entries = np.zeros(layer.chunk_count, ENTRY)
        entries["hash"] = hashes.ZERO
        self._entries[layer.name] = entries

    def _add_to_indexes(self, outcome: Outcome) -> None:
        """Enter the chunks that a task wrote."""
        for name, chunks in outcome.chunks.items():
            numbers = [number for number, _, _, _ in chunks]
            entries = [(chunk_hash, offset, length) for _, chunk_hash, offset, length in chunks]
            self._entries[name][numbers] = entries

    def _entry(self, layer: Layer, number: int) -> Entry:
        return Entry.from_array(self._entries[layer.name], number)


def _chunks_a_derivation(layer: Layer, source: Layer) -> tuple[int, ...]:
    """How many chunks of a derived layer one task writes along each dimension."""
    if layer.lod:
        across_traces = range(len(layer.cuts) - 1)
        fastest_first = across_traces[::-1]
        return blocks.block_counts(layer, _LOD_BUDGET, fastest_first)
    # Another dimension group takes whole source chunks at a time, so that each is read about once.
    counts = []
    for cut, source_cut in zip(layer.cuts, source.cuts, strict=True):
        counts.append(ceil_div(source_cut.step, cut.step))
    return tuple(counts)
