"""Delimited text, and the readers of search results. All intervals come back 0-based and half-open."""

from seeddb.io.tables.alignments import read_paf, read_paf_or_segments, read_segments
from seeddb.io.tables.hits import read_hits
from seeddb.io.tables.pairs import read_pairs

__all__ = ["read_hits", "read_paf", "read_paf_or_segments", "read_pairs", "read_segments"]
