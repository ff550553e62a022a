"""Importing a NumPy .npy file with the geometry and headers of a prototype."""

from typing import Any

import numpy as np

from vdstools.access.derived.writer import Writer
from vdstools.core.arrays import Array, slices_of
from vdstools.core.findings import Code, Findings
from vdstools.errors import RefusedInputError, UsageError
from vdstools.files.atomic_file import check_target
from vdstools.files.location import Location
from vdstools.files.opening import open_source
from vdstools.options import ImportOptions
from vdstools.results import refuse_warnings
from vdstools.traces.selection import bands

_MAGIC = b"\x93NUMPY"
_BAND_BYTES = 32 << 20


def import_array(path: str, target: str, like: str, options: ImportOptions) -> dict[str, Any]:
    """The array has the prototype's shape, or one row for each of its live traces."""
    source, output, findings = Location.parse(path), Location.parse(target), Findings()
    check_target(output, [source], overwrite=options.overwrite)
    shape, dtype = (array := _mapped(source)).shape, array.dtype
    if not np.can_cast(dtype, np.float32):
        findings.warn(Code.LOSSY, f"the {dtype} values are rounded to float32")
    if options.strict:
        refuse_warnings(findings)
    with Writer(target, like, options) as writer:
        is_cube = shape == writer.shape
        if not is_cube and shape != (rows := (len(writer.traces()), writer.shape[-1])):
            axes = ", ".join(axis.name for axis in writer.axes)
            raise RefusedInputError(
                f"{source} has the shape {shape}, and {Location.parse(like)} needs {writer.shape} for ({axes}), "
                f"or {rows} for its live traces"
            )
        if options.dry_run:
            writer.abort()
        for band in () if options.dry_run else bands(tuple(map(range, shape[:-1])), _BAND_BYTES // (8 * shape[-1])):
            index = slices_of(band)
            values = _mapped(source)[index]  # Mapped anew, since mapped pages count as our memory.
            if is_cube:
                writer[index] = values
            else:
                for trace in values:
                    writer.append(trace)
    described = {
        "input": str(source),
        "output": str(output),
        "like": str(Location.parse(like)),
        "dry_run": options.dry_run,
    }
    return described | {"axes": writer.axes, "warnings": findings.warnings + writer.warnings}


def _mapped(source: Location) -> Array:
    if source.is_remote:
        raise UsageError(f"an array must be a local file; download {source} first")
    with open_source(source) as file:
        if file.read(0, len(_MAGIC)) != _MAGIC:
            raise RefusedInputError(f"{source} is no NumPy .npy file, which is what --like takes as input")
    try:
        array: Array = np.load(source.path, mmap_mode="r")
    except (ValueError, EOFError, OverflowError, SyntaxError) as error:
        raise RefusedInputError(f"{source} is truncated, or holds no plain array ({error})") from error
    if array.dtype.kind not in "biuf":
        raise RefusedInputError(f"{source} holds {array.dtype} values; a VDS takes real numbers")
    return array
