"""Further Python processes, for work that is too much Python for threads to share.

`multiprocessing` would fork beside DuckDB's threads, or else run the user's main module again.
"""

import gc
import logging
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from logging.handlers import BufferingHandler
from typing import IO, Any, cast

from seeddb.errors import SeeddbError

# Runs a function of a module with some arguments.
Call = Callable[..., Any]


@contextmanager
def helper_process() -> Iterator[Call]:
    """One thread at a time may call it. Its errors and warnings become this process's."""
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    # In a session of its own it gets no Ctrl-C. If this process is killed, it finds its input closed.
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        start_new_session=True,
    )
    requests, answers = cast(IO[bytes], child.stdin), cast(IO[bytes], child.stdout)

    def call(function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            pickle.dump((function, arguments), requests)
            requests.flush()
            result, error, warnings = pickle.load(answers)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            raise SeeddbError(
                f"A helper process ended with the code {child.wait()}. If it ran out of memory, "
                "lower --threads. Then run the command again."
            ) from None
        for name, text in warnings:
            logging.getLogger(name).warning("%s", text)
        if error:
            raise error
        return result

    try:
        yield call
    finally:
        child.kill()
        child.wait()
        for pipe in (requests, answers):
            with suppress(OSError):
                pipe.close()


def _serve(requests: IO[bytes], answers: IO[bytes]) -> None:
    warnings = BufferingHandler(sys.maxsize)
    logging.getLogger("seeddb").addHandler(warnings)
    while True:
        function, arguments = pickle.load(requests)
        result = error = None
        try:
            result = function(*arguments)
        except Exception as failure:
            error = failure
        pickle.dump((result, error, [(own.name, own.getMessage()) for own in warnings.buffer]), answers)
        answers.flush()
        warnings.flush()


if __name__ == "__main__":
    gc.set_threshold(200_000)
    with suppress(EOFError, BrokenPipeError):
        _serve(sys.stdin.buffer, sys.stdout.buffer)
    os._exit(0)
