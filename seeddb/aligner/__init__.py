"""Two sequences in memory: from anchors to gapped alignments. The entry point is in `rectangle`."""
