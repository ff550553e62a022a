"""Running tasks on an existing Dask cluster. Only plans and index entries pass through this process."""

import logging
import pickle
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, Self, TypeVar

from vdstools.errors import StorageError, UsageError, VdsToolsError, import_extra
from vdstools.files.location import redact
from vdstools.version import __version__

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_SECONDS = 20
_WORKER_SECONDS = 600  # How long a cluster may take to start its first worker.
_TASKS_AHEAD_A_THREAD = 4
_LONGEST_CAUSE = 300  # Dask's errors can quote whole tasks.


class _Parcel:
    """Pickled by us, so that Dask neither takes it apart nor logs the credentials in it."""

    def __init__(self, content: object) -> None:
        self.release = __version__
        self.data = pickle.dumps(content)

    def open(self) -> Any:
        """The content, on a worker that has the same release."""
        if self.release != __version__:
            raise UsageError(
                f"the cluster has vdstools {__version__}, and the client {self.release}", advice="install one release"
            )
        return pickle.loads(self.data)


def _call(function: Callable[[Any], Any], task: _Parcel) -> tuple[Any, Exception | None]:
    """Run a task on a worker, and return its result or its error."""
    try:
        return function(task.open()), None
    except Exception as error:  # Raised again in the client; here Dask would log it with the arguments.
        return None, error


class Cluster:
    """A connection to the scheduler of a Dask cluster that someone else started."""

    def __init__(self, address: str) -> None:
        self._distributed = import_extra("distributed", "dask", "--scheduler")
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            self._client = self._distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except ValueError as error:
            raise UsageError(
                f"cannot read the scheduler address {redact(address)}", advice="write tcp://HOST:PORT"
            ) from error
        except OSError as error:
            raise StorageError(f"cannot reach the Dask scheduler at {redact(address)}") from error

    @contextmanager
    def results_of(
        self, function: Callable[[Task], Result], tasks: Iterable[Task], *, ahead: int = 0
    ) -> Iterator[Iterator[Result]]:
        """Give the results in task order. Dask runs a task again if its worker is lost."""
        client = self._client
        remaining = iter(tasks)
        pending: deque[Any] = deque()

        def submit(*call: Any) -> Any:
            return client.submit(*call, key=f"vdstools-{uuid.uuid4().hex}")

        def in_order() -> Iterator[Result]:
            with _cluster_errors():
                client.wait_for_workers(1, timeout=_WORKER_SECONDS)
                # A task, not scattered data: what a lost worker held can then be made again.
                shared = submit(_Parcel.open, _Parcel(function))
                window = max(ahead, _TASKS_AHEAD_A_THREAD * sum(client.nthreads().values()))
            while True:
                with _cluster_errors():
                    for task in islice(remaining, window - len(pending)):
                        pending.append(submit(_call, shared, _Parcel(task)))
                    if not pending:
                        return
                    result, error = pending.popleft().result()
                if error:
                    raise error
                yield result

        try:
            yield in_order()
        except Exception:
            # Tasks cannot be stopped midway, and none may still write when the caller starts afresh.
            with suppress(Exception):
                self._distributed.wait(list(pending))
            raise
        finally:
            with suppress(Exception):
                client.cancel(list(pending))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._client.close()


@contextmanager
def _cluster_errors() -> Iterator[None]:
    """Turn a failure of Dask itself into a StorageError."""
    try:
        yield
    except VdsToolsError:
        raise
    except Exception as error:
        cause = redact(f"{type(error).__name__}: {error}")[:_LONGEST_CAUSE]
        raise StorageError(
            f"the Dask cluster failed ({cause})", advice="its workers need vdstools with the cloud extra"
        ) from error
