"""The plain intervals of an annotation file."""

import polars as pl
import pyarrow as pa

from seeddb.io.inputs import FilePath, open_input
from seeddb.io.tables.annotations import BED, BED_SHAPE, check_interval, is_bed
from seeddb.io.tables.text import Fields, Text


def read_intervals(path: FilePath) -> pa.Table:
    """The `sequence`, `start` and `end` of each line of a BED file."""
    with open_input(path) as source:
        text = Text(source, "BED")
        text.skip_column_names()
        if not is_bed(text):
            raise text.wrong_kind(BED_SHAPE)
        batches = [Fields(source.label, batch, BED[:3], 3, BED_SHAPE) for batch in text]
    for fields in batches:
        check_interval(fields)
    return pl.concat(fields.frame.select(BED[:3]) for fields in batches).to_arrow()
