"""Listening for requests until a signal says stop."""

import logging
import socket
from collections.abc import Callable
from pathlib import Path

import uvicorn

from vdstools.errors import UsageError, storage_errors
from vdstools.serve.app import LONGEST_REQUEST, make_app

_MOST_CONNECTIONS = 64


class _WithoutTracebacks(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        if record.exc_info:
            record.msg, record.args, record.exc_info = "a reply was cut short: %s", (record.exc_info[1],), None
        return True


def serve(folder: str, host: str, port: int, announce: Callable[[str], None], *, logs_requests: bool = False) -> None:
    if not Path(folder).is_dir():
        raise UsageError(f"{folder} is no folder; name the one that holds the VDS files")
    with storage_errors(f"listen on {host} port {port}"):
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    logging.basicConfig(format="%(message)s", level=logging.WARNING)
    logging.getLogger("uvicorn.access").setLevel(logging.INFO)
    logging.getLogger("uvicorn.error").addFilter(_WithoutTracebacks())
    settings = uvicorn.Config(
        make_app(Path(folder)),
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=logs_requests,
        limit_concurrency=_MOST_CONNECTIONS,
        h11_max_incomplete_event_size=2 * LONGEST_REQUEST,
        timeout_graceful_shutdown=3,
    )
    with listener:
        announce(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/json/")
        uvicorn.Server(settings).run([listener])
