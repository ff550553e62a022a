"""Running tasks on an existing Dask cluster. Only plans and index entries pass through this process."""

import logging
import pickle
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from itertools import islice
from typing import Any, NamedTuple, Self, TypeVar

from vdstools.batch.dask_versions import mismatches
from vdstools.core.arrays import release_scratch
from vdstools.core.parallel import watch_for_cancel
from vdstools.errors import StorageError, UsageError, VdsToolsError, import_extra
from vdstools.files.location import redact
from vdstools.files.remote.transfers import Transfers
from vdstools.version import __version__

Task = TypeVar("Task")
Result = TypeVar("Result")

CONNECT_SECONDS = 20
WORKER_SECONDS = 600  # How long a cluster may be without any worker.
_POLL_SECONDS = 0.25
_TASKS_AHEAD_A_THREAD = 4
_FEWEST_TASKS_AHEAD = 8  # An adaptive cluster starts workers only for tasks that wait.
_MOST_RESULTS_A_TASK_AHEAD = 16  # Finished tasks that may wait for an earlier one, as a multiple of the window.
_LONGEST_CAUSE = 300  # Dask's errors can quote whole tasks.
_TALKATIVE_LOGGERS = ("distributed", "distributed.client")


class KilledWorkersError(StorageError):
    """Every worker that ran a task has died."""


class _Parcel:
    """Pickled by us, so that Dask neither takes it apart nor logs the credentials in it. Each worker opens its own."""

    def __init__(self, data: bytes, release: str = __version__) -> None:
        self._data = data
        self._release = release

    @cached_property
    def content(self) -> Any:
        if self._release != __version__:
            raise UsageError(
                f"a worker has vdstools {__version__}, and the client {self._release}", advice="install one release"
            )
        return pickle.loads(self._data)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Parcel, (self._data, self._release)


def _hold(parcel: _Parcel) -> _Parcel:
    return parcel


class _Cancellation(threading.Event):
    """Set once nobody wants the result of the task that this thread of a worker runs. Dask would let it run on."""

    def __init__(self) -> None:
        from distributed import get_worker  # For the dask extra.

        super().__init__()
        worker = get_worker()
        self._task = worker.state.tasks.get(worker.get_current_task())

    def is_set(self) -> bool:
        return self._task is None or self._task.state == "cancelled"


def _call(function: _Parcel, task: _Parcel) -> tuple[Any, Exception | None]:
    """Run a task on a worker, and return its result or its error."""
    watch_for_cancel(_Cancellation())
    try:
        return function.content(task.content), None
    except Exception as error:  # Raised again in the client; here Dask would log it with the arguments.
        return None, error
    finally:
        watch_for_cancel()
        release_scratch()


class _Submitted(NamedTuple):
    task: _Parcel
    future: Any


class Cluster:
    """A connection to the scheduler of a Dask cluster that someone else started."""

    def __init__(self, address: str) -> None:
        self._distributed = import_extra("distributed", "dask", "--scheduler")
        for name in _TALKATIVE_LOGGERS:
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # A table of all versions. We name those that matter.
                self._client = self._connect(address)
        except ValueError as error:
            raise UsageError(
                f"cannot read the scheduler address {redact(address)}", advice="write tcp://HOST:PORT"
            ) from error
        except Exception as error:
            raise StorageError(
                f"cannot reach the Dask scheduler at {redact(address)}",
                advice=f"check the address, and that it runs distributed {self._distributed.__version__} as we do",
            ) from error
        self._thread_count = 0
        self._counted_at = 0.0
        self._had_workers_at = time.monotonic()
        try:
            self._require_same_versions()
        except BaseException:
            self.close()
            raise

    def _connect(self, address: str) -> Any:
        """Dask's own time limit does not cover a port on which another kind of server listens."""
        connect = partial(self._distributed.Client, address, timeout=CONNECT_SECONDS, set_as_default=False)
        return Transfers().start(connect).result(1.5 * CONNECT_SECONDS)

    def _require_same_versions(self) -> None:
        """Under another release of Dask, tasks may hang and never fail."""
        if found := mismatches(self._client, ("vdstools", "distributed")):
            raise UsageError(f"the Dask cluster does not suit this machine: {found}", advice="install the same on all")

    @contextmanager
    def results_of(
        self,
        function: Callable[[Task], Result],
        tasks: Iterable[Task],
        *,
        if_killed: Callable[[KilledWorkersError], Result] | None = None,
    ) -> Iterator[Iterator[Result]]:
        """Give the results in task order. Dask runs a task again if its worker is lost.

        `if_killed` makes the result of a task that is the death of every worker. Without it, such a task raises.
        """
        pending: deque[_Submitted] = deque()
        try:
            yield self._in_order(_Parcel(pickle.dumps(function)), iter(tasks), pending, if_killed)
        except Exception:
            # A cancelled task cannot be waited for, and none may still write when the caller starts afresh.
            with suppress(Exception):
                self._wait_for_all(pending)
            raise
        finally:
            with suppress(Exception):
                self._client.cancel([submitted.future for submitted in pending])

    def _in_order(
        self,
        function: _Parcel,
        tasks: Iterator[Any],
        pending: deque[_Submitted],
        if_killed: Callable[[KilledWorkersError], Any] | None,
    ) -> Iterator[Any]:
        # The plan of a survey is large, and goes out once. As a task's result it outlives a lost worker.
        shared = function if if_killed else self._submit(_hold, function)
        finished_ahead = 0
        while True:
            window = max(_FEWEST_TASKS_AHEAD, _TASKS_AHEAD_A_THREAD * self._threads())
            room = window + min(finished_ahead, _MOST_RESULTS_A_TASK_AHEAD * window) - len(pending)
            for task in islice(tasks, max(0, room)):
                parcel = _Parcel(pickle.dumps(task))
                pending.append(_Submitted(task=parcel, future=self._submit(_call, shared, parcel)))
            if not pending:
                return
            if not self._ends_soon(pending[0].future):
                finished_ahead = sum(submitted.future.done() for submitted in pending)
                continue
            finished_ahead = max(0, finished_ahead - 1)
            try:
                yield self._result_of_first(function, pending)
            except KilledWorkersError as error:
                if if_killed is None:
                    raise
                yield if_killed(error)

    def _result_of_first(self, function: _Parcel, pending: deque[_Submitted]) -> Any:
        """Dask blames every task that was on a worker when it died. Running one alone shows whether it is guilty."""
        first = pending.popleft()
        with suppress(KilledWorkersError):
            return self._result(first.future)
        self._wait_for_all(pending)
        alone = self._submit(_call, function, first.task)
        self._wait_for_all([_Submitted(task=first.task, future=alone)])
        return self._result(alone)

    def _submit(self, *call: Any) -> Any:
        with self._named_failures():
            return self._client.submit(*call, key=f"vdstools-{uuid.uuid4().hex}")

    def _result(self, future: Any) -> Any:
        with self._named_failures():
            result, error = future.result()
        if error:
            raise error
        return result

    def _ends_soon(self, future: Any) -> bool:
        if not future.done():
            with suppress(Exception):  # Its failure is for whoever takes its result.
                future.exception(timeout=_POLL_SECONDS)
        return bool(future.done())

    def _wait_for_all(self, pending: Iterable[_Submitted]) -> None:
        for submitted in pending:
            while not self._ends_soon(submitted.future):
                self._threads()

    def _threads(self) -> int:
        """How many tasks the cluster can run at once. Raises if it has long had no worker."""
        now = time.monotonic()
        if now - self._counted_at < _POLL_SECONDS:
            return self._thread_count
        earlier_count = self._thread_count
        with self._named_failures():
            self._thread_count = sum(self._client.nthreads().values())
        self._counted_at = now
        if self._thread_count and not earlier_count:
            self._require_same_versions()
        if self._thread_count:
            self._had_workers_at = now
        elif now - self._had_workers_at > WORKER_SECONDS:
            raise StorageError(f"the Dask cluster has had no worker for {WORKER_SECONDS} seconds")
        return self._thread_count

    @contextmanager
    def _named_failures(self) -> Iterator[None]:
        """Turn a failure of Dask itself into a StorageError."""
        try:
            yield
        except VdsToolsError:
            raise
        except self._distributed.KilledWorker:
            raise KilledWorkersError(
                "every worker of the cluster that took it on has died", advice="they may have too little memory for it"
            ) from None
        except Exception as error:
            if self._client.status != "running" or isinstance(error, CancelledError):
                raise StorageError("the Dask scheduler has gone, or has cancelled our tasks") from None
            cause = redact(f"{type(error).__name__}: {error}")[:_LONGEST_CAUSE]
            advice = mismatches(self._client, ("vdstools", "distributed", "python", "numpy"))
            advice = advice or "its scheduler and workers need this release of vdstools, with the same extras"
            raise StorageError(f"the Dask cluster failed ({cause})", advice=advice) from error

    def close(self) -> None:
        """Disconnect. The cluster goes on running."""
        with suppress(OSError):
            self._client.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
