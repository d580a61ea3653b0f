"""The multiple alignment of a run of `align`. docs/multiple-alignment.md describes the method."""
