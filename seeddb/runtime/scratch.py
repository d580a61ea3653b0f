"""Temporary folders and files that go away, even after a kill."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from seeddb.errors import InputError
from seeddb.runtime.owners import is_dead, this_process

_PREFIX = "seeddb-run-"


@contextmanager
def scratch_folder(parent: Path | None, prefix: str = _PREFIX) -> Iterator[Path]:
    """A new folder, removed on the way out. Its name holds its owner.

    What killed runs of this host left in `parent` is removed first.
    """
    parent = parent or Path(tempfile.gettempdir())
    try:
        _sweep(parent, prefix)
        folder = Path(tempfile.mkdtemp(prefix=f"{prefix}{this_process()}-", dir=parent)).absolute()
    except OSError as error:
        raise InputError.at(
            parent, f"no temporary folder can be made here ({error.strerror})", "Choose a writable folder"
        ) from error
    try:
        yield folder
    finally:
        _remove(folder)


def _sweep(parent: Path, prefix: str) -> None:
    for folder in parent.iterdir():
        if folder.name.startswith(prefix) and is_dead(folder.name.removeprefix(prefix).rpartition("-")[0]):
            with suppress(OSError):
                if not folder.is_symlink() and folder.stat().st_uid == os.getuid():
                    _remove(folder)


def _remove(folder: Path) -> None:
    """After an interrupt, a slice that is still running may add a file in mid-removal."""
    for _ in range(3):
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            return
        time.sleep(0.02)
