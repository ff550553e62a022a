"""What a VDS tells of how it came to be, which decides how exactly its parts must agree."""

from vdstools.traces import stored_format
from vdstools.traces.provenance import declared_loss_of
from vdstools.vds.model.description import Channel
from vdstools.vds.model.layers import Layer
from vdstools.vds.read.volume import Volume


def is_ours(volume: Volume) -> bool:
    """Whether vdstools wrote the VDS, or the one of which it is a copy."""
    return volume.description.metadata.get(stored_format.VERSION, int) is not None


def has_wavelet_loss(volume: Volume) -> bool:
    """Whether the full data is known to have been through lossy wavelet compression, even if it is plain now."""
    # Format 1 keeps the kind of loss only in words.
    declared_loss = declared_loss_of(volume) or ""
    return volume.method(volume.main_layer).is_lossy or "wavelet" in declared_loss.lower()


def may_be_lossy(volume: Volume, layer: Layer) -> bool:
    """Whether wavelet compression applies to the layer's channel, where a VDS has it."""
    return layer.channel == volume.primary or layer.channel.allow_lossy


def wavelet_span(channel: Channel) -> float:
    """The span of values to which the loss of wavelet compression is in proportion."""
    if channel.is_quantised:
        return abs(channel.scale) * channel.top_code
    low, high = channel.value_range
    return high - low
