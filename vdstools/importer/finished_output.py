"""Recognising a finished VDS that was made from the very input at hand."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from vdstools.batch.existing_output import InTheWayError, examine_existing, require_unfinished
from vdstools.core.findings import Findings
from vdstools.errors import RefusedInputError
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


def finished_import(inputs: Sequence[Location], output: Location, settings: ImportSettings) -> ImportResult | None:
    """The result of the earlier import, if `output` holds one of these inputs. Refuses anything else that is there."""
    identities = [_identity_at(location) for location in inputs]
    examine = partial(_earlier_result, inputs=inputs, identities=identities, output=output, settings=settings)
    return examine_existing(output, examine, overwrite=settings.run.overwrite)


def _earlier_result(
    volume: Volume, *, inputs: Sequence[Location], identities: list[str], output: Location, settings: ImportSettings
) -> ImportResult | None:
    run = settings.run
    try:
        source = SourceRecord.stored_in(volume.description.metadata)
        reading = TraceGrid(volume).reading
    except RefusedInputError as error:
        require_unfinished(output, error)
        return None
    if not (source and reading and reading.kind) or volume.store.description_has_changed:
        raise InTheWayError("is not as vdstools imported it from SEG-Y")
    if not run.skip_existing and comparable(dict(reading.options)) != comparable(settings.recorded):
        raise InTheWayError("was made with other options")

    findings = Findings()
    if loss := loss_of(volume):
        if not settings.storage.loss(Format.from_dtype(source.encoding.format.stored)):
            raise InTheWayError(f"is lossy ({loss}), where an exact VDS is asked for")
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
            raise InTheWayError("was made from another input, or is damaged")
    if run.strict:
        refuse_warnings(findings)
    return replace(result, verified=must_verify)


def _identity_at(location: Location) -> str:
    with open_source(location) as source:
        return identity_of(source)
