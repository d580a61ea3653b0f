"""Progress travels as log records, so a library user sees none unless they ask."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

PROGRESS_LOG = logging.getLogger("seeddb.progress")


class Progress:
    """One step of a run. Each record on PROGRESS_LOG carries it in the attribute `progress`."""

    def __init__(self, step: str, total: int, done: int = 0) -> None:
        self.step, self.total, self.done = step, total, done
        self._done_before, self._started = done, time.monotonic()
        self.advance(0)

    def advance(self, amount: int = 1) -> None:
        self.done += amount
        PROGRESS_LOG.debug("%s: %d of %d", self.step, self.done, self.total, extra={"progress": self})

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Hide the other steps meanwhile, which are too short and too many to follow."""

        def is_own(record: logging.LogRecord) -> bool:
            return getattr(record, "progress", self) is self

        PROGRESS_LOG.addFilter(is_own)
        try:
            yield
        finally:
            PROGRESS_LOG.removeFilter(is_own)

    @property
    def seconds_left(self) -> float | None:
        if self.done == self._done_before:
            return None
        return (time.monotonic() - self._started) * (self.total - self.done) / (self.done - self._done_before)
