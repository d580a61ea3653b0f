"""The genomes that are measured on, and the scorers of a result against their reference."""
