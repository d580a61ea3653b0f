"""Reads lists of homologous sequence pairs."""

import polars as pl
import pyarrow as pa

from seeddb.io.inputs import FilePath, open_input
from seeddb.io.tables.text import Fields, Text


def read_pairs(path: FilePath) -> pa.Table:
    """The distinct rows of a two-column list, as `target_seq` and `query_seq`."""
    names = ["target_seq", "query_seq"]
    remedy = "Write a target and a query sequence name on each line, with a tab between them"
    with open_input(path) as source:
        text = Text(source, "a list of pairs")
        if [name.lower().removesuffix("_seq") for name in text.first[:2]] == ["target", "query"]:
            text.skip_first()
        if len(text.first) < 2:
            raise text.wrong_kind(remedy)
        pairs = pl.concat(Fields(source.label, batch, names, 2, remedy).frame.select(names) for batch in text)
    return pairs.unique(maintain_order=True).to_arrow()
