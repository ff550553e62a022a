"""A cancelled reply leaves none of its pieces to the garbage collector."""

import asyncio
import weakref
from contextlib import ExitStack

from vdstools.serve.streamed_reply import StreamedReply


def test_the_error_that_ends_a_reply_holds_no_piece():
    made = []

    def pieces():
        piece = memoryview(b"samples")
        made.append(weakref.ref(piece))
        return piece

    async def send(message):
        if made:
            raise asyncio.CancelledError

    async def cancellation():
        reply = StreamedReply(b"first", iter(pieces, None), ExitStack(), headers={}, media_type="text/plain")
        try:
            await reply.stream_response(send)
        except asyncio.CancelledError as error:
            return error

    error = asyncio.run(cancellation())

    assert error.__traceback__ is not None
    assert [piece() for piece in made] == [None]
