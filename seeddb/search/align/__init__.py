"""From anchors to gapped alignments: pins, pieces, series, and the best for each stretch of the query."""
