"""`seeddb lift`: features carried from a run's target into its queries, through the blocks of its chains."""
