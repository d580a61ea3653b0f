"""Patterns, and the hashing of bases into key-sorted seeds."""
