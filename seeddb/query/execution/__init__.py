"""How a search runs: its job, the genomes in memory, and its stages in slices."""
