"""The check of every chunk against its hash, and what it means where they differ in a VDS without a seal."""

from collections import Counter

from vdstools.core.findings import plural
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.layers import Group, Layer
from vdstools.vds.read.audit import AuditedVolume, ChunkCount
from vdstools.verifier.history import may_be_lossy
from vdstools.verifier.verdict import Verdict


def check_chunks(volume: AuditedVolume, verdict: Verdict, workers: int) -> dict[str, ChunkCount]:
    """Check every chunk of every layer. Return what was found in each layer, by its name."""
    counts, problems = volume.check_chunks(workers)
    verdict.problems += problems
    verdict.problems += _changed_chunks(volume, counts)
    _report_unwritten(volume, sum(count.unwritten for count in counts.values()), verdict)

    if not verdict.problems:
        chunk_count = sum(count.confirmed + count.constant + count.unconfirmed for count in counts.values())
        has_unconfirmed = any(count.unconfirmed for count in counts.values())
        outcome = "can be decoded" if has_unconfirmed else "match their hashes"
        verdict.checks.append(f"all {chunk_count:,} chunks of {plural(len(volume.layers), 'layer')} {outcome}")
    return counts


def _report_unwritten(volume: AuditedVolume, count: int, verdict: Verdict) -> None:
    """An import writes every chunk, while other programs may leave some out."""
    if not count:
        return
    verb = "was" if count == 1 else "were"
    unwritten = f"{plural(count, 'chunk')} {verb} never written"
    import_time = volume.description.metadata.get(metadata_keys.IMPORT_TIME_STAMP, str)
    if volume.store.is_ours_throughout or import_time:
        verdict.problems.append(f"{unwritten}: the import did not finish")
    else:
        verdict.add_unchecked(f"{unwritten}, and will read as blank")


def _changed_chunks(volume: AuditedVolume, counts: dict[str, ChunkCount]) -> list[str]:
    """A message for each layer that has hashes of ours, and yet some chunks that do not match them.

    VDSCopy drops the seal, but carries the hashes over. Where it encodes a layer anew, it spoils all of them alike.
    """
    layers = [layer for layer in volume.layers.values() if not _may_have_been_wavelets(volume, layer)]
    confirmed = Counter[tuple[Group, str]]()
    unconfirmed = Counter[tuple[Group, str]]()
    for layer in layers:
        kin = _kin_of(volume, layer)
        confirmed[kin] += counts[layer.name].confirmed
        unconfirmed[kin] += counts[layer.name].unconfirmed

    messages = []
    for layer in layers:
        kin = _kin_of(volume, layer)
        if counts[layer.name].unconfirmed and confirmed[kin] >= unconfirmed[kin]:
            chunk = volume.chunk_in_words(layer, volume.first_unconfirmed(layer))
            messages.append(f"{chunk}: its content does not match its hash")
    return messages


def _may_have_been_wavelets(volume: AuditedVolume, layer: Layer) -> bool:
    """Whether a plain layer may be the copy of a lossy one, in which just some chunks came back as they were.

    Even WaveletLossless keeps only LOD 0 exact.
    """
    return layer.lod > 0 and may_be_lossy(volume, layer) and not volume.method(layer).is_wavelet


def _kin_of(volume: AuditedVolume, layer: Layer) -> tuple[Group, str]:
    """What the layers have in common that any copy treats alike."""
    if may_be_lossy(volume, layer):
        return layer.group, layer.name
    return layer.group, ""
