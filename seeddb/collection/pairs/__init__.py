"""`query --all`: the coverage and identity of many pairs of genomes."""
