"""Threads for kernels and queries, which release the GIL."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import suppress
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# What a thread of `read_ahead` may have waiting. A stopped one needs room for two.
_RESULTS_AHEAD = 3


def as_finished(function: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Result]:
    """Results in no fixed order. The main thread only waits, so it sees Ctrl-C at once."""
    if threads == 1 and threading.current_thread() is not threading.main_thread():
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads, "seeddb")
    try:
        for future in as_completed([pool.submit(function, item) for item in items]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def for_each(function: Callable[[Item], object], items: Iterable[Item], threads: int) -> None:
    for _ in as_finished(function, items, threads):
        pass


def in_order(function: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Result]:
    """The calling thread is one of the threads: it fetches the items and uses the results, a few ahead."""
    if threads == 1:
        yield from map(function, items)
        return
    pool, waiting = ThreadPoolExecutor(threads - 1, "seeddb"), deque[Future[Result]]()
    try:
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def read_ahead(
    function: Callable[[Item], Iterable[Result]], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """All that `function` yields for each item, in order. Other threads work ahead on later items."""
    if threads == 1:
        yield from (result for item in items for result in function(item))
        return
    pool, stopped = ThreadPoolExecutor(threads, "seeddb"), threading.Event()
    started: deque[tuple[Future[None], queue.Queue[tuple[Result] | None]]] = deque()

    def produce(item: Item, results: queue.Queue[tuple[Result] | None]) -> None:
        try:
            for result in function(item):
                results.put((result,))
                if stopped.is_set():
                    return
        finally:
            results.put(None)

    def first_results() -> Iterator[Result]:
        future, results = started[0]
        while wrapped := results.get():
            yield wrapped[0]
        started.popleft()
        future.result()

    try:
        for item in items:
            results: queue.Queue[tuple[Result] | None] = queue.Queue(_RESULTS_AHEAD)
            started.append((pool.submit(produce, item, results), results))
            if len(started) > 2 * threads:
                yield from first_results()
        while started:
            yield from first_results()
    finally:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)
        for _, results in started:
            with suppress(queue.Empty):
                while True:
                    results.get_nowait()
