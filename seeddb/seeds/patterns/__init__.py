"""Seed patterns: notation, catalogue, sensitivity and design."""
