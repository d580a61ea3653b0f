"""Numba kernels. They take and return plain arrays, and know nothing of DuckDB or files."""
