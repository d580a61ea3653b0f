"""The first look at close genomes: join their markers, chain them, and fill between them with a wavefront."""
