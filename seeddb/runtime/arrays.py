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


def sort_order(*keys: NDArray) -> NDArray:
    """Return the stable order of rows by integer keys, the first foremost.

    It is several times quicker than `np.lexsort`, since NumPy sorts plain numbers with vectors.
    """
    order = rows = np.arange(len(keys[0]))
    bits = len(rows).bit_length()
    for key in reversed(keys if len(rows) else ()):
        values = np.subtract(key, key.min(), dtype=np.int64)
        # A word holds the row and as much of the key as fits, which is nearly always all.
        for shift in range(0, int(values.max()).bit_length(), 63 - bits):
            packed = (values[order] >> shift & (1 << 63 - bits) - 1) << bits | rows
            packed.sort()
            order = order[packed & (1 << bits) - 1]
    return order


def release_memory() -> None:
    """Give freed memory back to the system. Arrow's allocator and that of NumPy cannot use each other's."""
    import pyarrow as pa

    pa.default_memory_pool().release_unused()
    pa.system_memory_pool().release_unused()
