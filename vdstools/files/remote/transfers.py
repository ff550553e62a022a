"""The threads that wait for servers.

A thread that is stuck on a socket cannot be stopped. So only these ever are, and nothing has to wait for them to end.
"""

import queue
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from typing import Any, Self, TypeVar

from vdstools.core.parallel import is_worker_thread, stop_if_cancelled, watch_for_cancel
from vdstools.files.remote.per_process import per_process

Result = TypeVar("Result")
Item = TypeVar("Item")

MOST_THREADS = 64
TRANSFERS_AT_ONCE = 32
CLEAR_UP_SECONDS = 3.0
"""How long each step of clearing up may take, after a failure or a signal."""

POLL_SECONDS = 0.1


class _TransferThread(threading.Thread):
    """A daemon, which does not keep the process from ending."""


class _Pool:
    """Starts threads as they are needed."""

    def __init__(self) -> None:
        self._calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._idle = threading.Semaphore(0)
        self._unstarted = threading.Semaphore(MOST_THREADS)

    def submit(self, call: Callable[[], None]) -> None:
        if not self._idle.acquire(blocking=False) and self._unstarted.acquire(blocking=False):
            _TransferThread(target=self._serve, daemon=True).start()
        self._calls.put(call)

    def _serve(self) -> None:
        while True:
            self._calls.get()()
            self._idle.release()


@per_process
def _pool() -> _Pool:
    return _Pool()


class Transfers:
    """Calls that run in the background. `start` waits while too many are under way, which bounds their memory."""

    def __init__(self, most: int = TRANSFERS_AT_ONCE) -> None:
        self._most = most
        self._running: deque[Future[Any]] = deque()
        self._abandoned = threading.Event()

    def start(self, call: Callable[[], Result]) -> "Future[Result]":
        """Run a call in the background. This may raise the error of an earlier one."""
        self._wait_until_fewer_than(self._most)
        future: Future[Result] = Future()
        self._running.append(future)
        if isinstance(threading.current_thread(), _TransferThread):
            _run(call, future)  # If all threads waited for others, none would be left to work.
        else:
            _pool().submit(partial(_run, call, future, self._abandoned))
        return future

    def finish(self) -> None:
        """Wait for all calls, and raise the error of the first that failed."""
        self._wait_until_fewer_than(1)

    def _wait_until_fewer_than(self, count: int) -> None:
        while len(self._running) >= count:
            oldest = self._running[0]
            while not oldest.done():
                stop_if_cancelled()
                wait([oldest], POLL_SECONDS)
            self._running.popleft().result()

    def abandon(self) -> "list[Future[Any]]":
        """Have the calls give up before their next request, and return those that have begun."""
        self._abandoned.set()
        self._abandoned = threading.Event()
        running, self._running = self._running, deque()
        return [future for future in running if not future.cancel()]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.abandon()


def _run(call: Callable[[], Result], future: "Future[Result]", abandoned: threading.Event | None = None) -> None:
    if not future.set_running_or_notify_cancel():
        return
    if abandoned is not None:
        watch_for_cancel(abandoned)
    try:
        future.set_result(call())
    except BaseException as error:  # Raised again by whoever waits.
        future.set_exception(error)


def concurrently(
    function: Callable[[Item], object], items: Iterable[Item], *, at_once: int = TRANSFERS_AT_ONCE
) -> None:
    """Call a function for every item on the transfer threads."""
    with Transfers(at_once) as transfers:
        for item in items:
            transfers.start(partial(function, item))
        transfers.finish()


def interruptibly(call: Callable[[], Result]) -> Result:
    """Make a request, and leave it behind if our task is cancelled. A signal reaches the main thread anyway."""
    if not is_worker_thread():
        return call()
    with Transfers() as transfers:
        future = transfers.start(call)
        transfers.finish()
        return future.result()


def start_apart(call: Callable[[], object], stopped: threading.Event) -> threading.Thread:
    """Make requests on a thread that waits for no other, until an event is set. A failure just ends it."""

    def run() -> None:
        watch_for_cancel(stopped)
        with suppress(Exception):
            call()

    thread = _TransferThread(target=run, daemon=True)
    thread.start()
    return thread


def clear_up(call: Callable[[], object], *, seconds: float = CLEAR_UP_SECONDS) -> None:
    """Give a step of clearing up a little time. Its failure would only hide the one that brought us here."""
    stopped = threading.Event()
    try:
        thread = start_apart(call, stopped)
    except RuntimeError:  # Python starts no thread once it is exiting.
        with suppress(Exception):
            call()
        return
    thread.join(seconds)
    stopped.set()
