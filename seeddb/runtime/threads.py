"""Threads for kernels and queries, which release the GIL."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def as_finished(function: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Result]:
    """Results in no fixed order. The calling thread only waits, so it sees Ctrl-C at once."""
    pool = ThreadPoolExecutor(threads, "seeddb")
    try:
        for future in as_completed([pool.submit(function, item) for item in items]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def for_each(function: Callable[[Item], object], items: Iterable[Item], threads: int) -> None:
    for _ in as_finished(function, items, threads):
        pass
