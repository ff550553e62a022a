"""Writing every layer of a new VDS: LOD 0 and 1 from a feed, then the other layers from those."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import product, tee

import numpy as np

from vdstools.core.arrays import Array, Box
from vdstools.core.parallel import Progress, results_of
from vdstools.vds.codecs import hashes
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model import blocks
from vdstools.vds.model.description import Channel, Description
from vdstools.vds.model.layers import Group, Layer, Place, ceil_div, declared_layers
from vdstools.vds.read.chunks import read_box
from vdstools.vds.stores.base import ENTRY, Entry, LayerIndex, StoreWriter
from vdstools.vds.write import tasks
from vdstools.vds.write.job import Job, read_back
from vdstools.vds.write.journal import Journal
from vdstools.vds.write.tasks import Derive, Feed, Fill, Outcome, Tally, Task

Runner = Callable[[Job, Iterable[Task]], AbstractContextManager[Iterator[Outcome]]]
"""Runs tasks and gives their outcomes in order."""

_DERIVED = blocks.Budget(4 << 20, 8 << 20)


def threads(workers: int) -> Runner:
    return lambda job, todo: results_of(job.run, todo, workers)


@dataclass(frozen=True)
class Blueprint:
    """What to write, and in what pieces."""

    description: Description
    groups: tuple[Group, ...]
    """The first is the main group, which the feed fills."""
    method: Method
    nesting: tuple[int, ...]
    """The dimensions across traces, from the one that changes slowest in the feed's source."""
    budget: blocks.Budget = blocks.LOCAL

    def layers(self, channel: Channel, group: Group) -> list[Layer]:
        return declared_layers(self.description, channel, group)

    @property
    def primary(self) -> Layer:
        return Layer.from_channel(self.description, self.description.channels[0], self.groups[0])

    @property
    def block(self) -> tuple[int, ...]:
        return blocks.block_counts(self.primary, self.budget, self.nesting[::-1])

    def fills(self) -> list[Fill]:
        coarsest = self.layers(self.description.channels[0], self.groups[0])[:2][-1]
        counts = [math.lcm(count, cut.factor) for count, cut in zip(self.block, coarsest.cuts, strict=True)]
        boxes = blocks.tiles(blocks.all_places(self.primary), counts, (*self.nesting, len(self.nesting)))
        return [Fill(places) for places in boxes]


class Builder:
    def __init__(self, blueprint: Blueprint, feed: Feed, writer: StoreWriter, runner: Runner, journal: Journal) -> None:
        self._blueprint, self._runner, self._journal = blueprint, runner, journal
        description = blueprint.description
        layers = {channel.name: blueprint.layers(channel, blueprint.groups[0])[:2] for channel in description.channels}
        work_bytes = math.prod(description.shape) * description.channels[0].format.dtype.itemsize
        self._job = Job(feed, writer.chunks(), blueprint.method, layers, blueprint.block, work_bytes)
        self._entries: dict[str, Array] = {}
        for layer in (layer for levels in layers.values() for layer in levels):
            self._declare(layer)

    def _declare(self, layer: Layer) -> None:
        entries = self._entries[layer.name] = np.zeros(layer.chunk_count, ENTRY)
        entries["hash"] = hashes.ZERO

    def fill(self, on_tally: Callable[[Tally], None], progress: Progress | None = None) -> None:
        """Run the feed over the whole volume. Tallies arrive in the same order however the work was shared out."""
        fills, done = self._blueprint.fills(), 0

        def finished(outcome: Outcome) -> None:
            nonlocal done
            for tally in outcome.tallies:
                on_tally(tally)
            done += 1
            if progress:
                progress(done, len(fills))

        self._run(fills, finished)

    def derive(self, channels: Iterable[Channel]) -> dict[str, LayerIndex]:
        """Write the remaining layers of these channels, and return the indexes of all their layers."""
        chains, names = [], []
        for channel in channels:
            main, *others = (self._blueprint.layers(channel, group) for group in self._blueprint.groups)
            chains += [main[1:], *([main[0], *levels] for levels in others)]
            names += [layer.name for levels in (main, *others) for layer in levels]
        for stage in range(1, max(map(len, chains))):
            pairs = [(chain[stage], chain[stage - 1]) for chain in chains if len(chain) > stage]
            for layer, _ in pairs:
                self._declare(layer)
            self._run((task for layer, source in pairs for task in self._derivations(layer, source)), lambda _: None)
        return {name: LayerIndex(entries=self._entries[name], method=self._blueprint.method) for name in names}

    def _derivations(self, layer: Layer, source: Layer) -> Iterator[Derive]:
        if layer.lod:
            counts = blocks.block_counts(layer, _DERIVED, range(len(layer.cuts) - 2, -1, -1))
        else:  # Whole source chunks at a time, so that each is read about once.
            counts = tuple(ceil_div(wide.step, cut.step) for cut, wide in zip(layer.cuts, source.cuts, strict=True))
        for places in blocks.tiles(blocks.all_places(layer), counts):
            box = tasks.source_box(layer, places, source)
            needed = product(*([chunk for chunk, _ in cut.split(s)] for cut, s in zip(source.cuts, box, strict=True)))
            yield Derive(layer, places, source, {n: self._entry(source, n) for n in map(source.index, needed)})

    def _run(self, todo: Iterable[Task], finished: Callable[[Outcome], None]) -> None:
        every, ahead = tee(todo)
        earlier = self._journal.outcomes
        with self._runner(self._job, (task for task in ahead if task.key not in earlier)) as outcomes:
            for task in every:
                if (outcome := earlier.get(task.key)) is None:
                    outcome = next(outcomes)
                    self._journal.record(task.key, outcome)
                for name, chunks in outcome.chunks.items():
                    self._entries[name][[chunk[0] for chunk in chunks]] = [tuple(chunk[1:]) for chunk in chunks]
                finished(outcome)

    def _entry(self, layer: Layer, number: int) -> Entry:
        return Entry(*self._entries[layer.name][number].item())

    def read(self, channel: Channel, box: Box) -> Array:
        """Read back what `fill` wrote."""

        def chunk(layer: Layer, place: Place) -> Array:
            entry = self._entry(layer, layer.index(place))
            return read_back(self._job.store, layer, place, entry, self._blueprint.method)

        return read_box(chunk, self._job.layers[channel.name][0], box)
