"""Telling a reader that a VDS is no longer as vdstools wrote it."""

from vdstools.core.findings import Code, Findings
from vdstools.vds.read.volume import Volume


def warn_of_broken_seal(volume: Volume, findings: Findings) -> None:
    """Hold what opening has read against the seal, if there is one. A chunk is checked when it is read."""
    if volume.store.description_has_changed:
        damaged_part = "description"
    elif _have_layers_changed(volume):
        damaged_part = "list of layers"
    else:
        return
    findings.warn(
        Code.DESCRIPTION_CHANGED,
        f"the {damaged_part} of {volume.name} was edited or damaged after vdstools wrote it, so its values or axes may "
        "be wrong; `vdstools verify` says more",
    )


def _have_layers_changed(volume: Volume) -> bool:
    """Whether a layer was added, lost or altered. The chunks of an altered one are no longer held to their hashes."""
    store = volume.store
    if store.seal is None:
        return False
    has_lost_a_layer = bool(store.stray_seal_parts())
    return has_lost_a_layer or not all(map(store.vouches_for, store.layers))
