"""From pieces to alignments: link them, choose chains, and fill the space within each chain."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from seeddb.align.aligner import Aligner
from seeddb.align.paths import Paths, integers
from seeddb.engine.database import Database, Rows

REACH = 1000


def chains(aligner: Aligner, database: Database, pieces: Rows) -> Iterator[pa.Table]:
    """The chain of each piece that may be part of an alignment. A chain is named after its last piece."""
    from seeddb.kernels.chaining import best_chains, label_chains

    scoring = aligner.scoring
    links = database.table(
        "align_links",
        pieces=pieces,
        reach=REACH,
        gap_open=scoring.open_cost,
        gap_extend=scoring.extend_cost,
        unrelated_cost=-float(scoring.matrix.mean()) / 3,
        most_cost=aligner.fill_drop,
    )
    before, after, before_score, after_score, cost = integers(links, *links.schema.names)
    linked, firsts, numbers = np.unique(np.append(before, after), return_index=True, return_inverse=True)
    totals, parents = best_chains(np.append(before_score, after_score)[firsts], *np.split(numbers, 2), cost)
    labels = label_chains(np.argsort(-totals, kind="stable"), parents)
    members = pa.table({"piece": linked, "chain": linked[labels]})
    yield from database.tables(
        "align_chains", pieces=pieces, members=members, least_score=aligner.least_score
    )


def joined(aligner: Aligner, database: Database, pieces: Rows, members: Rows) -> Paths:
    """The paths of the chains that `members` lists."""
    from seeddb.kernels.chaining import join_pieces
    from seeddb.kernels.gotoh import new_table

    batch = database.table("align_batch", pieces=pieces, members=members)
    paths, (chain,) = Paths.of(batch["blocks"]), integers(batch, "chain")
    return Paths(
        *join_pieces(aligner.pair, new_table(), paths.blocks, paths.offsets, chain, aligner.fill_drop)
    )
