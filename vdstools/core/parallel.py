"""Running tasks on threads, with bounded look-ahead and prompt cancellation."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import TypeVar

from vdstools.core.arrays import release_scratch

Task = TypeVar("Task")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]
"""Called with the work done so far and the total."""

_TASKS_AHEAD_A_WORKER = 2  # Enough that no thread waits for work, and few enough to bound the memory.

_worker = threading.local()


class _CancelledError(Exception):
    """Ends a task whose result nobody waits for any more."""


def usable_cpus() -> int:
    """The CPUs that this process may really use, given its affinity and its cgroup's quota."""
    limits = list(cgroup_quotas(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")))
    if hasattr(os, "sched_getaffinity"):
        limits.append(len(os.sched_getaffinity(0)))
    else:
        limits.append(os.cpu_count() or 1)
    return max(1, min(limits))


def cgroup_quotas(membership: Path, root: Path) -> Iterator[int]:
    """CPU quotas of our cgroup and its ancestors, in version 2 and version 1 form."""
    try:
        lines = membership.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if not controllers:
            file_names = ["cpu.max"]
        elif "cpu" in controllers.split(","):
            file_names = ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        group = Path(name.lstrip("/"))
        for level in (group, *group.parents):
            folder = root / controllers / level
            with suppress(OSError, ValueError):  # A level without a quota lacks the files, or says "max".
                text = " ".join((folder / file_name).read_text() for file_name in file_names)
                quota, period = map(int, text.split())
                if quota > 0:
                    yield math.ceil(quota / period)


def stop_if_cancelled() -> None:
    """Long tasks call this between steps, so that a failure or Ctrl-C need not wait for them."""
    if any(event.is_set() for event in _cancel_events()):
        raise _CancelledError


def is_worker_thread() -> bool:
    """Whether this thread runs tasks that another may cancel."""
    return bool(_cancel_events())


def watch_for_cancel(*events: threading.Event) -> None:
    """Have `stop_if_cancelled` end this thread's tasks once any of the events is set."""
    _worker.cancel_events = events


def _cancel_events() -> tuple[threading.Event, ...]:
    return getattr(_worker, "cancel_events", ())


@contextmanager
def results_of(function: Callable[[Task], Result], tasks: Iterable[Task], workers: int) -> Iterator[Iterator[Result]]:
    """Give the results in task order. No task is still running once the block is left."""
    remaining = iter(tasks)
    first_tasks = list(islice(remaining, _TASKS_AHEAD_A_WORKER * workers))
    if workers == 1 or len(first_tasks) < 2:
        try:
            yield (function(task) for task in chain(first_tasks, remaining))
        finally:
            if not is_worker_thread():
                release_scratch()
        return

    from concurrent.futures import ThreadPoolExecutor  # Slow to load, and a small file needs no threads.

    cancelled = threading.Event()
    pool = ThreadPoolExecutor(workers, initializer=watch_for_cancel, initargs=(cancelled, *_cancel_events()))

    def in_order() -> Iterator[Result]:
        pending = deque(pool.submit(function, task) for task in first_tasks)
        while pending:
            result = pending.popleft().result()
            for next_task in islice(remaining, 1):
                pending.append(pool.submit(function, next_task))
            yield result

    try:
        yield in_order()
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def run_all(function: Callable[[Task], Result], tasks: Iterable[Task], workers: int) -> list[Result]:
    """Run every task on threads, and return the results in task order."""
    with results_of(function, tasks, workers) as results:
        return list(results)
