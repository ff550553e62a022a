"""The checkpoints of a write in progress: a header that identifies the work, then one record for each task.

A record is one line: a checksum, a space, and the JSON object that the checksum covers.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import xxhash

from vdstools.core.arrays import Array
from vdstools.core.parallel import run_all
from vdstools.core.rounding_cost import RoundingCost
from vdstools.errors import DamagedVdsError, StorageError
from vdstools.vds.model.description import Description
from vdstools.vds.model.layers import Layer
from vdstools.vds.stores.base import Entry, StoreWriter
from vdstools.vds.write.chunk_writer import ChunkWriter
from vdstools.vds.write.compressions import Compressions
from vdstools.vds.write.tasks import Outcome, Task


class Journal:
    """Records each finished task, so that another run can skip it. Call `start` or `resume` before any task runs.

    Attributes:
        header: What the run says about itself. At first this is the unfinished run's, if there is one to resume.
        refused_headers: Those of the runs that were turned away since, because they asked for other work.
    """

    def __init__(self, writer: StoreWriter, *, resume: bool = False) -> None:
        self._writer = writer
        self._keeps_checkpoints = False
        self.header: dict[str, Any] | None = None
        self._finished: dict[str, bytes] = {}  # By key, and as they are stored, which takes a tenth of the memory.
        self.refused_headers: list[dict[str, Any]] = []
        if resume:
            self._load()

    def _load(self) -> None:
        """Take in what an unfinished run recorded. Without its header the rest counts for nothing."""
        for line in self._writer.journal():
            record = _decode_line(line)
            if not record:
                continue
            if self.header is None:
                self.header = record.get("header")
                if not self.header:
                    return
            elif "task" in record:
                self._finished[record["task"]] = line
            elif "refused" in record:
                self.refused_headers.append(record["refused"])

    def has_finished(self, key: str) -> bool:
        """Whether the unfinished run completed a task."""
        return key in self._finished

    def outcome_of(self, key: str) -> Outcome:
        """What a task reported that the unfinished run completed."""
        record = _decode_line(self._finished[key])
        assert record is not None
        return _outcome_in(record)

    def start(self, header: dict[str, Any] | None) -> None:
        """Discard earlier work. Without a header no checkpoints are kept."""
        self.header = header
        self._finished = {}
        self._keeps_checkpoints = header is not None
        self._writer.start(None)
        self._append({"header": header})

    def resume(self, description: Description, compressions: Compressions, workers: int) -> None:
        """Go on with the unfinished run, keeping the tasks whose chunks really arrived."""
        layer_names = {name for key in self._finished for name in self.outcome_of(key).chunks}
        layers = {name: layer for name in layer_names if (layer := Layer.from_name(description, name))}
        lengths = self._writer.stored_lengths({name: layer.chunk_count for name, layer in layers.items()})
        outcomes = map(self.outcome_of, self._finished)
        if lengths is None:
            chunks = ChunkWriter(store=self._writer.chunks(), compressions=compressions)
            verdicts = run_all(partial(_reads_back, layers=layers, chunks=chunks), outcomes, workers)
        else:
            verdicts = [_is_stored(outcome, lengths) for outcome in outcomes]
        for key, is_intact in zip(list(self._finished), verdicts, strict=True):
            if not is_intact:
                del self._finished[key]
        self._keeps_checkpoints = True
        self._writer.start(self._kept_entries())

    def _kept_entries(self) -> Iterator[Entry]:
        """Yield the entry of every chunk that the completed tasks wrote."""
        for key in self._finished:
            for chunks in self.outcome_of(key).chunks.values():
                for _, entry in chunks:
                    yield entry

    def finished_share(self, tasks: Sequence[Task]) -> float:
        """How many of these tasks the unfinished run has completed, from 0 to 1."""
        return sum(self.has_finished(task.key) for task in tasks) / len(tasks)

    def record(self, key: str, outcome: Outcome) -> None:
        """Note that a task is finished."""
        if self._keeps_checkpoints:
            self._append(_record_of(key, outcome))

    def note_refusal(self, header: dict[str, Any]) -> None:
        """Note that a run with this header was turned away. The unfinished run can still be resumed."""
        self._writer.record(_encode_line({"refused": header}))

    def _append(self, record: dict[str, Any]) -> None:
        if self._keeps_checkpoints:
            self._writer.record(_encode_line(record))


def _record_of(key: str, outcome: Outcome) -> dict[str, Any]:
    """A finished task in the types of JSON."""
    chunks = {
        name: [(number, entry.hash, entry.offset, entry.length, *entry.level_bytes) for number, entry in written]
        for name, written in outcome.chunks.items()
    }
    costs = {name: vars(cost) for name, cost in outcome.costs.items()}
    return {"task": key, "chunks": chunks, "tallies": outcome.tallies, "costs": costs}


def _outcome_in(record: dict[str, Any]) -> Outcome:
    """The reverse of `_record_of`."""
    outcome = Outcome(tallies=record["tallies"])
    for name, rows in record["chunks"].items():
        outcome.chunks[name] = [
            (number, Entry(hash=chunk_hash, offset=offset, length=length, level_bytes=bytes(level_bytes)))
            for number, chunk_hash, offset, length, *level_bytes in rows
        ]
    for name, cost in record.get("costs", {}).items():
        outcome.costs[name] = RoundingCost(**cost)
    return outcome


def _reads_back(outcome: Outcome, layers: dict[str, Layer], chunks: ChunkWriter) -> bool:
    """Whether every chunk of a task is in the store and matches its hash."""
    for name, written in outcome.chunks.items():
        layer = layers[name]
        for number, entry in written:
            try:
                chunks.read_back(layer, layer.place(number), entry)
            except (DamagedVdsError, StorageError):
                return False
    return True


def _is_stored(outcome: Outcome, lengths: Mapping[str, Array]) -> bool:
    """Whether every payload of a task is still stored. A bucket's rules may expire what an old run left."""
    for layer, chunks in outcome.chunks.items():
        if any(entry.length and entry.length != lengths[layer][number] for number, entry in chunks):
            return False
    return True


def _encode_line(record: dict[str, Any]) -> bytes:
    """A record as it is stored, behind its checksum."""
    text = json.dumps(record, separators=(",", ":")).encode()
    return _checksum(text) + b" " + text


def _decode_line(line: bytes) -> dict[str, Any] | None:
    """The record in a line, or None if a kill cut the line short."""
    checksum, _, text = line.partition(b" ")
    if checksum != _checksum(text):
        return None
    record: dict[str, Any] = json.loads(text)
    return record


def _checksum(text: bytes) -> bytes:
    return xxhash.xxh3_64_hexdigest(text).encode()
