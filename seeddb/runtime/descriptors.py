"""Looking into a file that a DuckDB of this process may have locked.

DuckDB locks with `fcntl`, and closing any descriptor of a file drops all of a process's locks on it.
"""

import fcntl
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from seeddb.errors import InputError

_SIGNATURE = slice(8, 12), b"DUCK"
# A read lock on a whole file: `struct flock` starts with the kind of lock on Linux, and zeros mean all of it.
_READ_LOCK = fcntl.F_RDLCK.to_bytes(2, "little").ljust(32, b"\0")
_guard = threading.RLock()


def first_bytes(path: Path) -> bytes:
    """Enough of a regular file for `is_signed`, through a descriptor that is open already if there is one."""
    with _guard:
        for descriptor in _descriptors(path):
            with suppress(OSError):
                return os.pread(descriptor, _SIGNATURE[0].stop, 0)
        with path.open("rb") as file:
            return file.read(_SIGNATURE[0].stop)


def is_signed(head: bytes) -> bool:
    return head[_SIGNATURE[0]] == _SIGNATURE[1]


def is_database(path: str | os.PathLike[str]) -> bool:
    """Whether this is a DuckDB file. A pipe can be read only once, so it is never looked into."""
    with suppress(OSError, ValueError):
        return os.path.isfile(path) and is_signed(first_bytes(Path(path)))
    return False


@contextmanager
def sparing_locks(path: Path, read_only: bool | None = None) -> Iterator[None]:
    """Around opening a file for reading or writing, or (with None) closing it. Its readers keep their lock.

    The system lets a process pass its own locks, so a writer beside any other connection is refused here.
    """
    with _guard:
        others = _descriptors(path)
        readers = [descriptor for descriptor in others if _is_read_only(descriptor)]
        if read_only is not None and len(others) > len(readers) * read_only:
            raise InputError.at(
                path,
                "the index is locked by another connection in this process",
                "One may write an index or many may read it: close that connection first",
            )
        readers = readers if len(others) > (read_only is None) else []
        try:
            # Linux can tie a lock to a descriptor, where no other closing touches it.
            for descriptor in readers if hasattr(fcntl, "F_OFD_SETLK") and os.uname()[0] == "Linux" else ():
                with suppress(OSError):
                    fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, _READ_LOCK)
            yield
        finally:
            # Elsewhere the lock is taken again at once. This kind also tells others who holds it.
            for descriptor in _descriptors(path) if readers else ():
                with suppress(OSError):
                    fcntl.lockf(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)


def _descriptors(path: Path) -> list[int]:
    found = []
    with suppress(OSError):
        wanted = path.stat()
        for name in os.listdir("/proc/self/fd" if os.path.isdir("/proc/self/fd") else "/dev/fd"):
            with suppress(OSError):
                if os.path.samestat(os.fstat(int(name)), wanted):
                    found.append(int(name))
    return found


def _is_read_only(descriptor: int) -> bool:
    with suppress(OSError):
        return fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY
    return True
