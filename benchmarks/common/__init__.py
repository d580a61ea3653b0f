"""What all benchmarks share: running and timing a command, reading its output, writing tables."""
