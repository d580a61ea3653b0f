"""What the stages hand to the result."""

from collections.abc import Callable
from dataclasses import dataclass

from seeddb.runtime.database import Rows


@dataclass(frozen=True)
class Found:
    """What a search gives. The counter of `tiles` is the number that were kept.

    A search that had no use for the tiles' scores gives `score_tiles`, which works them out on demand.
    `sampled_share` is the share of what matched for which the cap let only some pairs of copies be tried.
    """

    hits: Rows
    candidates: int
    tiles: Rows | None = None
    score_tiles: Callable[[], Rows] | None = None
    sampled_share: float = 0.0
    netted: Rows | None = None
    """The alignments that `hits` describe, with their rivals from before the nets."""
