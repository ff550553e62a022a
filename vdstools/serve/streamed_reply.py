"""A reply that is read while it is sent, and lets go of its files and memory the moment it ends."""

import traceback
from collections.abc import Iterator, Mapping
from contextlib import ExitStack

from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send


class StreamedReply(StreamingResponse):
    """Sends the first piece and then the later ones. It takes over the open files that those are read from.

    Starlette just abandons the pieces of a reply whose client has gone, which would leave all that they hold to the
    garbage collector.
    """

    def __init__(
        self,
        first_piece: bytes,
        later_pieces: Iterator[bytes],
        open_files: ExitStack,
        *,
        headers: Mapping[str, str],
        media_type: str,
    ) -> None:
        self._first_piece: bytes | None = first_piece
        self._later_pieces = later_pieces
        self._open_files = open_files
        super().__init__(iter(self._next_piece, None), headers=headers, media_type=media_type)

    def _next_piece(self) -> bytes | None:
        """None at the end. Starlette calls this in a thread, and waits for it even if the reply is cancelled."""
        piece = self._first_piece or next(self._later_pieces, None)
        self._first_piece = None
        return piece

    async def stream_response(self, send: Send) -> None:
        """Send the pieces. The error that cancels this lives on in a cycle, and its frames would keep the last one."""
        try:
            await super().stream_response(send)
        except BaseException as cancellation:
            traceback.clear_frames(cancellation.__traceback__)
            raise

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._first_piece = None
            self._later_pieces = iter(())
            self._open_files.close()
