"""Dot plots: `sources` reads hits, `axis` lays out sequences, `raster` paints, `figure` adds the labels."""
