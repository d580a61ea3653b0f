"""From pieces to alignments: link them, choose series, and fill the space within each series."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from seeddb.runtime.database import Database, Rows
from seeddb.search.align.aligner import Aligner
from seeddb.search.align.paths import Paths, integers

REACH = 1000


def link_pieces(aligner: Aligner, database: Database, pieces: Rows) -> Iterator[pa.Table]:
    """The series of each piece that may be part of an alignment. A series is named after its last piece."""
    from seeddb.search.align.joining import best_series, label_series

    scoring = aligner.scoring
    links = database.table(
        "align/links",
        pieces=pieces,
        reach=REACH,
        gap_open=scoring.open_cost,
        gap_extend=scoring.extend_cost,
        unrelated_cost=-float(scoring.matrix.mean()) / 3,
        most_cost=aligner.fill_drop,
    )
    before, after, before_score, after_score, cost = integers(links, *links.schema.names)
    linked, firsts, numbers = np.unique(np.append(before, after), return_index=True, return_inverse=True)
    totals, parents = best_series(np.append(before_score, after_score)[firsts], *np.split(numbers, 2), cost)
    labels = label_series(np.argsort(-totals, kind="stable"), parents)
    members = pa.table({"piece": linked, "series": linked[labels]})
    yield from database.tables(
        "align/series", pieces=pieces, members=members, least_score=aligner.least_score
    )


def joined(aligner: Aligner, database: Database, pieces: Rows, members: Rows) -> Paths:
    """The paths of the series that `members` lists."""
    from seeddb.search.align.gotoh import new_table
    from seeddb.search.align.joining import join_pieces

    batch = database.table("align/batch", pieces=pieces, members=members)
    paths, (names,) = Paths.of(batch["blocks"]), integers(batch, "series")
    return Paths(
        *join_pieces(aligner.pair, new_table(), paths.blocks, paths.offsets, names, aligner.fill_drop)
    )
