"""The last form of alignments: which are primary, how sure their place is, and their CIGARs."""
