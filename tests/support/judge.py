"""OpenVDS as the independent reader and writer."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

try:
    import openvds
except ImportError:
    openvds = None

BIN = Path(sys.executable).parent
ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
DTYPES = {"1Bit": "?", "U8": "u1", "U16": "u2", "R32": "f4", "U32": "u4", "R64": "f8", "U64": "u8"}

# In CI nothing is skipped: what is missing there makes the tests fail.
_may_skip = not os.environ.get("CI")
needs_openvds = pytest.mark.skipif(_may_skip and openvds is None, reason="openvds has no build for this platform")
needs_shared = pytest.mark.skipif(_may_skip and not SHARED.is_dir(), reason="the shared folder is absent")


def tool(name, *arguments):
    done = subprocess.run(
        [BIN / name, *map(str, arguments)], capture_output=True, text=True, errors="replace", timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@contextmanager
def opened(path, connection=""):
    handle = openvds.open(str(path), connection)
    try:
        yield openvds.getLayout(handle), openvds.getAccessManager(handle)
    finally:
        openvds.close(handle)


def _group(manager, name=None):
    groups = [
        getattr(openvds.DimensionsND, f"Dimensions_{each}") for each in ([name] if name else ("012", "01", "013"))
    ]
    return next(each for each in groups if manager.getVDSProduceStatus(each, 0, 0) == openvds.VDSProduceStatus.Normal)


def read(path, channel=None, *, lod=0, group=None, as_float=True, connection=""):
    """A whole channel, dimension 0 last."""
    with opened(path, connection) as (layout, manager):
        index = layout.getChannelIndex(channel) if channel else 0
        descriptor = layout.getChannelDescriptor(index)
        sizes = [layout.getDimensionNumSamples(each) for each in range(layout.getDimensionality())]
        if descriptor.mapping == openvds.VolumeDataMapping.PerTrace:
            sizes[0] = descriptor.mappedValueCount
        wanted = openvds.VolumeDataChannelDescriptor.Format.Format_R32 if as_float else descriptor.format
        request = manager.requestVolumeSubset(
            [0] * 6,
            sizes + [1] * (6 - len(sizes)),
            dimensionsND=_group(manager, group),
            lod=lod,
            channel=index,
            format=wanted,
        )
        assert request.waitForCompletion()
        return np.array(request.data).reshape([-(-size >> lod) for size in sizes[::-1]])


def pages(path, lod=0):
    """Each stored page of the samples with its LOD 0 index, margins included."""
    with opened(path) as (layout, manager):
        mode = openvds.VolumeDataAccessManager.AccessMode.AccessMode_ReadOnly
        accessor = manager.createVolumeDataPageAccessor(_group(manager), lod, 0, 8, mode, 1024)
        for chunk in range(accessor.getChunkCount()):
            page = accessor.readPage(chunk)
            low, high = page.getMinMax()
            index = tuple(slice(low[d], high[d], 1 << lod) for d in reversed(range(layout.getDimensionality())))
            yield index, np.array(page.getBuffer())
            page.release()


def axes(path):
    with opened(path) as (layout, _):
        found = map(layout.getAxisDescriptor, range(layout.getDimensionality()))
        return [(axis.name, axis.unit, axis.numSamples, axis.coordinateMin, axis.coordinateMax) for axis in found]


def create(
    path,
    values,
    *,
    names=None,
    format="R32",
    components=1,
    method="None",
    brick=32,
    margin=0,
    lods=0,
    group=None,
    no_value=None,
    scale=1.0,
    offset=0.0,
    skip=(),
    metadata=None,
):
    """Write stored values, dimension 0 last. `names` start with dimension 0; chunks in `skip` stay unwritten."""
    shape = values.shape[: values.ndim - (components > 1)][::-1]
    layouts, channels = openvds.VolumeDataLayoutDescriptor, openvds.VolumeDataChannelDescriptor
    levels = getattr(layouts.LODLevels, f"LODLevels_{lods or 'None'}")
    layout = layouts(
        getattr(layouts.BrickSize, f"BrickSize_{brick}"),
        margin,
        margin,
        2,
        levels,
        layouts.Options.Options_Create2DLODs,
    )
    names = names or ["Sample", "Crossline", "Inline", "A", "B", "C"]
    ranges = [(0, 4 * (shape[0] - 1)), *((10, 9 + size) for size in shape[1:])]
    described = [
        openvds.VolumeDataAxisDescriptor(size, name, "ms" if name == "Sample" else "", *ends)
        for size, name, ends in zip(shape, names, ranges, strict=False)
    ]
    start = (
        getattr(channels.Format, f"Format_{format}"),
        getattr(channels.Components, f"Components_{components}"),
        "Value",
        "",
        -1.0,
        1.0,
    )
    rest = (
        openvds.VolumeDataMapping.Direct,
        1,
        channels.Flags.Default,
        *([] if no_value is None else [no_value]),
        scale,
        offset,
    )
    container = openvds.MetadataContainer()
    for (kind, category, name), value in (metadata or {}).items():
        getattr(container, f"setMetadata{kind}")(category, name, value)
    compression = getattr(openvds.CompressionMethod, method)
    handle = openvds.create(str(path), "", layout, described, [channels(*start, *rest)], container, compression, 0.01)
    dimensions = getattr(openvds.DimensionsND, f"Dimensions_{group or ('01' if len(shape) == 2 else '012')}")
    mode = openvds.VolumeDataAccessManager.AccessMode.AccessMode_Create
    accessor = openvds.getAccessManager(handle).createVolumeDataPageAccessor(dimensions, 0, 0, 8, mode, 1024)
    for chunk in (each for each in range(accessor.getChunkCount()) if each not in skip):
        page = accessor.createPage(chunk)
        low, high = page.getMinMax()
        part, buffer = (
            values[tuple(slice(low[d], high[d]) for d in reversed(range(len(shape))))],
            np.array(page.getWritableBuffer(), copy=False),
        )
        if format == "1Bit":
            part = np.packbits(part, axis=-1, bitorder="little")
            buffer = buffer.view(np.uint8)[..., : part.shape[-1]]
        elif components > 1:  # The buffer has one record for each sample.
            buffer = buffer.view(part.dtype)
        buffer[...] = part.reshape(buffer.shape)
        page.release()
    accessor.commit()
    openvds.close(handle)
    return path
