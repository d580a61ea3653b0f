"""One run at a time in a folder that outlives its runs, whichever nodes they are on."""

import fcntl
import itertools
import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from seeddb.errors import InputError
from seeddb.runtime.owners import is_dead, this_process

log = logging.getLogger(__name__)

_BEAT_SECONDS = 1.0
# Long enough for a busy node and a slow file server to show a beat.
_SILENT_SECONDS = 15.0


@contextmanager
def claimed(folder: Path) -> Iterator[bool]:
    """Yield whether the last owner has surely ended. One that merely fell silent may yet wake.

    The file `lock` keeps out runs of this node. For other nodes, `lock.owner` holds the owner and a count
    that rises while it lives.
    """
    busy = InputError.at(folder, "another run is using this folder", "Wait for it to end")
    mark = folder / "lock.owner"
    with (folder / "lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise busy from None
        except OSError:
            pass  # Some file systems have no locks.
        last = _read(mark)
        ended = not last or is_dead(last.partition(" ")[0])
        if not ended and _changes(mark, last):
            raise busy
        with _beating(mark):
            yield ended


def _read(mark: Path) -> str:
    try:
        return mark.read_text(errors="replace")
    except FileNotFoundError:
        return ""


def _changes(mark: Path, last: str) -> bool:
    log.info("Watching for up to %.0f s whether another run still uses %s", _SILENT_SECONDS, mark.parent)
    deadline = time.monotonic() + _SILENT_SECONDS
    while _read(mark) == last and time.monotonic() < deadline:
        time.sleep(_BEAT_SECONDS / 4)
    return _read(mark) not in (last, "")


@contextmanager
def _beating(mark: Path) -> Iterator[None]:
    owner, counts, stopped = this_process(), itertools.count(), threading.Event()

    def beat() -> None:
        # Never emptied, and closed each time: NFS shows others a change only then.
        with open(os.open(mark, os.O_WRONLY | os.O_CREAT, 0o666), "w") as file:
            file.write(f"{owner} {next(counts)}".ljust(64))

    def keep_beating() -> None:
        while not stopped.wait(_BEAT_SECONDS):
            with suppress(OSError):
                beat()

    beat()
    heart = threading.Thread(target=keep_beating, daemon=True)
    heart.start()
    try:
        yield
    finally:
        stopped.set()
        heart.join()
        with suppress(OSError):
            mark.unlink()
