"""`seeddb search`: genes, probes and contigs against many genomes, reading only what they need."""
