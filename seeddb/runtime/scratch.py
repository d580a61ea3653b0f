"""Temporary folders and files that go away, even after a kill."""

import fcntl
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from seeddb.errors import InputError

_PREFIX = "seeddb-run-"
_LOCK = "lock"


@contextmanager
def scratch_folder(parent: Path | None, prefix: str = _PREFIX) -> Iterator[Path]:
    """A new folder, removed on the way out. Folders that killed runs left in `parent` are removed first."""
    parent = parent or Path(tempfile.gettempdir())
    try:
        _sweep(parent, prefix)
        folder = Path(tempfile.mkdtemp(prefix=prefix, dir=parent)).absolute()
    except OSError as error:
        raise InputError.at(
            parent, f"no temporary folder can be made here ({error.strerror})", "Choose a writable folder"
        ) from error
    try:
        with locked(folder):
            yield folder
    finally:
        _remove(folder)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Mark a folder as in use. The system lifts the mark when the process dies."""
    fresh = folder / f"{_LOCK}.{os.getpid()}"
    existing = (folder / _LOCK).exists()
    with (folder / _LOCK if existing else fresh).open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError.at(folder, "another run is using this folder", "Wait for it to end") from None
        except OSError:
            # Some cluster file systems have no locks. There, `_sweep` removes nothing.
            pass
        if not existing:
            # The mark gets its name only once it is held, so that no sweep finds it free.
            fresh.rename(folder / _LOCK)
        yield


def _sweep(parent: Path, prefix: str) -> None:
    for folder in parent.iterdir():
        if folder.name.startswith(prefix) and not folder.is_symlink():
            with suppress(OSError), (folder / _LOCK).open("r+") as file:
                if folder.stat().st_uid == os.getuid():
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    _remove(folder)


def _remove(folder: Path) -> None:
    """After an interrupt, a slice that is still running may add a file in mid-removal."""
    for _ in range(3):
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            return
        time.sleep(0.02)
