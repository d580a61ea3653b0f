"""Position pairs that share a key: hash joins over ranges of keys, with the sampling cap."""
