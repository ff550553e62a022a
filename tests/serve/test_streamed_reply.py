"""A cancelled reply leaves none of its pieces to the garbage collector."""

import asyncio
from contextlib import ExitStack

from vdstools.serve.streamed_reply import StreamedReply


def test_the_error_that_ends_a_reply_holds_no_piece():
    freed = []

    class Piece(bytes):
        def __del__(self):
            freed.append(True)

    async def send(message):
        if isinstance(message.get("body"), Piece):
            raise asyncio.CancelledError

    async def cancellation():
        reply = StreamedReply(b"first", map(Piece, [b"samples"]), ExitStack(), headers={}, media_type="text/plain")
        try:
            await reply.stream_response(send)
        except asyncio.CancelledError as error:
            return error

    error = asyncio.run(cancellation())

    assert error.__traceback__ is not None
    assert freed
