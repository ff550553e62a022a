"""The checkpoints of a write in progress: a header that identifies the work, then one record for each task."""

import json
from typing import Any

import xxhash

from vdstools.core.parallel import run_all
from vdstools.errors import DamagedVdsError, StorageError
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Description
from vdstools.vds.model.layers import Layer
from vdstools.vds.stores.base import Entry, StoreWriter
from vdstools.vds.write.job import read_back
from vdstools.vds.write.tasks import Outcome


class Journal:
    def __init__(self, writer: StoreWriter, *, resume: bool = False) -> None:
        self._writer = writer
        self._is_kept = False
        records = [record for record in map(_decoded, writer.journal() if resume else ()) if record]
        self.header: dict[str, Any] | None = records[0].get("header") if records else None
        """What the unfinished run said about itself, if there is one to resume."""
        self.outcomes = {r["task"]: Outcome(r["chunks"], r["tallies"]) for r in records if self.header and "task" in r}

    def start(self, header: dict[str, Any] | None) -> None:
        """Discard earlier work. Without a header no checkpoints are kept."""
        self.header, self.outcomes, self._is_kept = header, {}, header is not None
        self._writer.start(None)
        self._append({"header": header})

    def resume(self, description: Description, method: Method, workers: int) -> None:
        """Keep the tasks whose chunks really arrived."""

        def is_intact(outcome: Outcome) -> bool:
            try:
                for name, chunks in outcome.chunks.items():
                    layer = Layer.named(description, name)
                    assert layer is not None
                    for number, *entry in chunks:
                        read_back(self._writer.chunks(), layer, layer.place(number), Entry(*entry), method)
            except (DamagedVdsError, StorageError):
                return False
            return True

        if not self._writer.is_durable:
            verdicts = run_all(is_intact, self.outcomes.values(), workers)
            self.outcomes = {key: kept for (key, kept), ok in zip(self.outcomes.items(), verdicts, strict=True) if ok}
        self._is_kept = True
        self._writer.start(
            Entry(*chunk[1:]) for kept in self.outcomes.values() for chunks in kept.chunks.values() for chunk in chunks
        )

    def record(self, key: str, outcome: Outcome) -> None:
        self._append({"task": key, "chunks": outcome.chunks, "tallies": outcome.tallies})

    def _append(self, record: dict[str, Any]) -> None:
        if self._is_kept:
            text = json.dumps(record, separators=(",", ":")).encode()
            self._writer.record(xxhash.xxh3_64_hexdigest(text).encode() + b" " + text)


def _decoded(line: bytes) -> dict[str, Any] | None:
    """None for a line that a kill cut short."""
    checksum, _, text = line.partition(b" ")
    record: dict[str, Any] | None = json.loads(text) if checksum == xxhash.xxh3_64_hexdigest(text).encode() else None
    return record
