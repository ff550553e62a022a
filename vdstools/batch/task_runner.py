"""Where the tasks that write one VDS run."""

from collections.abc import Iterator
from contextlib import contextmanager

from vdstools.errors import UsageError
from vdstools.files.location import Location
from vdstools.vds.write.builder import Runner, thread_runner


@contextmanager
def open_runner(output: Location, *, scheduler: str | None, workers: int) -> Iterator[Runner]:
    """Our own threads, or a Dask cluster."""
    if not scheduler:
        yield thread_runner(workers)
        return
    if not output.is_remote:
        raise UsageError(
            "a cluster shares one survey only when it goes to a bucket", advice="for local files use --output-dir"
        )
    from vdstools.batch.dask_cluster import Cluster  # For the dask extra.

    with Cluster(scheduler) as cluster:
        yield lambda work, tasks: cluster.results_of(work.run, tasks)
