"""The index file: its size, and the time to build and read it."""
