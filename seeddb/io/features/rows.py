"""The rows that every parser of annotation gives: one for each stretch of a feature."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.model.genome import Positions

FEATURE_ROWS = pa.schema(
    {
        "line": pa.int64(),
        # The rows of one line are one feature. So are those of one sequence and type that share a label.
        "label": pa.string(),
        # Rises within a feature, in the order in which its stretches are read.
        "rank": pa.int64(),
        # Tells that the sequence is a circle, so that positions past its end go on from its start.
        "circular": pa.bool_(),
        # The others are those of the view `features` (sql/index/features.sql).
        "sequence": pa.string(),
        "start": pa.int64(),
        "stop": pa.int64(),
        "strand": pa.string(),
        "type": pa.string(),
        "name": pa.string(),
        "id": pa.string(),
        "parent": pa.string(),
        "attributes": pa.map_(pa.string(), pa.string()),
        "phase": pa.int8(),
        "partial_start": pa.bool_(),
        "partial_stop": pa.bool_(),
    }
)


def feature_rows(**columns: Any) -> pa.Table:
    """A column that is not given is NULL."""
    size = len(columns["line"])
    arrays = [columns.get(field.name, pa.nulls(size, field.type)) for field in FEATURE_ROWS]
    return pa.table(arrays, FEATURE_ROWS.names).cast(FEATURE_ROWS)


def attribute_maps(owners: Positions, keys: pa.Array, values: pa.Array, features: int) -> pa.Array:
    """A map for each feature, from pairs sorted by owner. Commas join the values of a repeated key."""
    numbered = pc.dictionary_encode(keys)
    pairs = owners * len(numbered.dictionary) + numbered.indices.to_numpy()
    _, firsts, groups = np.unique(pairs, return_index=True, return_inverse=True)
    if len(firsts) < len(pairs):
        order = np.argsort(firsts[groups], kind="stable")
        starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
        values = joined(values.take(order), starts, ",")
        owners, keys = owners[order[starts]], keys.take(order[starts])
    return pa.MapArray.from_arrays(owners.searchsorted(np.arange(features + 1)), keys, values)


def attribute(attributes: pa.Array, *keys: str) -> pa.Array:
    """The value of the first of these keys that each feature has."""
    return pc.coalesce(*(pc.map_lookup(attributes, pa.scalar(key), "first") for key in keys))


def joined(texts: pa.Array, starts: Positions, separator: str) -> pa.Array:
    """A text for each run of texts that begins at one of `starts`."""
    return pc.binary_join(pa.ListArray.from_arrays(np.append(starts, len(texts)), texts), separator)


def mask_of(conditions: pa.Array) -> np.ndarray:
    return conditions.fill_null(False).to_numpy(zero_copy_only=False)
