"""Listening for requests until a signal says stop."""

import logging
import socket
from collections.abc import Callable
from pathlib import Path

import uvicorn

from vdstools.errors import UsageError, storage_errors
from vdstools.serve.app import LONGEST_REQUEST, make_app
from vdstools.serve.watched_connection import WatchedConnection

_MOST_CONNECTIONS = 64  # Further clients get a 503, which bounds the memory in use.
_SHUTDOWN_SECONDS = 3  # How long the replies under way may take to finish after a signal.


def serve(folder: str, host: str, port: int, announce: Callable[[str], None], *, logs_requests: bool = False) -> None:
    """Serve the VDS files under a folder. Once the port is open, `announce` is called with the service's URL."""
    root = Path(folder)
    if not root.is_dir():
        raise UsageError(f"{folder} is no folder", advice="name the one that holds the VDS files")

    listener = _listen(host, port)
    _set_up_logging()
    settings = uvicorn.Config(
        make_app(root),
        http=WatchedConnection,
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=logs_requests,
        limit_concurrency=_MOST_CONNECTIONS + 1,  # uvicorn refuses the connection that reaches its limit.
        h11_max_incomplete_event_size=2 * LONGEST_REQUEST,  # So that a URL just over our limit still gets its 413.
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    with listener:
        open_port = listener.getsockname()[1]  # The system chooses one if `port` is 0.
        announce(_service_url(host, open_port))
        uvicorn.Server(settings).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    """Open the listening socket here rather than in uvicorn, so that a failure is one of our errors."""
    family = socket.AF_INET6 if _is_ipv6(host) else socket.AF_INET
    with storage_errors(f"listen on {host} port {port}"):
        listener = socket.create_server((host, port), family=family)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _set_up_logging() -> None:
    """Log bare messages: warnings, and the requests if uvicorn is told to report them."""
    logging.basicConfig(format="%(message)s", level=logging.WARNING)
    logging.getLogger("uvicorn.access").setLevel(logging.INFO)
    logging.getLogger("uvicorn.error").addFilter(_WithoutTracebacks())


class _WithoutTracebacks(logging.Filter):
    """Turns the traceback of an error that ends a streamed reply into one line."""

    def filter(self, record: logging.LogRecord) -> bool:
        if record.exc_info:
            error = record.exc_info[1]
            record.msg = "a reply was cut short: %s"
            record.args = (error,)
            record.exc_info = None
        return True


def _service_url(host: str, port: int) -> str:
    """The URL to which a client appends the name of a call."""
    if _is_ipv6(host):
        host = f"[{host}]"
    return f"http://{host}:{port}/json/"


def _is_ipv6(host: str) -> bool:
    return ":" in host
