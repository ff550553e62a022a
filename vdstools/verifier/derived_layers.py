"""The check that LODs, further dimension groups and margins follow from the full data."""

from vdstools.core.findings import plural
from vdstools.errors import RefusedInputError
from vdstools.vds.model.layers import Layer
from vdstools.vds.read.audit import AuditedVolume, ChunkCount
from vdstools.verifier.compare_layers import compare_layers
from vdstools.verifier.compare_margins import compare_margins, has_margins
from vdstools.verifier.differences import Differences
from vdstools.verifier.history import has_wavelet_loss, is_ours, may_be_lossy
from vdstools.verifier.verdict import Verdict

# A filter, or wavelet compression in an earlier copy, changes more than this share of a layer. Damage is local.
_WIDESPREAD_SHARE = 0.25


def check_derived_layers(
    volume: AuditedVolume, counts: dict[str, ChunkCount], verdict: Verdict, workers: int
) -> set[str]:
    """Compare every layer with what it repeats. Return the names of those that are seen to hold nothing else."""
    pairs = [(layer, origin) for layer in volume.layers.values() if (origin := _origin_of(volume, layer, counts))]
    if not pairs:
        return set()
    try:
        volume.refuse_if_mostly_empty(volume.main_layer.sample_count)
    except RefusedInputError:
        verdict.add_unchecked("the VDS is all but empty, so its layers were not compared with each other")
        return set()

    equal_count = 0
    repeating_layers = set()
    for layer, origin in pairs:
        if origin is layer:
            differences = compare_margins(volume, layer, workers)
        else:
            differences = compare_layers(volume, layer, origin, workers)

        if differences.count == 0:
            equal_count += 1
            if origin is not layer:
                repeating_layers.add(layer.name)
        elif _is_damage(volume, layer, differences):
            verdict.problems.append(_damage_in_words(volume, layer, origin, differences))
        else:
            verdict.add_unchecked(
                "some LODs, dimension groups or margins differ from the full data throughout, as after filtering or "
                "wavelet compression, so damage in them would not show"
            )
    if equal_count and not verdict.problems:
        layer_count = plural(equal_count, "layer")
        verdict.checks.append(f"the LODs, further groups and margins in {layer_count} follow from the full data")
    return repeating_layers


def _origin_of(volume: AuditedVolume, layer: Layer, counts: dict[str, ChunkCount]) -> Layer | None:
    """The layer whose samples this one must repeat, which is itself if only its margins repeat any.

    None if there is nothing to compare, or no rule by which the two must be equal.
    """
    if layer.lod:
        finer_layers = volume.layers_of(layer.channel, layer.lod - 1)
        origin = next((finer for finer in finer_layers if finer.group == layer.group), None)
    else:
        origin = volume.layer(layer.channel)
    if origin is None or volume.method(layer).is_lossy or volume.method(origin).is_lossy:
        return None
    if origin is layer:
        has_lossy_margins = volume.store.seal is not None and layer.is_primary and has_wavelet_loss(volume)
        return layer if has_margins(layer) and not has_lossy_margins else None
    if layer.lod and layer.channel.components > 1:
        return None  # OpenVDS does not just pick such values.
    if counts[volume.layer(layer.channel).name].unwritten and has_margins(origin):
        return None  # An unwritten chunk is blank where the margins of its neighbours are not.
    return origin


def _is_damage(volume: AuditedVolume, layer: Layer, differences: Differences) -> bool:
    """Tell damage from the work of another writer, which is free to filter its LODs or to copy lossy ones."""
    if volume.store.is_ours_throughout and not (has_wavelet_loss(volume) and layer.is_primary):
        return True
    if is_ours(volume) and not may_be_lossy(volume, layer):
        return True
    widespread_count = _WIDESPREAD_SHARE * differences.varying
    if is_ours(volume) and not has_wavelet_loss(volume) and differences.far > widespread_count:
        return True
    return differences.beyond_noise > 0 and differences.count <= widespread_count


def _damage_in_words(volume: AuditedVolume, layer: Layer, origin: Layer, differences: Differences) -> str:
    assert differences.first is not None
    chunk = volume.chunk_in_words(layer, differences.first)
    if origin is layer:
        return f"{chunk}: it differs from a neighbour in the margins that they share"
    return f"{chunk}: it does not follow from layer {origin.name}"
