"""Reading over HTTP. fsspec's own client reports every failure as a missing file and trusts servers with ranges."""

from collections.abc import Awaitable, Callable
from email.utils import parsedate_to_datetime
from typing import Any

import aiohttp
from fsspec.asyn import get_loop, sync
from yarl import URL

from vdstools.errors import UsageError

LARGEST_WITHOUT_RANGES = 64 << 20
_WORTH_RETRYING = (408, 425, 429)


class WebFiles:
    """The two calls of an fsspec file system that reading needs."""

    def __init__(self) -> None:
        self._session: aiohttp.ClientSession | None = None

    def _get(
        self, url: str, start: int, stop: int | None, use: Callable[[aiohttp.ClientResponse], Awaitable[Any]]
    ) -> Any:
        async def request() -> Any:
            if self._session is None:
                import atexit

                timeout = aiohttp.ClientTimeout(sock_connect=10, sock_read=60)
                self._session = aiohttp.ClientSession(timeout=timeout, trust_env=True)
                atexit.register(sync, get_loop(), self._session.close)
            headers = {"Accept-Encoding": "identity"} | ({} if stop is None else {"Range": f"bytes={start}-{stop - 1}"})
            # A signed URL must go out exactly as it came.
            async with self._session.get(URL(url, encoded="?" in url), headers=headers) as response:
                status = response.status
                if status in (404, 410):
                    raise FileNotFoundError
                if status >= 400 and status != 416:
                    kind = OSError if status >= 500 or status in _WORTH_RETRYING else PermissionError
                    raise kind(f"the server answers {status} {response.reason}")
                return await use(response)

        return sync(get_loop(), request)

    def info(self, url: str) -> dict[str, Any]:
        """The size, ETag, date and type of what a URL names, under fsspec's keys."""

        # Not HEAD, which a URL signed for GET does not allow.
        async def described(response: aiohttp.ClientResponse) -> dict[str, Any]:
            headers = response.headers
            size = headers.get("Content-Range", "").rpartition("/")[2] or headers.get("Content-Length", "")
            if not size.isdigit() and response.status != 416:
                raise ValueError("the server does not tell its size; download it first")
            try:
                modified = parsedate_to_datetime(headers.get("Last-Modified", "")).timestamp()
            except ValueError:
                modified = 0.0
            is_folder = response.url.path.endswith("/")
            kind = "directory" if is_folder else "file"
            return {
                "size": 0 if response.status == 416 else int(size),
                "ETag": headers.get("ETag"),
                "mtime": modified,
                "type": kind,
            }

        found: dict[str, Any] = self._get(url, 0, 1, described)
        return found

    def cat_file(self, url: str, start: int | None, end: int | None) -> bytes:
        """Fetch a range, or all if there is no `end`. A server without ranges serves for small files only."""

        async def body(response: aiohttp.ClientResponse) -> bytes:
            if response.status == 416:
                return b""
            if response.status == 206 or end is None:
                return await response.read()
            if (response.content_length or 0) > max(end if not start else 0, LARGEST_WITHOUT_RANGES):
                raise ValueError("the server does not serve byte ranges; download it first")
            return (await response.read())[start:end]

        data: bytes = self._get(url, start or 0, end, body)
        return data

    def find(self, url: str) -> list[str]:
        """Refuse to list a folder, which HTTP has no way to do."""
        raise UsageError("a web server cannot be searched", advice="name each file, or list them with --from-list")
