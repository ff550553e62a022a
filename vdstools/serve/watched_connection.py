"""Hanging up on a client that has gone silent, so that it does not keep one of the few connections for ever."""

import asyncio
import socket
from contextlib import suppress

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

SILENCE_SECONDS = 20.0
"""How long a client may neither send what is missing of a request, nor take any of a reply that waits for it."""

_CHECKS = 10  # How often a connection is looked at in that time.

# The system is given no more than this to send. With the megabytes that it would take, a slow reader would seem silent.
_UNSENT_BYTES = 256 << 10


class WatchedConnection(H11Protocol):
    """uvicorn's HTTP connection, whose own time-out holds only between a reply and the first byte of a new request."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        _limit_unsent_bytes(transport)
        self._silent_checks = 0
        self._waiting_bytes = 0  # Of a reply, at the last check.
        self._schedule_check()

    def connection_lost(self, exc: Exception | None) -> None:
        self._next_check.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._silent_checks = 0
        super().data_received(data)

    def resume_writing(self) -> None:
        self._silent_checks = 0
        super().resume_writing()

    def _schedule_check(self) -> None:
        self._next_check = self.loop.call_later(SILENCE_SECONDS / _CHECKS, self._check)

    def _check(self) -> None:
        """Count the checks in a row at which it was the client's turn and nothing had moved."""
        waiting_bytes = self.transport.get_write_buffer_size()
        awaits_request = self.conn.their_state in (h11.IDLE, h11.SEND_BODY)
        is_clients_turn = awaits_request or waiting_bytes > 0
        if is_clients_turn and waiting_bytes == self._waiting_bytes:
            self._silent_checks += 1
        else:
            self._silent_checks = 0
        self._waiting_bytes = waiting_bytes

        if self._silent_checks > _CHECKS:
            self.transport.abort()  # `close` would wait for the reply to be taken.
        else:
            self._schedule_check()


def _limit_unsent_bytes(transport: asyncio.Transport) -> None:
    """Set the limit where the system has one."""
    if hasattr(socket, "TCP_NOTSENT_LOWAT"):
        with suppress(OSError):
            transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, _UNSENT_BYTES)
