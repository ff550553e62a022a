"""The result of an import, which is the same whether the VDS is planned, new or found in place."""

from collections.abc import Sequence

from vdstools.files.location import Location
from vdstools.results import ImportResult
from vdstools.survey.model import Kind
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description import Description


def import_result(
    inputs: Sequence[Location],
    output: Location | None,
    *,
    source: SourceRecord,
    kind: Kind,
    description: Description,
    method: Method,
    is_lossy: bool,
) -> ImportResult:
    """The facts about a source and its VDS. The caller adds those about the run."""
    return ImportResult(
        input=",".join(map(str, inputs)),
        output=str(output) if output else None,
        kind=kind.value,
        traces=source.traces,
        traces_aside=source.traces_aside,
        axes=description.axes,
        sample_format=source.encoding.format.name,
        byte_order=source.encoding.order.value,
        trace_order=source.order,
        brick_size=description.brick_size,
        lod_levels=description.lod_levels,
        compression_method=method.label,
        lossy=is_lossy,
        input_bytes=source.size,
    )
