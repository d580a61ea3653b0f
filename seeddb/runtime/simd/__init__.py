"""Vector operations and machine instructions for kernels."""
