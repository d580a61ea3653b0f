"""From the anchors of two genomes to their significant alignments, by the aligner of `seeddb.aligner`."""
