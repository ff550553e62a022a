"""The routes of the trace service."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import parse_qs

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect
from starlette.requests import Request as HttpRequest
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from vdstools.errors import UsageError, as_our_error
from vdstools.files.text import storable
from vdstools.serve.protocol import OversizedError, Request
from vdstools.serve.service import NotFoundError, Service

PREFIXES = ("/json", "/INTGeoServer/json")
LONGEST_REQUEST = 1 << 20
_LONGEST_DRAINED = 64 << 20


def _answer(handler: Callable[[Request, ExitStack], Response], text: str | bytes | None) -> Response:
    with ExitStack() as stack:
        return handler(Request.parse(text), stack)


async def _parameter(http: HttpRequest) -> str | bytes | None:
    body, size = bytearray(), int(http.headers.get("content-length", 0))
    if size <= _LONGEST_DRAINED:  # A client that is cut off while it sends never sees the reply.
        size = 0
        async for piece in http.stream():
            if (size := size + len(piece)) <= LONGEST_REQUEST:
                body += piece
            elif size > _LONGEST_DRAINED:
                break
    if max(size, len(http.scope["query_string"])) > LONGEST_REQUEST:
        raise OversizedError(f"the request is over the limit of {LONGEST_REQUEST:,} bytes")
    if body.lstrip().startswith((b"{", b"[")):
        return bytes(body)
    return parse_qs(body.decode(errors="replace")).get("json", [""])[0] or http.query_params.get("json")


def make_app(root: Path) -> Starlette:
    service = Service(root)

    def route(path: str, handler: Callable[[Request, ExitStack], Response]) -> Route:
        async def endpoint(http: HttpRequest) -> Response:
            try:
                return await run_in_threadpool(_answer, handler, await _parameter(http))
            except ClientDisconnect:
                return Response(status_code=400)
            except Exception as cause:
                error = as_our_error(cause)
                statuses = {OversizedError: 413, UsageError: 400, NotFoundError: 404}
                status = next((code for kind, code in statuses.items() if isinstance(error, kind)), 500)
                return JSONResponse({"error": storable(str(error))[:1000]}, status)

        return Route(path, endpoint, methods=["GET", "POST"])

    handlers = (service.seismicdata, service.seismicquery, service.seismictraces, service.enumeratedtraces)
    return Starlette(
        routes=[route(f"{prefix}/{handler.__name__}", handler) for prefix in PREFIXES for handler in handlers]
    )
