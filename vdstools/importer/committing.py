"""The end of an import: make sure of the source, verify if asked, and only then put the VDS in place."""

from collections.abc import Sequence
from contextlib import closing

from vdstools.core.parallel import stop_if_cancelled
from vdstools.errors import VerificationError
from vdstools.files.location import Location
from vdstools.files.source import changed_error, short_list
from vdstools.importer.settings import RunSettings
from vdstools.planning.segy_input import SegyInput
from vdstools.vds.stores.base import StoreWriter


def commit_import(
    writer: StoreWriter, segy: SegyInput, *, inputs: Sequence[Location], output: Location, run: RunSettings
) -> None:
    """Publish a staged VDS, or raise and leave the target as it was. Work that failed here is never resumed."""
    _require_unchanged(writer, segy)
    # A new owner or one more link looks the same as a patch with the time stamp put back. Only the bytes can tell.
    touched = [source.name for source in segy.files if source.was_touched()]
    if run.verify or touched:
        problems = _problems(writer, inputs, output, run.workers)
        _require_unchanged(writer, segy)
        if problems:
            writer.forget_work()
            if not run.verify:
                raise changed_error(touched[0])
            raise failed_check(output, inputs, problems[0])
    stop_if_cancelled()
    writer.publish()


def failed_check(output: Location, inputs: Sequence[Location], problem: str) -> VerificationError:
    """The error for a VDS that does not give back its source."""
    names = short_list([str(location) for location in inputs])
    return VerificationError(f"{output} fails its check, so keep {names}: {problem}")


def _require_unchanged(writer: StoreWriter, segy: SegyInput) -> None:
    for source in segy.files:
        if source.has_changed():
            writer.forget_work()
            raise changed_error(source.name)


def _problems(writer: StoreWriter, inputs: Sequence[Location], output: Location, workers: int) -> list[str]:
    """How the staged VDS differs from the files that have the names of its source now."""
    from vdstools.verifier.pipeline import open_unpacked, verify_store  # Loads the exporter, which takes time.

    with open_unpacked(inputs) as files, closing(writer.open_staged()) as store:
        return verify_store(store, str(output), files, workers=workers).problems
