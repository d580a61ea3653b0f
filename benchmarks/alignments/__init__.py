"""Gapped alignments, chains and nets."""
