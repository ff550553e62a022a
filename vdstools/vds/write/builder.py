"""Writing every layer of a new VDS: some from a feed or another VDS, and then the others from those."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import chain, tee

import numpy as np

from vdstools import kernels
from vdstools.core.arrays import Array, Box
from vdstools.core.light_dataclass import light_dataclass
from vdstools.core.parallel import Progress, results_of
from vdstools.core.rounding_cost import RoundingCost
from vdstools.vds.codecs import hashes
from vdstools.vds.model import blocks
from vdstools.vds.model.description import Channel, Description
from vdstools.vds.model.layers import Group, Layer, Place, ceil_div, declared_layers
from vdstools.vds.read.chunks import owning_places, read_box
from vdstools.vds.stores.base import ENTRY, ChunkStore, Entry, LayerIndex, StoreWriter
from vdstools.vds.write.chunk_writer import ChunkWriter
from vdstools.vds.write.compressions import Compressions
from vdstools.vds.write.job import DeriveJob, FeedJob
from vdstools.vds.write.journal import Journal
from vdstools.vds.write.tasks import Derive, Feed, Fill, Job, Outcome, Tally, Task, Write, source_box


@light_dataclass
class Work:
    """A job, with all else that its tasks need. It is pickled to reach the workers of a cluster."""

    job: Job
    store: ChunkStore
    size: int
    """The bytes of the primary channel, which tell whether threads and the compiled kernels are worth starting."""

    def run(self, task: Task) -> Outcome:
        """Do one task, and return once all its chunks can be read back."""
        kernels.prepare(self.size)
        outcome = Outcome()
        self.job.run(task, outcome)
        self.store.drain()
        return outcome


Runner = Callable[[Work, Iterable[Task]], AbstractContextManager[Iterator[Outcome]]]
"""Runs tasks and gives their outcomes in order."""

_FILLED_LEVELS = 2  # LOD 0 and LOD 1 are written straight from the feed.
_THREADS_FROM_BYTES = 1 << 20  # A smaller volume is written in less time than threads take to load and start.
_LOD_BUDGET = blocks.Budget(usual=4 << 20, most=8 << 20)  # The bytes of a coarser level that one task writes.


def thread_runner(workers: int) -> Runner:
    """The runner that works in this process, on so many threads."""

    def run(work: Work, tasks: Iterable[Task]) -> AbstractContextManager[Iterator[Outcome]]:
        is_worth_threads = work.size >= _THREADS_FROM_BYTES
        return results_of(work.run, tasks, workers if is_worth_threads else 1)

    return run


@light_dataclass
class Blueprint:
    """What to write, and in what pieces."""

    description: Description
    groups: tuple[Group, ...]
    """The first is the main group, which the feed fills."""
    compressions: Compressions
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

    def all_layers(self, channels: Iterable[Channel]) -> list[Layer]:
        """The layers of these channels in every dimension group."""
        return [layer for channel in channels for group in self.groups for layer in self.layers(channel, group)]

    def source_of(self, layer: Layer) -> Layer:
        """What a layer is derived from: the level before it or, for LOD 0, the main group."""
        if layer.lod:
            return Layer.from_channel(self.description, layer.channel, layer.group, layer.lod - 1)
        return Layer.from_channel(self.description, layer.channel, self.groups[0])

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

    def refills(self) -> list[Write]:
        """The tasks that read the feed again for further groups. Made from lossy chunks, those would lose twice."""
        if not self.compressions.method.is_lossy:
            return []
        layers = [self.layers(self.primary.channel, group)[0] for group in self.groups[1:]]
        return [Write(layer=layer, places=places) for layer in layers for places in pieces_of(layer, self.primary)]


class Builder:
    """Runs tasks and collects the indexes. Call `fill` or `write`, then `derive`, then commit the writer.

    Attributes:
        chunks: What the jobs write through.
    """

    def __init__(self, *, blueprint: Blueprint, writer: StoreWriter, runner: Runner, journal: Journal) -> None:
        self._blueprint = blueprint
        self._runner = runner
        self._journal = journal
        self._entries: dict[str, Array] = {}
        self._costs: dict[str, RoundingCost] = {}
        self.chunks = ChunkWriter(store=writer.chunks(), compressions=blueprint.compressions)

    def fill(self, feed: Feed, on_tally: Callable[[Tally], None], progress: Progress | None = None) -> None:
        """Run the feed over the whole volume. Tallies arrive in the same order however the work was shared out."""
        blueprint = self._blueprint
        filled_layers = {channel.name: blueprint.filled_layers(channel) for channel in blueprint.description.channels}
        for levels in filled_layers.values():
            for layer in levels:
                self._start_index(layer)
        job = FeedJob(feed=feed, chunks=self.chunks, layers=filled_layers, block=blueprint.block)
        self.write(job, [*blueprint.fills(), *blueprint.refills()], on_tally=on_tally, progress=progress)

    def write(
        self,
        job: Job,
        tasks: Sequence[Task],
        *,
        on_tally: Callable[[Tally], None] | None = None,
        progress: Progress | None = None,
    ) -> None:
        """Have a job write whole layers."""
        finished_count = 0

        def report(outcome: Outcome) -> None:
            nonlocal finished_count
            if on_tally:
                for tally in outcome.tallies:
                    on_tally(tally)
            finished_count += 1
            if progress:
                progress(finished_count, len(tasks))

        self._run(job, tasks, on_outcome=report)

    def derive(self, layers: Sequence[Layer]) -> dict[str, LayerIndex]:
        """Write those of these layers that are still missing, and return the indexes of all of them."""
        sources = {layer.name: self._blueprint.source_of(layer) for layer in layers}
        job = DeriveJob(chunks=self.chunks)
        while missing := [layer for layer in layers if layer.name not in self._entries]:
            # The layers whose sources are finished do not depend on each other, so their tasks run together.
            stage = [layer for layer in missing if sources[layer.name].name in self._entries]
            assert stage
            self._run(job, chain.from_iterable(self._derivations(layer, sources[layer.name]) for layer in stage))
        return {layer.name: self._index_of(layer) for layer in layers}

    def read(self, channel: Channel, box: Box) -> Array:
        """Read back what `fill` wrote."""

        def read_chunk(layer: Layer, place: Place) -> Array:
            return self.chunks.read_back(layer, place, self._entry(layer, layer.index(place)))

        return read_box(read_chunk, self._blueprint.filled_layers(channel)[0], box)

    def compression_cost(self) -> RoundingCost:
        """What compression did to the first group that it changed. The largest error is that of any group."""
        cost = next(iter(self._costs.values()), RoundingCost())
        largest_error = max((other.largest_error for other in self._costs.values()), default=0.0)
        return replace(cost, largest_error=largest_error)

    def _derivations(self, layer: Layer, source: Layer) -> Iterator[Derive]:
        """Yield the tasks that write a layer from another."""
        for places in pieces_of(layer, source):
            box = source_box(layer, places, source)
            numbers = map(source.index, owning_places(source, box))
            source_entries = {number: self._entry(source, number) for number in numbers}
            yield Derive(layer=layer, places=places, source=source, source_entries=source_entries)

    def _run(self, job: Job, tasks: Iterable[Task], on_outcome: Callable[[Outcome], None] | None = None) -> None:
        """Run the tasks that the journal does not have, and take in the outcomes of all of them in order."""
        description = self._blueprint.description
        sample_bytes = description.channels[0].format.dtype.itemsize
        work = Work(job=job, store=self.chunks.store, size=math.prod(description.shape) * sample_bytes)

        journal = self._journal
        # The runner reads ahead of the loop below, so each needs an iterator of its own.
        all_tasks, tasks_ahead = tee(tasks)
        new_tasks = (task for task in tasks_ahead if not journal.has_finished(task.key))
        with self._runner(work, new_tasks) as new_outcomes:
            for task in all_tasks:
                if journal.has_finished(task.key):
                    outcome = journal.outcome_of(task.key)
                else:
                    outcome = next(new_outcomes)
                    journal.record(task.key, outcome)
                if isinstance(task, Write) and task.layer.name not in self._entries:
                    self._start_index(task.layer)
                self._take_in(outcome)
                if on_outcome is not None:
                    on_outcome(outcome)

    def _start_index(self, layer: Layer) -> None:
        """Give a layer an index in which every chunk is all zeros until a task says otherwise."""
        entries = np.zeros(layer.chunk_count, ENTRY)
        entries["hash"] = hashes.ZERO
        self._entries[layer.name] = entries

    def _take_in(self, outcome: Outcome) -> None:
        """Enter the chunks that a task wrote, and their cost."""
        for name, chunks in outcome.chunks.items():
            numbers = [number for number, _ in chunks]
            self._entries[name][numbers] = [entry for _, entry in chunks]
        for name, cost in outcome.costs.items():
            self._costs.setdefault(name, RoundingCost()).add(cost)

    def _index_of(self, layer: Layer) -> LayerIndex:
        method, tolerance = self._blueprint.compressions.of(layer)
        return LayerIndex(entries=self._entries[layer.name], method=method, tolerance=tolerance)

    def _entry(self, layer: Layer, number: int) -> Entry:
        return Entry.from_array(self._entries[layer.name], number)


def pieces_of(layer: Layer, source: Layer) -> Iterator[Box]:
    """The boxes of chunks in which a layer is written from another, one for each task."""
    if layer.lod > source.lod:
        across_traces = range(len(layer.cuts) - 1)
        fastest_first = across_traces[::-1]
        counts = list(blocks.block_counts(layer, _LOD_BUDGET, fastest_first))
    else:
        # Chunks of another shape take whole source chunks at a time, so that each is read about once.
        counts = [ceil_div(its.step, cut.step) for cut, its in zip(layer.cuts, source.cuts, strict=True)]
    return blocks.tiles(blocks.all_places(layer), counts)
