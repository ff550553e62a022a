"""Remembering that the kernels cannot be had, so that later runs neither try again nor say it again.

The record is a file in the cache that holds the time of the next attempt. Its name depends on the installed packages,
so changing one of them brings a new attempt at once.
"""

import importlib.metadata
import importlib.util
import logging
import math
import os
import sys
import time
from contextlib import suppress

import xxhash

from vdstools.kernels import cache_files
from vdstools.kernels.build_processes import BuildError, BuildStoppedError

_PACKAGES = ("numba", "llvmlite", "numpy")
_RETRY_SECONDS = 3600  # After a failure that may pass, such as a host that was short of memory or time.
_LONGEST_CAUSE = 300  # In characters.


def is_remembered() -> bool:
    """Whether a build with these packages has failed, and the next attempt is not due."""
    record = cache_files.read(_record_name())
    return record is not None and time.time() < float(record)


def report(error: Exception) -> None:
    """Remember a failure and, if it is the first with these packages, say so on stderr."""
    if isinstance(error, BuildStoppedError):
        return
    next_attempt = time.time() + _RETRY_SECONDS
    if isinstance(error, BuildError):
        next_attempt = math.inf

    name = _record_name()
    is_first = cache_files.read(name) is None
    record_path = cache_files.write(name, str(next_attempt).encode())
    if not is_first:
        return

    message = f"note: the compiled kernels are not available ({_cause_of(error)}). Results are the same, but slower"
    if record_path:
        message += f". Upgrade numba, or delete {record_path}, to try again"
    # This is about the host and not the data, so it is none of a run's warnings. Unless a program has set up logging,
    # the bare message goes to stderr.
    logging.getLogger("vdstools").warning(message)


def _cause_of(error: Exception) -> str:
    """The error as one short line of plain text."""
    text = str(error) or type(error).__name__
    return "".join(character if character.isprintable() else " " for character in text[:_LONGEST_CAUSE])


def _record_name() -> str:
    facts = [cache_files.source_hash(), sys.version, *map(_installation_of, _PACKAGES)]
    return f"failed-{xxhash.xxh3_64_hexdigest(repr(facts).encode())}"


def _installation_of(package: str) -> list[object]:
    """Which version of a package is installed, where and since when. The package is not imported."""
    facts: list[object] = []
    with suppress(importlib.metadata.PackageNotFoundError):
        facts.append(importlib.metadata.version(package))
    with suppress(OSError, ValueError):
        spec = importlib.util.find_spec(package)
        if spec and spec.origin:
            facts += [spec.origin, os.stat(spec.origin).st_mtime_ns]
    return facts
