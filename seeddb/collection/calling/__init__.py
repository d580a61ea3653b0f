"""From one genome's alignment with the reference to its variants and rearrangements."""
