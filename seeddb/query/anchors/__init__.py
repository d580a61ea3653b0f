"""Two-step geometric hashing: a specific first step finds the homology, and a sensitive one fills it in."""
