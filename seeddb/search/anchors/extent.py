"""How much the first step has found. The default search fits its effort to that."""

from typing import NamedTuple

from seeddb.runtime.database import Rows
from seeddb.search.execution.run import Run

# Genomes are close if their matches span this share of the smaller, with so many nats a base: about 80%
# identity. The first step then misses little.
_CLOSE_SHARE, _CLOSE_NATS = 0.7, 0.6


class Extent(NamedTuple):
    """How many matches there are, what share of the smaller genome they span, and their nats a base."""

    matches: int
    share: float
    density: float

    @classmethod
    def of(cls, run: Run, matches: Rows, distinct: bool = False) -> "Extent":
        """It saves time to know that the matches are `distinct`."""
        target, query = run.job.target.seedable, run.job.query.seedable
        [row] = run.worker.database.table(
            "anchors/extent", matches=matches, on_query=query < target, distinct=distinct
        ).to_pylist()
        return cls(row["count"], row["spanned"] / max(min(target, query), 1), row["density"])

    @property
    def is_close(self) -> bool:
        return self.share > _CLOSE_SHARE and self.density > _CLOSE_NATS
