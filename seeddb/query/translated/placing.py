"""From alignments of residues to alignments of bases, of which no two share a pair of bases."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.codons import in_bases, in_residues, trimmed
from seeddb.aligner.paths import Paths, derived, integers, stacked, with_columns
from seeddb.model.frames import FramePairs
from seeddb.model.pairs import Pairs
from seeddb.query.alignments.aligner import Aligner
from seeddb.query.evidence.peptide_weighing import Peptides
from seeddb.runtime.workspace import arrays


@dataclass(frozen=True)
class Placing:
    """`aligner` and `peptides` have the residues, and `pairs` the sequences of bases."""

    aligner: Aligner
    peptides: Peptides
    frames: FramePairs
    pairs: Pairs

    def placed(self, table: pa.Table, paths: Paths) -> pa.Table:
        """The rows, with these paths of residues as their paths of bases."""
        paths, frames = in_bases(self.frames, paths)
        pair = self.pairs.of(*paths.corners()[:2])
        return derived(table, np.arange(len(table)), paths, frame=frames, pair=pair)

    def residues(self, table: pa.Table) -> Paths:
        return in_residues(self.frames, Paths.of(table["blocks"]), *integers(table, "frame"))

    def significant(self, table: pa.Table) -> pa.Table:
        """Takes residues and gives bases."""
        table = without_bias(self.aligner, self.peptides, table)
        return self.placed(table, Paths.of(table["blocks"]))

    def in_best_frames(self, table: pa.Table) -> pa.Table:
        """What a weaker alignment does not share stays, if that is significant."""
        score, log_trials = arrays(table, "score", "log_trials")
        whole, cut = shared_out(table, self.aligner.gapped.decay * score - log_trials)
        cut = self.aligner.significant_parts(derived(cut, np.arange(len(cut)), self.residues(cut)))
        return stacked(whole, self.significant(cut))


def without_bias(aligner: Aligner, peptides: Peptides, table: pa.Table) -> pa.Table:
    """The alignments of residues that stay significant. Their `log_trials` are `chance`, plus their bias."""
    paths, (score, chance) = Paths.of(table["blocks"]), arrays(table, "score", "chance")
    log_trials = chance + peptides.discounts(paths.blocks, paths.offsets, chance)
    return with_columns(table, log_trials=log_trials).filter(score >= aligner.least_scores(log_trials))


def shared_out(table: pa.Table, evidence: NDArray) -> tuple[pa.Table, pa.Table]:
    """Each pair of bases goes to the hit with most evidence. Gives whole hits, and parts of others."""
    from seeddb.aligner.claims import unshared

    pair, frame, t, q, t_end = integers(table, "pair", "frame", "t", "q", "t_end")
    order = np.lexsort((t_end, q, t, frame >= 3, -evidence, pair))
    paths = Paths.of(table["blocks"]).take(order)
    blocks, offsets, origins = unshared(paths.blocks, paths.offsets, pair[order])
    left, origins = Paths(blocks, offsets), order[origins]
    start, _, end, _ = left.corners()
    whole, table = (start == t[origins]) & (end == t_end[origins]), derived(table, origins, left)
    return table.filter(whole), trimmed(table.filter(~whole))
