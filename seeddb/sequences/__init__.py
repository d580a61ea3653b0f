"""Reading sequence files into the one in-memory form of a genome."""
