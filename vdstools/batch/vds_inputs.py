"""Finding the VDS in a folder or under a bucket prefix."""

from vdstools.batch.finding import InputKind, search
from vdstools.errors import UsageError
from vdstools.files.location import Location
from vdstools.vds.stores.opening import is_vds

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


def _is_there(location: Location) -> bool:
    """Whether a URL is that of a VDS in either layout, or of any other single object."""
    from vdstools.files.remote.objects import Remote  # Slow to load, and local files never need it.
    from vdstools.vds.stores.object_reader import is_object_dataset

    return is_object_dataset(location) or Remote(location).exists()


VDS_INPUTS = InputKind(label="VDS", is_one=_is_input, output_name=_output_name, is_named_outright=_is_there)
