"""`seeddb type`: the alleles and sequence types of an MLST or cgMLST scheme. `run.py` has the steps."""
