"""Genes, probes and proteins against an index."""
