"""From bases to keys: hashers and fingerprints."""
