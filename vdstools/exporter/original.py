"""Telling whether a file is the original of a VDS, so that an export does not put something less in its place."""

import numpy as np

from vdstools.core.arrays import batches
from vdstools.errors import UsageError
from vdstools.exporter.plan import ExportPlan
from vdstools.exporter.planner import plan_source
from vdstools.files.identity import identity_of
from vdstools.files.location import Location
from vdstools.files.opening import open_if_present
from vdstools.files.source import Source
from vdstools.segy.trace_set import trace_transfers
from vdstools.traces import digest
from vdstools.traces.provenance import loss_of
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.model import metadata_keys
from vdstools.vds.read.volume import Volume

_BATCH_BYTES = 8 << 20


def refuse_to_replace_original(targets: list[Location], volume: Volume, *, is_unnamed_change: bool) -> None:
    """Refuse a target that is the original of a lossy VDS, which nothing could bring back.

    The same holds for any VDS if a piece or a conversion takes the original's name only for want of another.
    """
    if loss_of(volume):
        why = "is the source of this lossy VDS, which could not give it back"
    elif is_unnamed_change:
        why = "is the source of this VDS, and a piece or a conversion would take its place"
    else:
        return

    record = SourceRecord.stored_in(volume.description.metadata)
    for target in targets:
        existing = open_if_present(target)
        if existing is None:
            continue
        with existing:
            if _is_original(existing, target.name, volume, record):
                raise UsageError(f"{target} {why}", advice="choose another name, or remove the file first")


def _is_original(file: Source, name: str, volume: Volume, record: SourceRecord | None) -> bool:
    """The digest tells for a source of one file. Where it cannot, the source's name and size are reason enough."""
    if record is None:
        metadata = volume.description.metadata
        has_same_name = name == metadata.get(metadata_keys.INPUT_FILE_NAME, str)
        return has_same_name and file.size == metadata.get(metadata_keys.INPUT_FILE_SIZE, float)

    identity = identity_of(file)
    if any(identity == original.identity for original in record.files):
        return True
    if len(record.files) > 1:
        return any(name == original.name and file.size == original.size for original in record.files)
    return file.size == record.size and _digest_with_traces_of(file, plan_source(volume)) == record.digest


def _digest_with_traces_of(file: Source, plan: ExportPlan) -> int:
    """The digest that the plan's source would have if its traces were those of the file."""
    encoding = plan.encoding
    total = plan.other_digest
    for block in plan.placement.blocks():
        cell_numbers, block_extents = plan.placement.traces(block)
        for batch in batches(len(cell_numbers), _BATCH_BYTES // encoding.trace_bytes):
            extents = block_extents.pick(batch)
            rows = np.zeros((len(extents.offsets), encoding.trace_bytes), np.uint8)
            file.fill(trace_transfers(encoding, extents, rows, range(encoding.samples), with_headers=True))
            total += digest.of_headers(rows[:, : encoding.header_bytes], extents, encoding)
            total += digest.of_samples(rows[:, encoding.header_bytes :], 0, extents, encoding)
    return total % digest.MODULUS
