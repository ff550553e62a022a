"""How each layer of a new VDS is compressed."""

from dataclasses import replace
from typing import NamedTuple

from vdstools.errors import UsageError
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Channel, Description, Format
from vdstools.vds.model.layers import Group, Layer

FINEST_TOLERANCE = 0.01

# As in OpenVDS, LOD 1 has twice the tolerance of LOD 0 and the coarser levels four times, counted from at least this.
_LEAST_TOLERANCE_FOR_LODS = 2.0
_LAST_DOUBLED_LOD = 2


class Compression(NamedTuple):
    """The method of one layer. Only wavelet methods have a tolerance."""

    method: Method
    tolerance: float = 0.0


class Compressions(NamedTuple):
    """The compression of a whole VDS."""

    method: Method
    tolerance: float = FINEST_TOLERANCE
    kept: dict[str, Compression] | None = None
    """By name, the layers that stay as another VDS has them."""

    @property
    def loss_in_words(self) -> str:
        """What a lossy method does, in words that follow "the samples are"."""
        return f"wavelet-compressed with tolerance {self.tolerance:g}"

    def keeps(self, layer: Layer) -> bool:
        """Whether a layer stays as another VDS has it."""
        return layer.name in (self.kept or ())

    def of(self, layer: Layer) -> Compression:
        """Wavelets are for the primary channel alone, and even a lossless method keeps only its LOD 0 exact."""
        if self.kept and layer.name in self.kept:
            return self.kept[layer.name]
        if not self.method.is_wavelet:
            return Compression(method=self.method)
        if not layer.is_primary:
            return Compression(method=Method.ZIP)

        tolerance = self.tolerance if self.method.is_lossy else FINEST_TOLERANCE
        if layer.lod == 0:
            return Compression(method=self.method, tolerance=tolerance)
        lod_tolerance = max(tolerance, _LEAST_TOLERANCE_FOR_LODS) * 2 ** min(layer.lod, _LAST_DOUBLED_LOD)
        return Compression(method=self.method.lossy_form, tolerance=lod_tolerance)


def fit_to_wavelets(description: Description, groups: tuple[Group, ...], method: Method) -> Description:
    """The description with 2D chunks that wavelets can hold. What OpenVDS would write wrongly is refused."""
    from vdstools.vds.codecs.wavelet.sections import LARGEST_EXTENT  # Only wavelets need that module.

    if obstacle := _obstacle(description.channels[0], method):
        raise UsageError(f"{method.label} cannot hold {obstacle}", advice="use Zip")
    if description.brick_size > LARGEST_EXTENT:
        raise UsageError(f"{method.label} cannot hold bricks of {description.brick_size}", advice="set --brick-size")
    if all(len(group) == 3 for group in groups):
        return description
    most_multiplier = LARGEST_EXTENT // description.brick_size
    return replace(description, tile_multiplier=min(description.tile_multiplier, most_multiplier))


def _obstacle(channel: Channel, method: Method) -> str | None:
    """What about a channel a wavelet method cannot hold, or not so that OpenVDS reads it rightly."""
    if channel.format not in (Format.R32, Format.U8, Format.U16):
        return f"samples that are stored as {channel.format.label}"
    if channel.components > 1:
        return "samples with several components"
    if method.is_lossy and (channel.discrete or not channel.allow_lossy):
        return "samples that are labels, or marked as not to be compressed with loss"
    if method.has_block_scales and (channel.is_quantised or channel.no_value):
        return "integer samples or NoValues"
    # Readers take a decoded code for the NoValue if it is the same number.
    if channel.is_quantised and channel.no_value is not None and 0 <= channel.no_value <= channel.top_code:
        return f"integer samples with the NoValue {abs(channel.no_value):g}"
    return None
