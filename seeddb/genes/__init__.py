"""Genes: carrying annotation from a reference into other genomes."""
