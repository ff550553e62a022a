"""The four calls of the trace service."""

import os
from contextlib import ExitStack
from pathlib import Path

import xxhash
from starlette.responses import JSONResponse, Response

from vdstools.errors import UsageError, VdsToolsError
from vdstools.files.source import FileSource
from vdstools.files.text import replace_invalid_unicode
from vdstools.serve.protocol import Request
from vdstools.serve.served_volume import ServedVolume
from vdstools.serve.streamed_reply import StreamedReply
from vdstools.serve.trace_stream import ReplyFormat, count_traces
from vdstools.traces.grid import TraceGrid
from vdstools.vds.read.cache import CachedVolume, ChunkCache
from vdstools.vds.stores import file_format, file_reader

_CACHE_BYTES = 128 << 20  # For the chunks of all files and all clients together.
_TRACES_MEDIA_TYPE = "application/octet-stream"


class NotFoundError(VdsToolsError):
    """The folder has no readable VDS of the name asked for, which becomes a 404."""


class Service:
    """Answers the protocol's calls for the VDS files under one folder.

    Each call opens its file anew, so that a replaced one is served as it is at that moment, and leaves it to
    `open_files` to close.
    """

    def __init__(self, root: Path) -> None:
        self._root = root.resolve()
        self._cache = ChunkCache(_CACHE_BYTES)

    def seismicdata(self, request: Request, open_files: ExitStack) -> Response:
        """Describe a whole survey."""
        shows_statistics = request.get("showNormalizationStats", bool, default=True)
        shows_text_header = request.get("showEBCDIC", bool, default=True)
        volume, http_headers = self._open_volume(request.file, open_files)

        everything = volume.select({})
        reply = volume.describe(everything, with_statistics=shows_statistics)
        reply["displayName"] = replace_invalid_unicode(Path(request.file).stem)
        if shows_text_header:
            reply["ebcdic"] = volume.text_header
        return JSONResponse(reply, headers=http_headers)

    def seismicquery(self, request: Request, open_files: ExitStack) -> Response:
        """Describe what a query selects."""
        ranges = request.ranges()
        shows_statistics = request.get("showNormalizationStats", bool, default=False)
        volume, http_headers = self._open_volume(request.file, open_files)

        selection = volume.select(ranges)
        reply = volume.describe(selection, with_statistics=shows_statistics)
        return JSONResponse(reply, headers=http_headers)

    def seismictraces(self, request: Request, open_files: ExitStack) -> Response:
        """Send a run of consecutive traces of what a query selects."""
        return self._send_traces(request, request.page(), open_files)

    def enumeratedtraces(self, request: Request, open_files: ExitStack) -> Response:
        """Send the listed traces of what a query selects, in the order of the list."""
        return self._send_traces(request, request.listed_traces(), open_files)

    def _send_traces(self, request: Request, ranks: range | list[int], open_files: ExitStack) -> Response:
        """A reply that streams traces. A trace's rank is its place in the selection, counted from 0."""
        data = request.part("data")
        ranges = request.ranges()
        reply_format = _reply_format(data, header_order=request.byte_order())
        volume, http_headers = self._open_volume(request.file, open_files)

        selection = volume.select(ranges)
        ranks = _existing_ranks(ranks, count_traces(selection))
        no_traces = Response(b"", headers=http_headers, media_type=_TRACES_MEDIA_TYPE)
        if selection is None:
            return no_traces
        stream = volume.trace_stream(selection, reply_format)
        size = len(ranks) * stream.trace_bytes
        if not size:
            return no_traces

        pieces = stream.pieces(ranks)
        first_piece = next(pieces)  # Damage found here can still become an error status.
        return StreamedReply(
            first_piece,
            pieces,
            open_files.pop_all(),  # The rest is read after this call has returned.
            headers=http_headers | {"Content-Length": str(size)},
            media_type=_TRACES_MEDIA_TYPE,
        )

    def _open_volume(self, name: str, open_files: ExitStack) -> tuple[ServedVolume, dict[str, str]]:
        """The VDS of this name, and the HTTP headers of every reply about it."""
        try:
            source, status = self._open_file(name)
            open_files.enter_context(source)
            volume = CachedVolume(file_reader.ContainerReader(source), name)
            grid = TraceGrid(volume)
            volume.refuse_if_mostly_empty(volume.main_layer.sample_count)
        except (OSError, ValueError, RuntimeError, VdsToolsError):
            # One answer for every cause, so that it tells nothing about files that are not served.
            raise NotFoundError("File or Directory Not Found") from None

        # This changes when the file does, so neither our cache nor a client's gives the traces of an older one.
        version = (
            status.st_ino,
            status.st_size,
            status.st_mtime_ns,
            status.st_ctime_ns,
            volume.store.description_checksum,
        )
        volume.cache = self._cache
        volume.identity = version
        data_hash = xxhash.xxh3_64_intdigest(repr(version).encode()) >> 1  # 63 bits fit a signed 64-bit integer.
        return ServedVolume(grid), {"dataHash": str(data_hash)}

    def _open_file(self, name: str) -> tuple[FileSource, os.stat_result]:
        """Open a file and give its status, provided that it lies under the folder and starts like a VDS."""
        path = (self._root / name).resolve(strict=True)
        if not (path.is_relative_to(self._root) and path.is_file()):
            raise FileNotFoundError

        with ExitStack() as close_on_failure:
            file = close_on_failure.enter_context(path.open("rb", buffering=0))
            status = os.fstat(file.fileno())
            # A link that was swapped in since the check would have led elsewhere.
            if path.resolve() != path or not os.path.samestat(status, path.lstat()):
                raise FileNotFoundError
            if file.read(len(file_format.MAGIC)) != file_format.MAGIC:
                raise FileNotFoundError
            close_on_failure.pop_all()
        return FileSource(file, name), status


def _reply_format(data: Request, *, header_order: str) -> ReplyFormat:
    """What a request's `data` wants of each trace. Samples take the headers' byte order unless it names another."""
    sample_order = data.byte_order(default=header_order)
    wants_headers = data.get("headers", bool, default=True)
    wants_samples = data.get("samples", bool, default=True)
    return ReplyFormat(
        header_order=header_order if wants_headers else None,
        sample_order=sample_order if wants_samples else None,
    )


def _existing_ranks(ranks: range | list[int], trace_count: int) -> range | list[int]:
    """Cut a page off at the end of the selection. A listed trace beyond that end is an error."""
    if isinstance(ranks, range):
        return range(trace_count)[ranks.start : ranks.stop]
    if ranks and max(ranks) >= trace_count:
        raise UsageError(f"traceIndexes has {max(ranks)}, and the selection has {trace_count:,} traces")
    return ranks
