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
    """The same items. Another thread makes each when it is asked for, while the main thread only waits.

    If a signal ends that wait, `interrupt` is called until the generator has been closed.
    """
    if threading.current_thread() is not threading.main_thread():
        yield from items
        return
    pool, wrapped = ThreadPoolExecutor(1, "seeddb"), ((item,) for item in items)
    step = pool.submit(next, wrapped, None)
    try:
        while made := step.result():
            yield made[0]
            step = pool.submit(next, wrapped, None)
    finally:
        is_running, closing = not step.done(), pool.submit(items.close)
        pool.shutdown(wait=False)
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while is_running and not closing.done() and time.monotonic() < deadline:
            interrupt()
            wait([closing], _REPEAT_SECONDS)
        if not is_running:
            closing.result()
