"""Questions about many genomes at once."""
