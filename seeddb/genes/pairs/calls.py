"""Calling the changes of one pair as `align` does, though with no test for repeats or diverged stretches."""

import duckdb
import numpy as np
import pyarrow as pa

from seeddb.collection.calling.blocks import LARGE, ChainBlocks, forward, within_deletions
from seeddb.collection.calling.counterparts import Counterparts
from seeddb.collection.calling.variants import call_variants
from seeddb.genes.changes import Changes
from seeddb.genes.effects import read_changes, sequence_spans
from seeddb.model.genome import Genome, Positions
from seeddb.runtime.database import OFFLINE
from seeddb.runtime.intervals import Intervals


def pair_changes(
    target: Genome, query: Genome, t: Positions, q: Positions, length: Positions, chain: Positions
) -> Changes:
    """Return the changes of the query, from gapless blocks on the genomes' axes, with `q` oriented.

    Where chains overlap in the target, the one with the lowest number counts.
    """
    blocks = _netted(
        *(np.array(column, np.int64)[np.lexsort((t, chain))] for column in (t, q, length, chain))
    )
    everywhere = Intervals.sequences(target.layout)
    calls = call_variants(target, query, blocks, Counterparts(everywhere, everywhere, Intervals.of()))
    contig = query.layout.locate(blocks.q)
    aligned = {
        "chain": blocks.chain,
        "origin": target.layout.starts[target.layout.locate(blocks.t)],
        "t": blocks.t,
        "length": blocks.length,
        "contig": contig,
        "contig_length": query.layout.lengths[contig],
        "query_start": forward(blocks.q, blocks.length)[0] - query.layout.starts[contig],
        "minus": blocks.q < 0,
    }
    variants = pa.concat_tables(rows.select(["t", "reference", "allele"]) for rows in calls.variants)
    with duckdb.connect(config=OFFLINE | {"threads": 1}) as connection:
        connection.register("spans", sequence_spans(target.layout))
        for name, rows, columns in (
            ("called", variants, "t, length(reference) AS deleted, allele, true AS passes"),
            ("not_called", calls.uncalled, "t, t_end, reason"),
            ("aligned", pa.table(aligned), "*"),
        ):
            connection.from_arrow(rows).project(f"0 AS sample, {columns}").create_view(name)
        return read_changes(connection, 1)


def _netted(t: Positions, q: Positions, length: Positions, chain: Positions) -> ChainBlocks:
    """Cut from each block what a better chain covers. A chain also covers its short gaps."""
    from seeddb.genes.pairs.net_kernel import unclaimed_pieces

    following = np.roll(t, -1)
    is_short = (np.diff(chain, append=-1) == 0) & (following - t - length < LARGE)
    claims = np.where(is_short, np.maximum(following, t + length), t + length)
    edges = np.unique(np.concatenate([t, t + length, claims]))
    block, start, stop = (
        unclaimed_pieces(edges, *(edges.searchsorted(at) for at in (t, t + length, claims))).reshape(-1, 3).T
    )

    def chosen(kept: np.ndarray | slice) -> ChainBlocks:
        pieces, chains = block[kept], chain[block[kept]]
        starts, sizes = start[kept], (stop - start)[kept]
        return ChainBlocks(
            starts, q[pieces] + starts - t[pieces], sizes, chains, chains, np.zeros_like(sizes)
        )

    return chosen(~within_deletions(chosen(slice(None)), start, stop))
