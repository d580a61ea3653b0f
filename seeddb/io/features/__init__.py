"""Parsers of annotation: the feature table of GenBank and EMBL, and GFF3, GTF and BED."""
