"""Which process owns a folder, and whether it has died.

A lock cannot tell: on GPFS, BeeGFS and Lustre with `localflock`, other nodes do not see it.
"""

import hashlib
import os
import socket
from contextlib import suppress
from pathlib import Path


def this_process() -> str:
    return f"{_host()}-{os.getpid()}"


def is_dead(owner: str) -> bool:
    """True only if that is certain, which it never is for a process of another host."""
    host, _, pid = owner.partition("-")
    if host != _host() or not pid.isdecimal():
        return False
    try:
        os.kill(int(pid), 0)
    except ProcessLookupError:
        return True
    except (OSError, OverflowError):
        pass
    return False


def _host() -> str:
    """Equal where process ids mean the same. Containers may share a host name, a kernel, or both."""
    parts = [socket.gethostname()]
    with suppress(OSError):
        parts.append(Path("/proc/sys/kernel/random/boot_id").read_text())
    with suppress(OSError):
        parts.append(os.readlink("/proc/self/ns/pid"))
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]
