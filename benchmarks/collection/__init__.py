"""Many genomes: all pairs, variants, multiple alignments."""
