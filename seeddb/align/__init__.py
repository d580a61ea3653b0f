"""From anchors to gapped alignments: pins, pieces, chains, and the best for each stretch of the query."""
