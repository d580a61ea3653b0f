"""--translate: the stages up to the alignments run on six frames. Their rows are then laid on the bases."""
