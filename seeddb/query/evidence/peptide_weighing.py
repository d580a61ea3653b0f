"""What a match of residues is worth: its BLOSUM62 score, and its odds against chance."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from seeddb.model.frames import FRAMES, FramePairs
from seeddb.model.genome import Codes, Positions
from seeddb.model.proteins import (
    BLOSUM62,
    GAPLESS_CONSTANT,
    GAPLESS_DECAY,
    GAPPED_DECAY,
    RANKS,
    ProteinScoring,
)
from seeddb.runtime.arrays import frozen

_BARRIER = -100
# Few chance matches hold a seed, and fewer outlast the correction for bias. So the floor of the first step
# may lie LOWER_FLOOR nats below that for bases. This and the next were chosen on the set `distant`.
LOWER_FLOOR = 1.5
# The `central_similarity` that a seed needs, for each point of the floor.
_CENTRAL_PER_POINT = 0.58
# Below this E-value an alignment is sure whatever its bias.
_SURE_EVALUE = 1e-3


@cache
def score_table() -> NDArray[np.int8]:
    """Return BLOSUM62 by residue code, as the kernels of `peptides.py` read it."""
    table = BLOSUM62[np.ix_(RANKS, RANKS)].astype(np.int8)
    table[0] = table[:, 0] = _BARRIER
    return table.ravel()


def gapless_score(nats: float) -> float:
    return (nats + math.log(GAPLESS_CONSTANT)) / GAPLESS_DECAY


@dataclass(frozen=True)
class Peptides:
    """Two axes of residues. Without `frames` the query is proteins."""

    target: Codes
    query: Codes
    frames: FramePairs | None
    corrects_bias: bool

    def screen(self, t: Positions, q: Positions, floor: float) -> NDArray[np.bool_]:
        """Whether each seed's middle may lie in a match of `floor` nats."""
        from seeddb.query.evidence.peptides import screen_peptides

        near = gapless_score(floor)
        central = int(_CENTRAL_PER_POINT * near)
        return screen_peptides(
            self.target, t, self.query, q, central, int(near), score_table(), self.corrects_bias
        )

    def extend(self, t: Positions, q: Positions) -> NDArray[np.int64]:
        """Extend seeds into HSPs (t, q, length). Seeds are their middles, sorted by diagonal and t."""
        from seeddb.query.evidence.peptides import extend_peptides

        found = extend_peptides(self.target, frozen(t), self.query, frozen(q), score_table())
        return found if self.frames is None else self._in_best_frames(self.frames, found.T.copy()).T

    def weigh(self, runs: NDArray[np.int64]) -> tuple[Positions, NDArray, NDArray]:
        """For rows (t, q, length): the scores, the nats, and what bias took off those."""
        scores, corrected = self._scores(runs, np.arange(len(runs) + 1))
        simple = GAPLESS_DECAY * np.maximum(scores - corrected, 0)
        return scores, GAPLESS_DECAY * corrected - math.log(GAPLESS_CONSTANT), simple

    def discounts(
        self, blocks: NDArray[np.int64], offsets: Positions, log_trials: NDArray | float
    ) -> NDArray:
        """The nats that bias takes off each alignment.

        Past _SURE_EVALUE the discount falls to 0, so a sure alignment has the E-value of its score.
        """
        plain, corrected = (GAPPED_DECAY * scores for scores in self._scores(blocks, offsets))
        return np.maximum(
            plain - corrected - np.maximum(corrected - log_trials + math.log(_SURE_EVALUE), 0), 0
        )

    def _scores(self, blocks: NDArray[np.int64], offsets: Positions) -> tuple[Positions, NDArray]:
        from seeddb.query.evidence.bias import weigh_paths

        gaps = ProteinScoring().open_cost, ProteinScoring().extend_cost
        plain, corrected = weigh_paths(self.target, self.query, blocks, offsets, *gaps)
        return plain, corrected if self.corrects_bias else plain

    def _in_best_frames(self, frames: FramePairs, runs: NDArray[np.int64]) -> NDArray[np.int64]:
        """Related bases also match in their wrong frames. Each run moves to the one with most evidence."""
        from seeddb.query.evidence.peptides import best_parts

        t, q, length, run_frames = frames.in_bases(*runs.T)
        best = self._scores(runs, np.arange(len(runs) + 1))[1].astype(float)
        for shift in range(1, FRAMES):
            # The order of the trials decides ties, so it counts from the run's frame, wherever that lies.
            tried = (run_frames + shift) % 3 + 3 * ((run_frames // 3 + shift // 3) % 2)
            others = np.column_stack(frames.in_residues(t, q, length, tried))
            rows = np.flatnonzero(best_parts(self.target, self.query, others, score_table()) > best)
            scores = self._scores(others[rows], np.arange(len(rows) + 1))[1]
            rows, scores = rows[scores > best[rows]], scores[scores > best[rows]]
            runs[rows], best[rows] = others[rows], scores
        return runs
