"""A cancelled reply leaves none of its pieces to the garbage collector."""

import asyncio
import gc
import weakref
from contextlib import ExitStack

from vdstools.serve.streamed_reply import StreamedReply


def test_no_piece_outlives_a_cancelled_reply():
    made = []

    def pieces():
        while True:
            piece = memoryview(b"samples")
            made.append(weakref.ref(piece))
            yield piece

    async def hang_up():
        while len(made) < 3:
            await asyncio.sleep(0)
        return {"type": "http.disconnect"}

    async def send(message):
        await asyncio.sleep(0)

    reply = StreamedReply(b"first", pieces(), ExitStack(), headers={}, media_type="application/octet-stream")
    gc.disable()
    try:
        asyncio.run(reply({"type": "http"}, hang_up, send))
        assert [piece() for piece in made] == [None] * len(made)
    finally:
        gc.enable()
