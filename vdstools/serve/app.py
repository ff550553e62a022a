"""The HTTP side of the trace service: its routes, the reading of a request, and the statuses of errors."""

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

from vdstools.errors import UsageError, VdsToolsError, as_our_error
from vdstools.files.text import replace_invalid_unicode
from vdstools.serve.protocol import OversizedError, Request
from vdstools.serve.service import NotFoundError, Service

Handler = Callable[[Request, ExitStack], Response]

PREFIXES = ("/json", "/INTGeoServer/json")  # Every call answers under both.
LONGEST_REQUEST = 1 << 20  # In bytes. A longer body or query string gets a 413.

# A client that is cut off while it sends never sees the reply, so a body up to this size is read before its 413.
_LONGEST_DRAINED = 64 << 20
_LONGEST_MESSAGE = 1000  # In characters. An error's message may quote the request, and is cut off here.


def make_app(root: Path) -> Starlette:
    """The web application that serves the VDS files under a folder."""
    service = Service(root)
    handlers: dict[str, Handler] = {
        "seismicdata": service.seismicdata,
        "seismicquery": service.seismicquery,
        "seismictraces": service.seismictraces,
        "enumeratedtraces": service.enumeratedtraces,
    }
    routes = []
    for prefix in PREFIXES:
        for name, handler in handlers.items():
            routes.append(_route(f"{prefix}/{name}", handler))
    return Starlette(routes=routes)


def _route(path: str, handler: Handler) -> Route:
    """A route that runs the handler in a thread, since it reads files, and turns its errors into replies."""

    async def endpoint(http: HttpRequest) -> Response:
        try:
            text = await _json_parameter(http)
            return await run_in_threadpool(_answer, handler, text)
        except ClientDisconnect:
            return Response(status_code=400)
        except Exception as error:
            return _error_response(as_our_error(error))

    return Route(path, endpoint, methods=["GET", "POST"])


async def _json_parameter(http: HttpRequest) -> str | bytes | None:
    """The request's JSON: the body itself, or else the parameter `json` of the body's form or of the URL."""
    body = await _read_body(http)
    _refuse_if_oversized(len(http.scope["query_string"]))
    if body.lstrip().startswith((b"{", b"[")):
        return bytes(body)
    form = parse_qs(body.decode(errors="replace"))
    if "json" in form:
        return form["json"][0]
    return http.query_params.get("json")


async def _read_body(http: HttpRequest) -> bytearray:
    """The body of a request. One that is too long is refused, and never held in memory."""
    announced_size = int(http.headers.get("content-length", 0))
    if announced_size > _LONGEST_DRAINED:
        _refuse_if_oversized(announced_size)

    body = bytearray()
    received_size = 0
    async for piece in http.stream():
        received_size += len(piece)
        if received_size <= LONGEST_REQUEST:
            body += piece
        elif received_size > _LONGEST_DRAINED:
            break
    _refuse_if_oversized(received_size)
    return body


def _refuse_if_oversized(size: int) -> None:
    if size > LONGEST_REQUEST:
        raise OversizedError(f"the request is over the limit of {LONGEST_REQUEST:,} bytes")


def _answer(handler: Handler, text: str | bytes | None) -> Response:
    """Run a handler, and close the files that it opened and has not handed on to a streamed reply."""
    request = Request.parse(text)
    with ExitStack() as open_files:
        return handler(request, open_files)


def _error_response(error: VdsToolsError) -> Response:
    message = replace_invalid_unicode(str(error))[:_LONGEST_MESSAGE]
    return JSONResponse({"error": message}, status_code=_status_of(error))


def _status_of(error: VdsToolsError) -> int:
    """The HTTP status for an error. An OversizedError is a UsageError too, so it comes first."""
    if isinstance(error, OversizedError):
        return 413
    if isinstance(error, UsageError):
        return 400
    if isinstance(error, NotFoundError):
        return 404
    return 500
