"""Decoding wavelet chunks, which only the closed `openvds` package can do.

Its decoder trusts its input, so it runs in helper processes, where a crash is just a damaged chunk. It opens only whole
datasets, so each chunk goes to it as a dataset of one chunk.
"""

import atexit
import importlib.util
import os
import struct
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from vdstools.core.arrays import Array
from vdstools.errors import DamagedVdsError, RefusedInputError, StorageError, import_extra, storage_errors
from vdstools.vds.codecs.compression import Method
from vdstools.vds.codecs.payloads import ChunkForm
from vdstools.vds.model.description import Axis, Description
from vdstools.vds.model.description_json import BRICK_SIZES
from vdstools.vds.model.layers import Layer
from vdstools.vds.stores.base import ENTRY, LayerIndex
from vdstools.vds.stores.file_writer import ContainerWriter

_PAYLOAD_START = struct.Struct("<6i")
_VERSIONS = range(671, 674)
_PATIENCE_SECONDS = 60

_idle: list["_Helper"] = []


class _Helper:
    """A process that runs `wavelet_process`, and decodes one chunk at a time."""

    def __init__(self) -> None:
        if "openvds" in sys.modules or importlib.util.find_spec("openvds") is None:
            import_extra("openvds", "wavelet", "reading wavelet compression", RefusedInputError)
        script = Path(__file__).with_name("wavelet_process.py")
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        with storage_errors("start the wavelet decoder"):
            self._process = subprocess.Popen(
                [sys.executable, "-P", script],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=environment,
            )
        if self._receive(5) != b"ready":
            self.close()
            import_extra("openvds", "wavelet", "reading wavelet compression", RefusedInputError)
            raise StorageError("the wavelet decoder does not start")

    def _receive(self, length: int) -> bytes:
        assert self._process.stdout is not None
        timer = threading.Timer(_PATIENCE_SECONDS, self._process.kill)
        timer.start()
        try:
            return self._process.stdout.read(length)
        finally:
            timer.cancel()

    def decode(self, path: Path, length: int) -> bytes:
        """Fewer bytes than asked for mean that the helper has died."""
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.write(os.fsencode(path) + b"\n")
            self._process.stdin.flush()
        return self._receive(length)

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()


@atexit.register
def _close_helpers() -> None:
    while _idle:
        _idle.pop().close()


def decode(payload: memoryview, layer: Layer, form: ChunkForm, method: Method) -> Array:
    """The samples of a wavelet chunk, read-only, from an idle helper process or a new one."""
    sizes, channel = form.extents, layer.channel
    version, length, *claimed, _ = _PAYLOAD_START.unpack_from(bytes(payload[:24]).ljust(24, b"\0"))
    if version not in _VERSIONS or not 0 < length <= len(payload) or claimed[: len(sizes)] != sizes:
        raise DamagedVdsError("its wavelet payload describes another size than the layer has there")
    try:
        helper = _idle.pop()
    except IndexError:
        helper = _Helper()
    raw, wanted = b"", form.raw_length
    try:
        with storage_errors("use a temporary file"), tempfile.TemporaryDirectory() as folder:
            _write_lone_chunk(Path(folder, "chunk.vds"), payload, layer, sizes, method)
            raw = helper.decode(Path(folder, "chunk.vds"), wanted)
    finally:
        _idle.append(helper) if len(raw) == wanted else helper.close()
    if len(raw) != wanted:
        raise DamagedVdsError("its wavelet payload cannot be decoded")
    return np.frombuffer(raw, channel.format.dtype).reshape(form.shape)


def _write_lone_chunk(path: Path, payload: memoryview, layer: Layer, sizes: list[int], method: Method) -> None:
    axes = tuple(
        Axis(f"Axis{number}", size, 0, size - 1) for number, size in enumerate([*sizes, 1][: max(2, len(sizes))])
    )
    brick_size = next((size for size in BRICK_SIZES if size >= max(sizes)), BRICK_SIZES[-1])
    channel = replace(layer.channel, per_trace=0, renderable=True)
    description = Description(axes=axes[::-1], channels=(channel,), brick_size=brick_size, tile_multiplier=1)
    name = Layer.from_channel(description, channel, tuple(range(len(axes)))).name
    with ContainerWriter(path, overwrite=True, is_scratch=True) as writer:
        entry = writer.put(name, 0, 1, [payload])
        writer.commit(description, {name: LayerIndex(entries=np.array([entry], ENTRY), method=method, tolerance=0.01)})
