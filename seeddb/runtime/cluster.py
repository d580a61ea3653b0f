"""Dask distributed as a place to run slices. It is imported only if a cluster is asked for."""

import logging
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from seeddb.errors import SeeddbError, UsageError
from seeddb.runtime.resources import LEAST_MEMORY, Resources

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
_LOOK_SECONDS, _STALL_SECONDS = 2.0, 30.0
# Of the memory at which Dask pauses a worker. The rest is for Dask itself.
_USABLE = 0.9
# What a worker of 700 MB has with Dask's default thresholds.
_LEAST_BUDGET = 500_000_000


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client

    @property
    def threads(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def fitted(self, resources: Resources) -> Resources:
        """The resources by which to size slices, so that they fit every worker that has joined."""
        workers = self._client.run(_allowance, on_error="ignore").values()
        offers = [
            replace(resources, threads=threads, memory=max(memory, _LEAST_BUDGET))
            for threads, memory in workers
            if memory
        ]
        return min([resources, *offers], key=lambda offer: offer.thread_memory)

    def as_finished(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        """Dask runs the slices of a worker that dies again elsewhere."""
        import distributed

        # Only `waiting` holds on to a future, so the scheduler forgets each slice once it is done.
        waiting = {self._client.submit(function, item, pure=False) for item in items}
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for future in waiting:
            future.add_done_callback(done.put)
        try:
            while waiting:
                future = self._next(done)
                waiting.remove(future)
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
            with suppress(Exception):
                self._client.cancel(list(waiting))

    def tell_workers(self, function: Callable[..., None], *arguments: Any) -> None:
        with suppress(Exception):
            self._client.run(function, *arguments, on_error="ignore")

    def _next(self, done: queue.SimpleQueue[Any]) -> Any:
        """Dask waits for ever on a paused worker, which has nothing of ours that it could spill."""
        moving, warned = time.monotonic(), False
        while True:
            with suppress(queue.Empty):
                return done.get(timeout=_LOOK_SECONDS)
            workers = self._client.scheduler_info(n_workers=-1)["workers"]
            paused = [address for address, worker in workers.items() if worker["status"] == "paused"]
            busy = any(
                worker["metrics"].get("task_counts", {}).get("executing") for worker in workers.values()
            )
            if busy or (workers and not paused):
                moving = time.monotonic()
            elif time.monotonic() - moving < _STALL_SECONDS:
                continue
            elif paused:
                raise SeeddbError(
                    f"The run cannot advance: Dask has paused the worker {paused[0]}, whose memory is nearly "
                    "full. Restart the workers with a higher --memory-limit, and run again; "
                    "--resume keeps finished slices."
                )
            elif not warned:
                log.warning("The cluster has no workers left. The run goes on when one joins.")
                warned = True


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
    if not shared.parent.is_dir():
        raise SeeddbError(
            f"A worker cannot see {shared.parent}. Put the index, and --temp-dir or --resume, "
            "on storage that all workers share."
        )
    import distributed

    threads, memory = _allowance(distributed.get_worker())
    if memory and memory < _LEAST_BUDGET:
        raise SeeddbError(
            f"A worker has only {memory // 10**6} MB before Dask pauses it. "
            f"Start the workers with a --memory-limit that leaves them {_LEAST_BUDGET // 10**6} MB."
        )
    return replace(resources, threads=threads, memory=memory or resources.memory)


def _allowance(dask_worker: Any) -> tuple[int, int | None]:
    """A worker's threads, and the memory that it may fill before Dask pauses or ends it."""
    import dask

    manager = dask_worker.memory_manager
    shares = [manager.memory_pause_fraction, dask.config.get("distributed.worker.memory.terminate")]
    share = min((limit * _USABLE for limit in shares if limit), default=1)
    return dask_worker.state.nthreads, int(manager.memory_limit * share) if manager.memory_limit else None
