"""Importing a NumPy .npy file with the geometry and headers of a prototype."""

from dataclasses import dataclass
from warnings import catch_warnings

import numpy as np

from vdstools.access.derived.writer import REAL_NUMBER_KINDS, Writer
from vdstools.core.arrays import Array, slices_of
from vdstools.core.findings import Code, Findings, Notice
from vdstools.errors import RefusedInputError, UsageError
from vdstools.files.location import Location
from vdstools.files.opening import open_source
from vdstools.gate import Content, check_output
from vdstools.options import ImportOptions
from vdstools.results import refuse_warnings
from vdstools.traces.selection import bands
from vdstools.vds.model.description import Axis

_MAGIC = b"\x93NUMPY"  # What every .npy file starts with.
_BAND_BYTES = 32 << 20  # How much of the array is copied at once, if its values are float64.
_FLOAT64_BYTES = 8


@dataclass(frozen=True, kw_only=True)
class ArrayImportResult:
    """What the import of an array did. The `--json` document has the same keys, in this order."""

    input: str
    output: str
    like: str
    """The prototype."""
    dry_run: bool
    axes: tuple[Axis, ...]
    warnings: list[Notice]


def import_array(path: str, target: str, like: str, options: ImportOptions) -> ArrayImportResult:
    """Make a VDS of an array that has the shape of the prototype `like`, or one row for each of its live traces."""
    source = Location.parse(path)
    output = Location.parse(target)
    check_output(output, Content.VDS, [source], overwrite=options.overwrite)

    array = _map_array(source)
    findings = Findings()
    if not np.can_cast(array.dtype, np.float32):
        findings.warn(Code.LOSSY, f"the {array.dtype} values are rounded to float32")
    if options.strict:
        refuse_warnings(findings)

    # The result tells of what the writer warns of, so Python need not print it too.
    with catch_warnings(action="ignore", category=UserWarning), Writer(target, like, options) as writer:
        prototype = Location.parse(like)
        _check_shape(array.shape, writer, source=source, prototype=prototype)
        if options.dry_run:
            writer.abort()
        else:
            _copy_values(source, array.shape, writer)

    return ArrayImportResult(
        input=str(source),
        output=str(output),
        like=str(prototype),
        dry_run=options.dry_run,
        axes=writer.axes,
        warnings=findings.warnings + writer.warnings,
    )


def _map_array(source: Location) -> Array:
    """Map a local .npy file of real numbers into memory, without reading its values. Anything else is refused."""
    if source.is_remote:
        raise UsageError("an array must be a local file", advice=f"download {source} first")
    with open_source(source) as file:
        if file.read(0, len(_MAGIC)) != _MAGIC:
            raise RefusedInputError(f"{source} is no NumPy .npy file, which is what --like takes as input")
    try:
        array: Array = np.load(source.path, mmap_mode="r")
    except (ValueError, EOFError, OverflowError, SyntaxError) as error:
        raise RefusedInputError(f"{source} is truncated, or holds no plain array ({error})") from error
    if array.dtype.kind not in REAL_NUMBER_KINDS:
        raise RefusedInputError(f"{source} holds {array.dtype} values; a VDS takes real numbers")
    return array


def _check_shape(shape: tuple[int, ...], writer: Writer, *, source: Location, prototype: Location) -> None:
    """Refuse an array that has neither the writer's shape nor one row for each live trace."""
    if shape == writer.shape:
        return
    live_traces_shape = (len(writer.traces()), writer.shape[-1])
    if shape == live_traces_shape:
        return
    axis_names = ", ".join(axis.name for axis in writer.axes)
    raise RefusedInputError(
        f"{source} has the shape {shape}, and {prototype} needs {writer.shape} for ({axis_names}), "
        f"or {live_traces_shape} for its live traces"
    )


def _copy_values(source: Location, shape: tuple[int, ...], writer: Writer) -> None:
    """Fill the writer band by band: by region if the array has its shape, and otherwise trace after trace."""
    cells = tuple(range(size) for size in shape[:-1])
    trace_bytes = shape[-1] * _FLOAT64_BYTES
    for band in bands(cells, _BAND_BYTES // trace_bytes):
        index = slices_of(band)
        values = _map_array(source)[index]  # Mapped anew, since mapped pages count as our memory.
        if shape == writer.shape:
            writer[index] = values
        else:
            for trace in values:
                writer.append(trace)
