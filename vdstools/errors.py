"""The one exception hierarchy. Each class carries the exit code that the command line gives it."""

import errno
import importlib
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from vdstools.core.findings import Notice


class VdsToolsError(Exception):
    """Base of every error that vdstools raises on purpose. `str()` gives the cause and the advice as one message.

    Attributes:
        cause: What went wrong.
        advice: The way out, if one is known. A whole sentence starts with a capital, and a clause does not.
        exit_code: What the command line exits with.
        warnings: The warnings that led to the error, if any did.
    """

    exit_code = 4
    warnings: "Sequence[Notice]" = ()

    def __init__(self, *cause: object, advice: str = "") -> None:
        self.cause = str(Exception(*cause))  # A program may raise these with any arguments, as it may any exception.
        self.advice = advice
        super().__init__(self._message())

    def _message(self) -> str:
        if not self.advice:
            return self.cause
        if self.advice[0].isupper():
            return f"{self.cause}. {self.advice}"
        return f"{self.cause}; {self.advice}"


class UsageError(VdsToolsError):
    """The request is wrong: a bad option, a missing input, or a target that already exists."""

    exit_code = 2


class RefusedInputError(VdsToolsError):
    """The input is not SEG-Y or VDS, or is damaged, ambiguous or over a limit."""

    exit_code = 3


class DamagedVdsError(RefusedInputError):
    """The input is a VDS whose structure or content is broken.

    Attributes:
        dataset: The name of the VDS, which the message then starts with. Inner layers do not know it.
    """

    def __init__(self, *cause: object, advice: str = "", dataset: str | None = None) -> None:
        self.dataset = dataset
        super().__init__(*cause, advice=advice)

    def _message(self) -> str:
        if self.dataset is None:
            return super()._message()
        return f"{self.dataset} is damaged: {super()._message()}"


class VerificationError(VdsToolsError):
    """A VDS that was just written, or was found in place, fails its check."""

    exit_code = 1


class StorageError(VdsToolsError):
    """Reading or writing failed."""


class DiskFullError(StorageError):
    """There is no room for what is being written."""


_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def storage_errors(action: str) -> Iterator[None]:
    """Turn an operating-system failure into a StorageError that says what was being done."""
    try:
        yield
    except OSError as error:
        kind = DiskFullError if error.errno in _NO_ROOM else StorageError
        raise kind(f"cannot {action}: {error.strerror or error}") from error


def standard_output() -> TextIO:
    """Standard output, or a StorageError if it was closed when the program started."""
    if sys.stdout is None:
        raise StorageError("cannot write to standard output: it is closed")
    return sys.stdout


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or say in one line how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as cause:
        raise UsageError(f"{purpose} needs the '{extra}' extra: pip install 'vdstools[{extra}]'") from cause


def as_our_error(error: Exception) -> VdsToolsError:
    """For the places that must report any failure and go on. VDSTOOLS_DEBUG lets a fault of ours through."""
    if isinstance(error, VdsToolsError):
        return error
    if os.environ.get("VDSTOOLS_DEBUG"):
        raise error
    if isinstance(error, MemoryError):
        return StorageError("out of memory", advice="fewer --workers or a smaller --brick-size need less")
    if isinstance(error, OSError) and error.filename:
        return StorageError(f"{error.filename}: {error.strerror}")
    if isinstance(error, OSError):
        return StorageError(error)
    return VdsToolsError(
        f"internal error ({type(error).__name__}: {error})", advice="VDSTOOLS_DEBUG=1 shows where, for a bug report"
    )
