"""Arrays as the kernels take them."""

import numpy as np
from numpy.typing import NDArray


def frozen(values: NDArray) -> NDArray:
    """A read-only view. Numba would compile a kernel again for each mix of those and writable arrays."""
    view = np.asarray(values).view()
    view.flags.writeable = False
    return view


def run_rows(starts: NDArray, counts: NDArray) -> NDArray:
    """The indices of all rows in the runs."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())


def release_memory() -> None:
    """Give freed memory back to the system. Arrow's allocator and that of NumPy cannot use each other's."""
    import pyarrow as pa

    pa.default_memory_pool().release_unused()
    pa.system_memory_pool().release_unused()
