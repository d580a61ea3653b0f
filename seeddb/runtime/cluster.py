"""Dask distributed as a place to run slices. It is imported only if a cluster is asked for."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from seeddb.errors import SeeddbError, UsageError
from seeddb.runtime.resources import LEAST_MEMORY, Resources

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client

    @property
    def threads(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def as_finished(self, function: Callable[[Any], None], items: Sequence[Any]) -> Iterator[None]:
        """Dask runs the slices of a worker that dies again elsewhere."""
        import distributed

        futures = [self._client.submit(function, item, pure=False) for item in items]
        waiting = distributed.as_completed(futures, loop=self._client.loop)
        # Only `waiting` holds a future now, so the scheduler forgets each slice once it is done.
        del futures
        try:
            for future in waiting:
                yield future.result()
        except (
            distributed.KilledWorker,
            distributed.CancelledError,
            distributed.comm.CommClosedError,
        ) as error:
            raise SeeddbError(
                f"The cluster lost a slice ({type(error).__name__}). Check that the scheduler is up and that "
                "the workers have enough memory, and run again; --resume keeps finished slices."
            ) from error
        finally:
            waiting.clear()

    def tell_workers(self, function: Callable[..., None], *arguments: Any) -> None:
        with suppress(Exception):
            self._client.run(function, *arguments, on_error="ignore")


@contextmanager
def open_cluster(resources: Resources, scratch: Path) -> Iterator[Cluster | None]:
    if resources.cluster is None:
        yield None
        return
    try:
        import dask
        import distributed
    except ImportError:
        raise UsageError("--cluster needs Dask. Install seeddb with its extra: seeddb[cluster].") from None
    with ExitStack() as stack:
        address = resources.cluster
        if address == "local":
            # The workers share what --memory leaves beside this process.
            spare = resources.memory - LEAST_MEMORY // 2
            workers = max(1, min(resources.threads, spare // LEAST_MEMORY))
            # seeddb keeps its own memory in bounds, and Dask has nothing of it to spill.
            relaxed = {
                f"distributed.worker.memory.{name}": False
                for name in ("target", "spill", "pause", "terminate")
            }
            stack.enter_context(dask.config.set(relaxed | {"temporary-directory": str(scratch)}))
            local = distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                memory_limit=max(LEAST_MEMORY, spare // workers),
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                worker_dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
            address = stack.enter_context(local).scheduler_address
        try:
            client = stack.enter_context(
                distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            )
        except OSError as error:
            raise SeeddbError(
                f"No Dask scheduler answers at {address}. "
                "Start one with `dask scheduler`, or use --cluster local."
            ) from error
        if not client.nthreads():
            log.info("Waiting for a worker to join %s", address)
            client.wait_for_workers(1)
        yield Cluster(client)


def worker_resources(resources: Resources, shared: Path) -> Resources:
    """The threads and memory of the worker that calls this. It must see the file `shared`'s folder."""
    import distributed

    if not shared.parent.is_dir():
        raise SeeddbError(
            f"A worker cannot see {shared.parent}. Put the index, and --temp-dir or --resume, "
            "on storage that all workers share."
        )
    worker = distributed.get_worker()
    memory = max(LEAST_MEMORY, worker.memory_manager.memory_limit or resources.memory)
    return replace(resources, threads=worker.state.nthreads, memory=memory)
