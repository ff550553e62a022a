"""Looking at what a target already holds, in order to skip work that is done."""

from collections.abc import Callable
from typing import TypeVar

from vdstools.errors import DamagedVdsError, RefusedInputError, UsageError
from vdstools.files.location import Location
from vdstools.vds.read.volume import Volume

Result = TypeVar("Result")


class InTheWayError(Exception):
    """The target holds something else than what is asked for. The message completes "it exists and"."""


def examine_existing(output: Location, examine: Callable[[Volume], Result | None], *, overwrite: bool) -> Result | None:
    """What `examine` makes of the VDS at `output`, or None if the work is to be done.

    It raises InTheWayError for a VDS that will not do, which is refused unless it may be replaced.
    """
    try:
        volume = _open_if_finished(output)
        if volume is None:
            return None
        with volume:
            return examine(volume)
    except InTheWayError as why:
        if not overwrite:
            raise UsageError(f"{output} already exists and {why}", advice="add --overwrite to replace it") from None
    return None


def require_unfinished(output: Location, error: RefusedInputError) -> None:
    """A target that cannot be read is in the way, unless it is unfinished in a bucket. The writer deals with that."""
    if not output.is_remote or isinstance(error, DamagedVdsError):
        raise InTheWayError(f"is no finished VDS ({error})") from error


def _open_if_finished(output: Location) -> Volume | None:
    try:
        return Volume.open(output)
    except UsageError:
        return None  # Nothing is there.
    except RefusedInputError as error:
        require_unfinished(output, error)
        return None
