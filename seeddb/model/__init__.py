"""What every stage speaks of: genomes, positions, scores, and the keywords of the interface."""
