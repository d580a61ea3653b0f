"""From alignments to chains, and to nets, in which each base is aligned once."""
