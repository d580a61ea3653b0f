"""From anchors to gapped alignments: series of anchors, their pieces, and the joining of pieces."""
