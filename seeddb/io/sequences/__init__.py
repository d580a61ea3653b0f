"""Readers of FASTA, FASTQ and 2bit."""
