"""Benchmarks of the tools around a search."""
