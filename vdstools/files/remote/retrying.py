"""The one layer that tries requests again. The libraries' own retries are switched off."""

import random
import time
from collections.abc import Callable
from typing import TypeVar

from vdstools.core.findings import plural
from vdstools.core.parallel import stop_if_cancelled
from vdstools.files.remote.failures import Hiccup
from vdstools.files.remote.transfers import POLL_SECONDS, interruptibly

Result = TypeVar("Result")

TRIES = 9
FIRST_PAUSE = 0.05
_LONGEST_PAUSE = 8.0
PATIENCE_SECONDS = 120.0
"""No try begins later than this after the first, not counting the waits that a server asks for."""
MOST_WAIT_SECONDS = 300.0
"""How long we wait in all for a server that asks for it."""


def with_retries(call: Callable[[], Result]) -> Result:
    """Call until it works, fails for good, or has had its tries or its time. Only a `Hiccup` earns another try."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    waited = 0.0
    tries = 0
    while True:
        stop_if_cancelled()
        try:
            return interruptibly(call)
        except Hiccup as hiccup:
            tries += 1
            waited += hiccup.wait
            if waited > MOST_WAIT_SECONDS:
                raise Hiccup(f"{hiccup}, and asks us to come back in {hiccup.wait:,.0f} seconds") from None
            if tries == TRIES or time.monotonic() > deadline + waited:
                raise Hiccup(f"{hiccup} ({plural(tries, 'attempt')})") from None
            pause = min(_LONGEST_PAUSE, FIRST_PAUSE * 2**tries) * random.uniform(0.5, 1)
            _sleep(max(pause, hiccup.wait))


def _sleep(seconds: float) -> None:
    end = time.monotonic() + seconds
    while (left := end - time.monotonic()) > 0:
        stop_if_cancelled()
        time.sleep(min(left, POLL_SECONDS))
