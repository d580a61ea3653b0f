"""Dot plots.

`sources` reads hits, `segments` cuts them, `axis` lays them out, `raster` paints, `figure` labels.
"""
