"""Files on a web server, which is trusted with nothing: it may ignore ranges, cut them short, or stamp every reply."""

import re
import zlib
from contextlib import AbstractContextManager
from http import HTTPStatus
from typing import NamedTuple
from urllib.parse import urlsplit

from vdstools.files.remote.failures import Hiccup, Refusal, seconds_since_1970
from vdstools.files.remote.stores.base import Opened, Status, Store
from vdstools.files.remote.stores.http_client import Reply, read_up_to, request

LARGEST_WITHOUT_RANGES = 64 << 20
_GZIP_WINDOW_BITS = 31  # How zlib is told to expect a gzip header (16) and the largest window (15).
_FRESH_SECONDS = 1  # A file that is no older than this by the server's own clock may just be stamped with the present.


class _Range(NamedTuple):
    """What Content-Range says."""

    start: int
    stop: int
    size: int | None


class WebServer(Store):
    """Keys are appended to a URL as they are, before its query. The empty key is that URL itself."""

    def __init__(self, url: str) -> None:
        self._url = url

    def _request(self, key: str, wanted: range | None) -> AbstractContextManager[Reply]:
        url = self._url
        if key:
            folder, question_mark, query = url.partition("?")
            url = f"{folder.rstrip('/')}/{key}{question_mark}{query}"
        # Never HEAD, which a URL signed for GET does not allow.
        headers = {} if wanted is None else {"Range": f"bytes={wanted.start}-{wanted.stop - 1}"}
        return request("GET", url, headers=headers)

    def open(self, key: str, length: int) -> Opened:
        try:
            with self._request(key, range(length)) as reply:
                return _opened(reply, length)
        except Refusal as refusal:
            if refusal.status != HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                raise
        return Opened(status=Status(size=0, is_tag_reliable=False), start=b"")

    def get(self, key: str, start: int, stop: int) -> bytes:
        data, _ = self._get(key, start, stop)
        return data

    def get_start(self, key: str, length: int) -> bytes:
        data, encoding = self._get(key, 0, length)
        if encoding != "gzip":
            return data
        # The range was one of the packed bytes.
        with self._request(key, None) as reply:
            packed = read_up_to(reply, max(length, LARGEST_WITHOUT_RANGES))
        try:
            return zlib.decompressobj(_GZIP_WINDOW_BITS).decompress(packed, length)
        except zlib.error:
            raise Hiccup("the server says gzip, and sends something else") from None

    def _get(self, key: str, start: int, stop: int) -> tuple[bytes, str]:
        """A range, in as many requests as the server needs, and its Content-Encoding."""
        pieces = []
        encoding = ""
        while start < stop:
            try:
                with self._request(key, range(start, stop)) as reply:
                    encoding = reply.headers.get("Content-Encoding", "").lower()
                    piece, size = _piece(reply, start, stop)
            except Refusal as refusal:
                if refusal.status != HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                    raise
                break
            pieces.append(piece)
            start += len(piece)
            if size is not None:
                stop = min(stop, size)
        return b"".join(pieces), encoding


def _opened(reply: Reply, length: int) -> Opened:
    """What the reply to a request for the first bytes tells. A server without ranges gives all of a small file."""
    if reply.status == HTTPStatus.PARTIAL_CONTENT:
        start, size = _piece(reply, 0, length)
        if size is None:
            raise Refusal("the server does not tell its size", advice="download it first")
    else:
        if (reply.length or 0) > LARGEST_WITHOUT_RANGES:
            raise _no_ranges()
        start = read_up_to(reply, LARGEST_WITHOUT_RANGES + 1)
        size = len(start)
        if size > LARGEST_WITHOUT_RANGES:
            raise _no_ranges()

    modified = seconds_since_1970(reply.headers.get("Last-Modified"))
    tag = reply.headers.get("ETag", "")
    if not tag and modified and abs(seconds_since_1970(reply.headers.get("Date")) - modified) > _FRESH_SECONDS:
        tag = str(modified)
    is_folder = urlsplit(reply.url).path.endswith("/") and reply.headers.get_content_type() == "text/html"
    status = Status(size=size, tag=tag, modified=modified, is_folder=is_folder, is_tag_reliable=False)
    return Opened(status=status, start=start)


def _piece(reply: Reply, start: int, stop: int) -> tuple[bytes, int | None]:
    """The bytes from `start` on that a reply holds, and a size beyond which there is nothing more to ask for."""
    if reply.status != HTTPStatus.PARTIAL_CONTENT:
        if start > LARGEST_WITHOUT_RANGES:
            raise _no_ranges()
        data = read_up_to(reply, stop)
        return data[start:], len(data)

    given = _range_of(reply)
    is_useful = start - LARGEST_WITHOUT_RANGES <= given.start <= start < given.stop
    if not is_useful:
        raise Hiccup("the server sends another range than it was asked for")
    length = min(stop, given.stop) - given.start
    data = read_up_to(reply, length)
    if len(data) < length:
        raise Hiccup("the server sends less than it announces")
    return data[start - given.start :], given.size


def _range_of(reply: Reply) -> _Range:
    found = re.fullmatch(r"(?i)bytes[ =]\s*(\d+)-(\d+)/(\d+|\*)", reply.headers.get("Content-Range", "").strip())
    if found is None:
        raise Refusal("the server does not say which range it sends", advice="download it first")
    first, last, size = found.groups()
    return _Range(start=int(first), stop=int(last) + 1, size=None if size == "*" else int(size))


def _no_ranges() -> Refusal:
    return Refusal("the server does not serve byte ranges", advice="download it first")
