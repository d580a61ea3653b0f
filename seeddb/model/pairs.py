"""Between positions on two genomes' axes and positions within a pair of sequences.

A *pair* numbers a target sequence, a query sequence and a strand: 2 * (target id * query count + query id),
plus 1 on the minus strand. Within a pair, `t` counts from the start of the target sequence and `q` from the
start of the query's strand, so on the minus strand it counts along the reverse complement.
"""

from dataclasses import dataclass

import numpy as np

from seeddb.model.genome import Layout, Positions


@dataclass(frozen=True)
class Pairs:
    target: Layout
    query: Layout

    def of(self, t: Positions, q: Positions) -> Positions:
        """The pair that holds each target position and oriented query position."""
        return 2 * (self.target.locate(t) * len(self.query.starts) + self.query.locate(q)) + (q < 0)

    def ids(self, pair: Positions) -> tuple[Positions, Positions]:
        return np.divmod(pair >> 1, len(self.query.starts))

    def origins(self, pair: Positions) -> tuple[Positions, Positions]:
        """Where the pair begins on the target's axis, and on the oriented axis of the query."""
        target_id, query_id = self.ids(pair)
        start = self.query.starts[query_id]
        return self.target.starts[target_id], np.where(pair & 1, -start - self.query.lengths[query_id], start)

    def sizes(self, pair: Positions) -> tuple[Positions, Positions]:
        target_id, query_id = self.ids(pair)
        return self.target.lengths[target_id], self.query.lengths[query_id]
