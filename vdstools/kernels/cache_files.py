"""The files in the user's cache: where they are kept, and the checksum that tells a sound one.

A file holds a checksum of its name and content, and then the content. So one that is damaged, cut short, or copied from
another name counts as missing.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import xxhash

_CHECKSUM_BYTES = 16  # The length of an XXH3-128 digest.
_LARGEST_FILE_BYTES = 4 << 20  # Far more than any of ours. No more than this is read.
_ROOM_BYTES = 256 << 10  # A folder that takes this much has room for all that one build gives.
_PRIVATE_FOLDER_MODE = 0o700
_WRITABLE_BY_OTHERS = 0o022  # The write permissions of the group and of everybody else.
_ROOT_USER = 0


def read(name: str) -> bytes | None:
    """The content that is kept under a name, or None. The search ends at the folder that `write` would choose."""
    for folder in _folders():
        content = _read_checked(folder / name)
        if content is not None:
            return content
        if _can_write(folder / name):
            break
    return None


def write(name: str, content: bytes) -> Path | None:
    """Keep content for later runs in the first folder that takes it. Return the file, or None if no folder does."""
    for folder in _folders():
        path = folder / name
        unfinished = _unfinished_file_for(path)
        try:
            # Renamed into place, so nobody reads half a file.
            unfinished.write_bytes(_checksum(name, content) + content)
            return unfinished.replace(path)
        except OSError:
            with suppress(OSError):
                unfinished.unlink()
    return None


def source_hash() -> str:
    """A hash of this package's source. It goes into the name of every file, so each release has files of its own."""
    source_files = sorted(Path(__file__).parent.rglob("*.py"))
    return xxhash.xxh3_64_hexdigest(b"".join(path.read_bytes() for path in source_files))


def _read_checked(path: Path) -> bytes | None:
    """The content of a cached file, or None if that is missing or not what `write` wrote."""
    if not os.path.isfile(path):  # Opening a named pipe would wait for ever.
        return None
    try:
        with path.open("rb") as file:
            checksum = file.read(_CHECKSUM_BYTES)
            content = file.read(_LARGEST_FILE_BYTES)
    except OSError:
        return None
    if checksum != _checksum(path.name, content):
        return None
    return content


def _checksum(name: str, content: bytes) -> bytes:
    return xxhash.xxh3_128_digest(name.encode() + content)


def _can_write(path: Path) -> bool:
    """Whether a file could be put there. Only trying tells of a full disk or a quota."""
    if os.path.isdir(path):
        return False
    trial = _unfinished_file_for(path)
    try:
        trial.write_bytes(bytes(_ROOM_BYTES))
    except OSError:
        return False
    finally:
        with suppress(OSError):
            trial.unlink()
    return True


def _unfinished_file_for(path: Path) -> Path:
    """A name beside the file that no other job uses, even one in another container."""
    return path.with_name(f".{path.name}.{os.urandom(8).hex()}")


def _folders() -> Iterator[Path]:
    """The candidates that exist or can be created, and that are safe to use."""
    for folder in _candidates():
        try:
            folder.mkdir(_PRIVATE_FOLDER_MODE, parents=True, exist_ok=True)
            status = folder.stat()
        except OSError:
            continue
        if _is_private(status):
            yield folder


def _candidates() -> Iterator[Path]:
    """Folders for the cache, best first: the user's choice, the user's cache folder, and the temporary folder."""
    chosen_folder = os.environ.get("VDSTOOLS_CACHE_DIR")
    if chosen_folder:
        yield Path(chosen_folder)

    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    if os.path.isabs(user_cache):
        yield Path(user_cache, "vdstools")

    import tempfile  # Slow to load, and most runs stop at an earlier folder.

    try:
        temporary_folder = tempfile.gettempdir()
    except FileNotFoundError:  # A read-only container may have none.
        return
    user = os.getuid() if hasattr(os, "getuid") else 0
    yield Path(temporary_folder, f"vdstools-cache-{user}")


def _is_private(folder_status: os.stat_result) -> bool:
    """Whether only we and root can write to a folder. That matters because what it holds gets executed."""
    if not hasattr(os, "getuid"):  # Windows does not tell owners and permissions in this way.
        return True
    has_trusted_owner = folder_status.st_uid in (_ROOT_USER, os.getuid())
    return has_trusted_owner and not folder_status.st_mode & _WRITABLE_BY_OTHERS
