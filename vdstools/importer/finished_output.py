"""Recognising a finished VDS that was made from the very input at hand."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

from vdstools.errors import DamagedVdsError, RefusedInputError, UsageError
from vdstools.files.location import Location
from vdstools.files.opening import open_source
from vdstools.importer.result import import_result
from vdstools.importer.settings import RunSettings
from vdstools.planning.segy_input import identity_of
from vdstools.results import ImportResult
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import loss_of
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.read.volume import Volume
from vdstools.verifier.pipeline import verify


class _InTheWayError(Exception):
    """The target holds something else than the import that is asked for. The message completes "it exists and"."""


def finished_import(
    inputs: Sequence[Location], output: Location, run: RunSettings, recorded_options: dict[str, str]
) -> ImportResult | None:
    """The result of the earlier import, if `output` holds one of these inputs. Refuses anything else that is there."""
    try:
        return _earlier_result(inputs, output, run, recorded_options)
    except _InTheWayError as why:
        if not run.overwrite:
            raise UsageError(f"{output} already exists and {why}", advice="add --overwrite to replace it") from None
    return None


def _earlier_result(
    inputs: Sequence[Location], output: Location, run: RunSettings, recorded_options: dict[str, str]
) -> ImportResult | None:
    identities = [_identity_at(location) for location in inputs]
    with ExitStack() as stack:
        try:
            volume = stack.enter_context(Volume.open(output))
            source = SourceRecord.stored_in(volume.description.metadata)
            reading = TraceGrid(volume).reading
        except UsageError:
            return None  # Nothing is there.
        except RefusedInputError as error:
            if output.is_remote and not isinstance(error, DamagedVdsError):
                return None  # Unfinished, which the writer tells for itself.
            raise _InTheWayError(f"is no finished VDS ({error})") from error
        if not (source and reading and reading.kind) or volume.store.description_has_changed:
            raise _InTheWayError("is not as vdstools imported it from SEG-Y")

        # A copied or touched file has another time stamp, and only its bytes can tell.
        must_compare = [file.identity for file in source.files] != identities
        if must_compare and not verify(output, against=inputs, workers=run.workers).identical:
            raise _InTheWayError("was made from another input")
        if not run.skip_existing and dict(reading.options) != recorded_options:
            raise _InTheWayError("was made with other options")

        result = import_result(
            inputs,
            output,
            source=source,
            kind=reading.kind,
            description=volume.description,
            method=volume.method(volume.main_layer),
            is_lossy=loss_of(volume) is not None,
        )
        # The comparison above has done all that --verify would do.
        is_verified = must_compare and run.verify and not run.dry_run
        return replace(result, skipped=True, verified=is_verified, output_bytes=volume.store.size)


def _identity_at(location: Location) -> str:
    with open_source(location) as source:
        return identity_of(source)
