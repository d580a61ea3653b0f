"""Choosing patterns, and hashing."""
