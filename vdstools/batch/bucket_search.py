"""Listing what lies under a bucket prefix as if it were a folder."""

from vdstools.files.location import Location
from vdstools.files.remote.bucket_lock import LOCK_FOLDER
from vdstools.files.remote.objects import Remote
from vdstools.vds.stores.base import DESCRIPTION_NAME
from vdstools.vds.stores.object_format import JOURNAL_FOLDER, STAGING_FOLDER, STATUS_NAME
from vdstools.vds.stores.object_inventory import is_chunk_or_page

_OWN_NAMES = {DESCRIPTION_NAME, STATUS_NAME, LOCK_FOLDER, JOURNAL_FOLDER, STAGING_FOLDER}


def names_under(prefix: Location) -> list[str]:
    """The files in sorted order, without hidden ones. A VDS, finished or not, has one name for all its objects."""
    names = set()
    for listed in Remote(prefix).objects():
        segments = listed.name.split("/")
        is_folder_marker = not segments[-1]
        # This also covers "..", by which a key could lead its output out of the output folder.
        is_hidden = any(segment.startswith(".") for segment in segments)
        if not (is_folder_marker or is_hidden or listed.name.startswith("/")):
            names.add("/".join(_up_to_dataset(segments)))
    return sorted(names - {""})


def _up_to_dataset(segments: list[str]) -> list[str]:
    """The prefix of the VDS that an object belongs to, or else its whole name."""
    for depth, segment in enumerate(segments):
        if segment in _OWN_NAMES or is_chunk_or_page("/".join(segments[depth:])):
            return segments[:depth]
    return segments
