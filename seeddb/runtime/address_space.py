"""Living under `ulimit -v` or `ulimit -d`, which count what is reserved and never used."""

import os
import resource
from contextlib import suppress

# What the libraries map and the threads reserve beyond the memory in use, measured with --align on two fungi.
UNUSED = 600_000_000

_M_ARENA_MAX = -8


def address_limit() -> int | None:
    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)


def reserve_little() -> None:
    """Under a limit, keep the allocators from reserving 2 GB. This must come before Arrow and NumPy load."""
    if address_limit() is None:
        return
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("POLARS_MAX_THREADS", "2")
    import ctypes

    # glibc reserves 64 MB for each thread that allocates.
    with suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
