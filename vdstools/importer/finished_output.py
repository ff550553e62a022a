"""Recognising a finished VDS that was made from the very input at hand."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

from vdstools.core.findings import Findings
from vdstools.errors import DamagedVdsError, RefusedInputError, UsageError
from vdstools.files.identity import identity_of
from vdstools.files.location import Location
from vdstools.files.opening import open_source
from vdstools.importer.committing import failed_check
from vdstools.importer.result import import_result
from vdstools.importer.settings import ImportSettings
from vdstools.options import comparable
from vdstools.planning.loss import warn_of_loss
from vdstools.results import ImportResult, refuse_warnings
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import loss_of
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.model.description import Format
from vdstools.vds.read.volume import Volume
from vdstools.verifier.pipeline import verify


class _InTheWayError(Exception):
    """The target holds something else than the import that is asked for. The message completes "it exists and"."""


def finished_import(inputs: Sequence[Location], output: Location, settings: ImportSettings) -> ImportResult | None:
    """The result of the earlier import, if `output` holds one of these inputs. Refuses anything else that is there."""
    try:
        return _earlier_result(inputs, output, settings)
    except _InTheWayError as why:
        if not settings.run.overwrite:
            raise UsageError(f"{output} already exists and {why}", advice="add --overwrite to replace it") from None
    return None


def _earlier_result(inputs: Sequence[Location], output: Location, settings: ImportSettings) -> ImportResult | None:
    run = settings.run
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
        if not run.skip_existing and comparable(dict(reading.options)) != comparable(settings.recorded):
            raise _InTheWayError("was made with other options")

        findings = Findings()
        if loss := loss_of(volume):
            if not settings.storage.loss(Format.from_dtype(source.encoding.format.stored)):
                raise _InTheWayError(f"is lossy ({loss}), where an exact VDS is asked for")
            warn_of_loss(loss, findings)
        result = import_result(
            inputs,
            output,
            source=source,
            kind=reading.kind,
            description=volume.description,
            method=volume.method(volume.main_layer),
            is_lossy=loss is not None,
        )
        result = replace(result, skipped=True, output_bytes=volume.store.size, warnings=findings.warnings)

    # A copied or touched file has another time stamp, and only its bytes can tell.
    looks_the_same = [file.identity for file in source.files] == identities
    must_verify = run.verify and not run.dry_run
    if must_verify or not looks_the_same:
        problems = verify(output, against=inputs, workers=run.workers).problems
        if problems and looks_the_same and not run.overwrite:
            raise failed_check(output, inputs, problems[0])
        if problems:
            raise _InTheWayError("was made from another input, or is damaged")
    if run.strict:
        refuse_warnings(findings)
    return replace(result, verified=must_verify)


def _identity_at(location: Location) -> str:
    with open_source(location) as source:
        return identity_of(source)
