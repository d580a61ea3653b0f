"""Stores and reads the descriptions of sequences, and the letters that `bases()` gives as N."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from seeddb.io.sequences.spelling import Letters, Spelling
from seeddb.store.attach import Connection
from seeddb.store.regions import Axis


def letter_rows(ids: Sequence[int], spellings: Sequence[Spelling]) -> pa.Table:
    """Return the rows of `_letters` for the genomes of these ids."""
    runs = [spelling.letters for spelling in spellings]
    return pa.table(
        {
            "genome_id": np.repeat(ids, [len(letters.starts) for letters in runs]),
            "start": np.concatenate([letters.starts for letters in runs]),
            "length": np.concatenate([letters.lengths for letters in runs]),
            "letter": np.concatenate([letters.ascii for letters in runs]),
        }
    )


def load_spelling(connection: Connection, axis: Axis) -> Spelling:
    """Return the spelling of all sequences of an axis."""
    descriptions = axis.rows(connection, "axis_descriptions")[0]["description"].combine_chunks()
    rows, starts, _ = axis.rows(connection, "axis_letters")
    return Spelling(descriptions, Letters(starts, rows["length"].to_numpy(), rows["letter"].to_numpy()))
