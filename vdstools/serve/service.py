"""The four calls of the trace service."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import xxhash
from starlette.responses import JSONResponse, Response, StreamingResponse

from vdstools.errors import UsageError, VdsToolsError
from vdstools.files.source import FileSource
from vdstools.files.text import storable
from vdstools.serve.protocol import Request
from vdstools.serve.served_volume import ReplyFormat, ServedVolume
from vdstools.traces.grid import TraceGrid
from vdstools.vds.read.cache import CachedVolume, ChunkCache
from vdstools.vds.stores import file_reader

_CACHE_BYTES = 128 << 20


class NotFoundError(VdsToolsError):
    pass


class Service:
    """Opens the file anew for each request, so that a replaced one is served as it now is."""

    def __init__(self, root: Path) -> None:
        self._root, self._cache = root.resolve(), ChunkCache(_CACHE_BYTES)

    def _source(self, name: str) -> tuple[FileSource, os.stat_result]:
        path = (self._root / name).resolve(strict=True)
        if not (path.is_relative_to(self._root) and path.is_file()):
            raise FileNotFoundError
        with ExitStack() as stack:
            file = stack.enter_context(path.open("rb", buffering=0))
            status = os.fstat(file.fileno())
            # A link that was swapped in since the check would have led elsewhere.
            if (
                path.resolve() != path
                or not os.path.samestat(status, path.lstat())
                or file.read(len(file_reader.MAGIC)) != file_reader.MAGIC
            ):
                raise FileNotFoundError
            stack.pop_all()
        return FileSource(file, name), status

    def _open(self, name: str, stack: ExitStack) -> tuple[ServedVolume, dict[str, str]]:
        try:
            source, status = self._source(name)
            stack.enter_context(source)
            volume = CachedVolume(file_reader.ContainerReader(source), name)
            grid = TraceGrid(volume)
            volume.refuse_if_mostly_empty(volume.main_layer.sample_count)
        except (OSError, ValueError, RuntimeError, VdsToolsError):
            raise NotFoundError("File or Directory Not Found") from None
        version = (
            status.st_ino,
            status.st_size,
            status.st_mtime_ns,
            status.st_ctime_ns,
            volume.store.description_checksum,
        )
        volume.cache, volume.identity = self._cache, version
        return ServedVolume(grid), {"dataHash": str(xxhash.xxh3_64_intdigest(repr(version).encode()) >> 1)}

    def seismicdata(self, request: Request, stack: ExitStack) -> Response:
        shows_statistics, shows_text = (
            request.get(name, bool, True) for name in ("showNormalizationStats", "showEBCDIC")
        )
        survey, headers = self._open(request.file, stack)
        found = survey.described(survey.select({}), with_statistics=shows_statistics) | {
            "displayName": storable(Path(request.file).stem)
        }
        return JSONResponse(found | ({"ebcdic": survey.text_header} if shows_text else {}), headers=headers)

    def seismicquery(self, request: Request, stack: ExitStack) -> Response:
        ranges, shows_statistics = request.ranges(), request.get("showNormalizationStats", bool, False)
        survey, headers = self._open(request.file, stack)
        return JSONResponse(survey.described(survey.select(ranges), with_statistics=shows_statistics), headers=headers)

    def seismictraces(self, request: Request, stack: ExitStack) -> Response:
        return self._traces(request, request.page(), stack)

    def enumeratedtraces(self, request: Request, stack: ExitStack) -> Response:
        return self._traces(request, request.listed_traces(), stack)

    def _traces(self, request: Request, ranks: range | list[int], stack: ExitStack) -> Response:
        data, ranges, header_order = request.part("data"), request.ranges(), request.byte_order()
        sample_order = data.byte_order(header_order)
        wanted = ReplyFormat(
            header_order if data.get("headers", bool, True) else None,
            sample_order if data.get("samples", bool, True) else None,
        )
        survey, headers = self._open(request.file, stack)
        selection = survey.select(ranges)
        count = survey.count(selection)
        if isinstance(ranks, range):
            ranks = range(count)[ranks.start : ranks.stop]
        elif max(ranks, default=-1) >= count:
            raise UsageError(f"traceIndexes has {max(ranks)}, and the selection has {count:,} traces")
        if selection is None or not (size := len(ranks) * survey.trace_bytes(selection, wanted)):
            return Response(b"", headers=headers, media_type="application/octet-stream")
        pieces = survey.stream(selection, ranks, wanted)
        first = next(pieces)  # Damage found here can still become an error status.

        def rest(owner: ExitStack) -> Iterator[bytes]:
            with owner:
                yield first
                yield from pieces

        return StreamingResponse(
            rest(stack.pop_all()),
            headers=headers | {"Content-Length": str(size)},
            media_type="application/octet-stream",
        )
