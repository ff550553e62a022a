"""Finding the VDS in a folder or under a bucket prefix."""

import os

from vdstools.batch.finding import InputKind, search
from vdstools.errors import UsageError
from vdstools.files.location import Location
from vdstools.vds.stores.opening import is_vds, is_vds_prefix

_SUFFIX = ".vds"


def is_folder(location: Location) -> bool:
    """Whether a source is a folder, or a bucket prefix that is no VDS itself."""
    return search(location, VDS_INPUTS) is not None


def _is_input(location: Location) -> bool:
    """A file that is named as a VDS and is none must fail, and not be passed over."""
    if location.name.lower().endswith(_SUFFIX):
        return True
    try:
        return is_vds(location)
    except UsageError:
        return False  # It is no regular file.


def _output_name(name: str) -> str:
    return name if name.lower().endswith(_SUFFIX) else name + _SUFFIX


def is_taken(location: Location) -> bool:
    """Whether a VDS in either layout, or any other file, has this name."""
    if not location.is_remote:
        return os.path.lexists(location)
    from vdstools.files.remote.upload import has_file  # Slow to load, and local files never need it.

    return is_vds_prefix(location) or has_file(location)


VDS_INPUTS = InputKind(label="VDS", is_one=_is_input, output_name=_output_name, is_named_outright=is_taken)
