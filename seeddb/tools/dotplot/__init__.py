"""Dot plots as pictures.

`sources` reads a `comparison`, `segments` cuts it into lines, `axis` lays them out, `raster` paints them and
`figure` adds the labels.
"""
