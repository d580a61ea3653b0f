"""Messages and progress on standard error: a bar on a terminal, and plain lines elsewhere."""

import logging
import re
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from seeddb.runtime.progress import PROGRESS_LOG, Progress

_BAR_WIDTH = 24
_BAR_SECONDS, _LINE_SECONDS = 0.1, 10.0
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """A name must not be able to move the cursor."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


class _Handler(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._terminal = sys.stderr.isatty()
        self._shown = time.monotonic()
        self._drawn = False

    def emit(self, record: logging.LogRecord) -> None:
        progress = getattr(record, "progress", None)
        if progress is not None:
            self._show(progress)
        elif record.name == "seeddb.sql":
            self.write(record.getMessage())
        elif self._terminal or not getattr(record, "terminal_only", False):
            level = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
            self.write(f"seeddb: {level}{record.getMessage()}")

    def write(self, line: str | None) -> None:
        text = "\r\x1b[K" * self._drawn + ("" if line is None else printable(line) + "\n")
        self._drawn = False
        self._put(text)

    def _show(self, progress: Progress) -> None:
        if progress.done >= progress.total:
            self.write(None)
            return
        pause = _BAR_SECONDS * self._drawn if self._terminal else _LINE_SECONDS
        if time.monotonic() - self._shown < pause:
            return
        self._shown = time.monotonic()
        share, left = progress.done / progress.total, progress.seconds_left
        state = f"{share:.0%}" + ("" if left is None else f", about {_duration(left)} left in this step")
        if self._terminal:
            bar = ("#" * round(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, ".")
            line = printable(f"{progress.step} [{bar}] {state}")
            self._put("\r\x1b[K" + line[: shutil.get_terminal_size().columns - 1])
            self._drawn = True
        else:
            self.write(f"seeddb: {progress.step}: {state}")

    @staticmethod
    def _put(text: str) -> None:
        try:
            sys.stderr.write(text)
            sys.stderr.flush()
        except OSError:
            pass


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


@contextmanager
def messages() -> Iterator[None]:
    handler, log = _Handler(), logging.getLogger("seeddb")
    log.addHandler(handler)
    set_detail(quiet=False)
    try:
        yield
    finally:
        handler.write(None)
        log.removeHandler(handler)
        for name in ("seeddb", "seeddb.sql", PROGRESS_LOG.name):
            logging.getLogger(name).setLevel(logging.NOTSET)


def set_detail(quiet: bool, show_sql: bool = False) -> None:
    logging.getLogger("seeddb").setLevel(logging.WARNING if quiet else logging.INFO)
    PROGRESS_LOG.setLevel(logging.WARNING if quiet else logging.DEBUG)
    logging.getLogger("seeddb.sql").setLevel(logging.DEBUG if show_sql else logging.WARNING)
