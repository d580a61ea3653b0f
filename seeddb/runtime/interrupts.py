"""Ctrl-C during a query. Python handles a signal only on the main thread, and only between its own steps."""

import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

Item = TypeVar("Item")

# DuckDB forgets an interrupt when the next statement starts, so it is repeated. It hears none within one call
# of a function, which is then left to end on its own.
_REPEAT_SECONDS, _PATIENCE_SECONDS = 0.02, 0.5


def interruptible(
    items: Generator[Item, None, None], interrupt: Callable[[], None]
) -> Generator[Item, None, None]:
    """Yield the same items. Another thread makes each on demand, while the main thread only waits.

    If a signal ends that wait, `interrupt` is called until the generator has been closed.
    """
    if threading.current_thread() is not threading.main_thread():
        yield from items
        return
    pool, wrapped = ThreadPoolExecutor(1, "seeddb"), ((item,) for item in items)
    try:
        while made := pool.submit(next, wrapped, None).result():
            yield made[0]
    finally:
        closing, deadline = pool.submit(items.close), time.monotonic() + _PATIENCE_SECONDS
        pool.shutdown(wait=False)
        while not wait([closing], _REPEAT_SECONDS).done and (
            closing.running() or time.monotonic() < deadline
        ):
            interrupt()
        if closing.done():
            closing.result()
