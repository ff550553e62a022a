"""Running tasks on threads, with bounded look-ahead and prompt cancellation."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import TypeVar

from vdstools.core.arrays import release_scratch

Task = TypeVar("Task")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]
"""Called with the work done so far and the total."""

_worker = threading.local()


class _CancelledError(Exception):
    """Ends a task whose result nobody waits for any more."""


def usable_cpus() -> int:
    """The CPUs that this process may really use, given its affinity and its cgroup's quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min([count, *cgroup_quotas(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup"))]))


def cgroup_quotas(membership: Path, root: Path) -> Iterator[int]:
    """CPU quotas of our cgroup and its ancestors, in version 2 and version 1 form."""
    try:
        groups = [line.split(":", 2) for line in membership.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, name in groups:
        if controllers and "cpu" not in controllers.split(","):
            continue
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        group = Path(name.lstrip("/"))
        for level in (group, *group.parents):
            with suppress(OSError, ValueError):
                text = " ".join((root / controllers / level / file).read_text() for file in files)
                quota, period = map(int, text.split())
                if quota > 0:
                    yield math.ceil(quota / period)


def stop_if_cancelled() -> None:
    """Long tasks call this between steps, so that a failure or Ctrl-C need not wait for them."""
    cancelled: threading.Event | None = getattr(_worker, "cancelled", None)
    if cancelled is not None and cancelled.is_set():
        raise _CancelledError


@contextmanager
def results_of(function: Callable[[Task], Result], tasks: Iterable[Task], workers: int) -> Iterator[Iterator[Result]]:
    """Give the results in task order. No task is still running once the block is left."""
    remaining = iter(tasks)
    first = list(islice(remaining, 2 * workers))
    if workers == 1 or len(first) < 2:
        try:
            yield (function(task) for group in (first, remaining) for task in group)
        finally:
            if not hasattr(_worker, "cancelled"):
                release_scratch()
        return

    from concurrent.futures import ThreadPoolExecutor

    cancelled = threading.Event()
    pool = ThreadPoolExecutor(workers, initializer=setattr, initargs=(_worker, "cancelled", cancelled))

    def in_order() -> Iterator[Result]:
        pending = deque(pool.submit(function, task) for task in first)
        while pending:
            result = pending.popleft().result()
            pending.extend(pool.submit(function, task) for task in islice(remaining, 1))
            yield result

    try:
        yield in_order()
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def run_all(function: Callable[[Task], Result], tasks: Iterable[Task], workers: int) -> list[Result]:
    with results_of(function, tasks, workers) as results:
        return list(results)
