"""A run as one HTML file to explore.

`pair` and `collection` choose what fits, with the help of `bases`, `genes`, `states`, `rearrangements`,
`junctions`, `tracks` and `distances`. `packing` compresses it, and `document` puts it into one file with the
scripts and styles in assets/, which start at main.js.
"""
