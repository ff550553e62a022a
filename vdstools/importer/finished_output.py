"""Recognising a finished VDS that was made from the very input at hand."""

from collections.abc import Sequence
from contextlib import ExitStack

from vdstools.errors import DamagedVdsError, RefusedInputError, UsageError
from vdstools.files.location import Location
from vdstools.files.opening import open_source
from vdstools.options import ImportOptions
from vdstools.planning.inspection import identity_of
from vdstools.planning.metadata import recorded_options
from vdstools.results import ImportResult
from vdstools.traces.grid import TraceGrid
from vdstools.traces.provenance import loss_of
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.read.volume import Volume


def finished_import(inputs: Sequence[Location], output: Location, options: ImportOptions) -> ImportResult | None:
    """The result of the earlier import, if `output` holds one of these inputs. Refuses anything else that is there."""
    try:
        return _earlier_result(inputs, output, options)
    except _InTheWayError as why:
        if not options.overwrite:
            raise UsageError(f"{output} already exists and {why}; add --overwrite to replace it") from None
    return None


class _InTheWayError(Exception):
    pass


def _earlier_result(inputs: Sequence[Location], output: Location, options: ImportOptions) -> ImportResult | None:
    with ExitStack() as stack:
        identities = [identity_of(stack.enter_context(open_source(location))) for location in inputs]
        try:
            volume = stack.enter_context(Volume.open(output))
            source, reading = SourceRecord.stored_in(volume.description.metadata), TraceGrid(volume).reading
        except UsageError:
            return None
        except RefusedInputError as error:
            if output.is_remote and not isinstance(error, DamagedVdsError):
                return None  # Unfinished, which the writer tells for itself.
            raise _InTheWayError(f"is no finished VDS ({error})") from error
        if not (source and reading and reading.kind) or volume.store.description_has_changed:
            raise _InTheWayError("is not as vdstools imported it from SEG-Y")
        if [file.identity for file in source.files] != identities and not _has_same_bytes(inputs, output, options):
            raise _InTheWayError("was made from another input")
        if not options.skip_existing and dict(reading.options) != recorded_options(options):
            raise _InTheWayError("was made with other options")
        description = volume.description
        return ImportResult(
            input=",".join(map(str, inputs)),
            output=str(output),
            skipped=True,
            kind=reading.kind.value,
            traces=sum(file.traces for file in source.files),
            traces_aside=source.traces_aside,
            axes=description.axes,
            sample_format=source.encoding.format.name,
            byte_order=source.encoding.order.value,
            trace_order=source.order,
            brick_size=description.brick_size,
            lod_levels=description.lod_levels,
            compression_method=volume.method(volume.main_layer).label,
            lossy=loss_of(volume) is not None,
            input_bytes=source.size,
            output_bytes=volume.store.size,
        )


def _has_same_bytes(inputs: Sequence[Location], output: Location, options: ImportOptions) -> bool:
    """A copied or touched file has another time stamp, and only its bytes can tell."""
    from vdstools.verifier.pipeline import verify

    return bool(verify(output, against=inputs, workers=options.workers).identical)
