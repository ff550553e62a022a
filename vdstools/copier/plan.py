"""Planning a copy: which layers it gets, and where each comes from."""

from dataclasses import replace

import numpy as np

from vdstools.copier.settings import CopySettings
from vdstools.core.light_dataclass import light_dataclass
from vdstools.errors import UsageError, import_extra
from vdstools.planning import storage_options
from vdstools.planning.metadata import Entries
from vdstools.traces import channels, stored_format
from vdstools.traces.provenance import loss_of
from vdstools.traces.sample_errors import SampleErrors
from vdstools.vds.model.description import Description
from vdstools.vds.model.layers import Group, Layer, declared_layers, group_label
from vdstools.vds.read.quality import tolerance_at
from vdstools.vds.read.volume import Volume
from vdstools.vds.write.builder import Blueprint
from vdstools.vds.write.compressions import FINEST_TOLERANCE, Compression, Compressions, fit_to_wavelets


@light_dataclass
class CopyPlan:
    """All that is decided before a copy writes."""

    blueprint: Blueprint
    """Its `compressions.kept` names the layers whose payloads are passed on as they are."""
    layers: list[Layer]
    origins: dict[str, Layer]
    """By name, the layer of the source that a layer is written from. The others are LODs, made from the copy itself."""
    earlier_loss: str | None
    """What the samples have lost by the time that they are read, in words."""
    added_loss: str | None
    """What encoding them anew loses."""
    is_coarse: bool
    """Whether the source is read at an adaptive level."""
    hides_loss: bool
    """Whether lossy chunks are decoded, so that the method no longer tells of their loss."""

    @property
    def loss(self) -> str | None:
        """All that the samples of the copy have lost."""
        return ", and then ".join(filter(None, [self.earlier_loss, self.added_loss])) or None

    @property
    def is_exact(self) -> bool:
        """Whether the copy's full data is that of the source."""
        return not (self.added_loss or self.is_coarse)

    def description(self, errors: SampleErrors | None) -> Description:
        """The description of the finished copy, given the errors that encoding has caused."""
        description = self.blueprint.description
        entries: Entries = {}
        if self.hides_loss or not self.is_exact:
            entries[stored_format.LOSSY] = self.loss
        if not self.is_exact:
            entries |= {stored_format.LARGEST_ERROR: None, stored_format.RMS_ERROR: None}
        # After an earlier loss, the errors against the original are not known.
        if self.added_loss and errors and not self.earlier_loss:
            entries |= errors.entries()
        return replace(description, metadata=description.metadata.updated(entries))


def plan_copy(source: Volume, settings: CopySettings) -> CopyPlan:
    """Lay out the copy. Raises UsageError if the options do not suit the source."""
    wanted = _wanted_compressions(source, settings)
    is_coarse = source.level(source.main_layer) is not None
    groups = _groups(source, settings)
    description = _description(source.description, settings)
    is_reshaped = description != source.description or list(groups) != source.groups
    if wanted.method.is_wavelet and (is_reshaped or is_coarse or settings.sets_compression):
        description = fit_to_wavelets(description, groups, wanted.method)

    layers = _declared_layers(description, groups) if is_reshaped else _same_layers(source, description)
    kept = {layer.name: _compression_in(source, layer) for layer in layers if _stays(layer, source, wanted, settings)}
    encoded = [layer for layer in layers if layer.name not in kept]
    if any(wanted.of(layer).method.is_wavelet for layer in encoded):
        import_extra("openvds", "wavelet", "unless --compression-method is Zip or the like, writing wavelets anew")

    recodes_full_data = any(layer.is_primary and layer.lod == 0 for layer in encoded)
    added_loss = None
    if recodes_full_data and wanted.method.is_lossy:
        added_loss = wanted.loss_in_words
        if source.main_layer.name in kept:
            added_loss += " in a further dimension group"
    if added_loss or is_coarse:
        # The residual holds the bits that the exact samples lack, and is of no use beside others.
        exact_only = description.channel(channels.RESIDUAL_NAME)
        description = replace(description, channels=tuple(each for each in description.channels if each != exact_only))
        layers = [layer for layer in layers if layer.channel != exact_only]

    names = {layer.name for layer in layers}
    origins = {layer.name: _origin(layer, source, description, names, is_kept=layer.name in kept) for layer in layers}
    return CopyPlan(
        blueprint=Blueprint(
            description=description,
            groups=groups,
            compressions=wanted._replace(kept=kept),
            nesting=tuple(range(len(description.axes) - 1)),
        ),
        layers=layers,
        origins={name: origin for name, origin in origins.items() if origin is not None},
        earlier_loss=loss_of(source),
        added_loss=added_loss,
        is_coarse=is_coarse,
        hides_loss=recodes_full_data and source.method(source.main_layer).is_lossy,
    )


def _wanted_compressions(source: Volume, settings: CopySettings) -> Compressions:
    """What the options say, and else what the source has. Read at a level, that is lossy at the level's tolerance."""
    stored = source.store.layers[source.main_layer.name]
    level = source.level(source.main_layer)
    method = settings.method
    if method is None:
        method = stored.method if level is None else stored.method.lossy_form

    tolerance = settings.options.tolerance if method.is_wavelet else None
    if tolerance is None:
        tolerance = max(FINEST_TOLERANCE, tolerance_at(level or 0, stored))
    return Compressions(method=method, tolerance=tolerance)


def _groups(source: Volume, settings: CopySettings) -> tuple[Group, ...]:
    """The dimension groups of the copy, bricks first as in `Volume.groups`."""
    groups = {*(settings.only_groups or source.groups), *settings.further_groups}
    storage_options.check_groups(groups, len(source.description.axes))
    return tuple(sorted(groups, key=lambda group: (-len(group), group)))


def _description(description: Description, settings: CopySettings) -> Description:
    """The source's description with the bricks and LODs that the options ask for."""
    options = settings.options
    brick_size = options.brick_size or description.brick_size
    margins = description.margins
    if options.margin is not None:
        storage_options.check_margin(options.margin, brick_size)
        margins = (options.margin, options.margin)
    elif sum(margins) >= brick_size:
        raise UsageError(f"the margins of the source leave no room in bricks of {brick_size}", advice="set --margin")
    return replace(
        description,
        brick_size=brick_size,
        margins=margins,
        lod_levels=description.lod_levels if options.lod_levels is None else options.lod_levels,
        lods_in_2d=description.lods_in_2d or options.create_2d_lods,
    )


def _declared_layers(description: Description, groups: tuple[Group, ...]) -> list[Layer]:
    """Every layer that the description and the groups call for."""
    layers = []
    for channel in description.channels:
        of_channel = [layer for group in groups for layer in declared_layers(description, channel, group)]
        if not of_channel:
            labels = ", ".join(map(group_label, groups))
            raise UsageError(f"the groups {labels} cannot hold the channel {channel.name}", advice="add the group 01")
        layers += of_channel
    return layers


def _same_layers(source: Volume, description: Description) -> list[Layer]:
    """Just the layers that the source has. Other writers leave out some that they declare."""
    return [Layer.from_channel(description, layer.channel, layer.group, layer.lod) for layer in source.layers.values()]


def _twin(layer: Layer, source: Volume) -> Layer | None:
    """The layer of the source that has the very same chunks, if there is one."""
    twin = source.layers.get(layer.name)
    return twin if twin is not None and twin.cuts == layer.cuts else None


def _compression_in(source: Volume, layer: Layer) -> Compression:
    stored = source.store.layers[layer.name]
    return Compression(method=stored.method, tolerance=stored.tolerance)


def _stays(layer: Layer, source: Volume, wanted: Compressions, settings: CopySettings) -> bool:
    """Whether the payloads of a layer can be passed on as they are."""
    if _twin(layer, source) is None or source.level(layer) is not None:
        return False
    if not settings.sets_compression:
        return True
    old = _compression_in(source, layer)
    new = wanted.of(layer)
    has_same_loss = not new.method.is_lossy or np.float32(old.tolerance) == np.float32(new.tolerance)
    return old.method is new.method and bool(has_same_loss)


def _origin(layer: Layer, source: Volume, description: Description, names: set[str], *, is_kept: bool) -> Layer | None:
    """The layer of the source to write one from. None for a LOD that is better made from the level before it."""
    twin = _twin(layer, source)
    if twin is not None and (is_kept or layer.lod == 0 or not source.method(twin).is_lossy):
        return twin
    if layer.lod and Layer.from_channel(description, layer.channel, layer.group, layer.lod - 1).name in names:
        return None
    return twin or source.layer(layer.channel)
