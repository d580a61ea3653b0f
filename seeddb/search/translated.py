"""Proteins, or the six frames of genes, against the six frames of the genomes.

Light patterns hit too often to be worth storing, so the genomes are scanned, a stretch at a time. A stretch
is read with enough on either side for the alignments that start in it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.codons import mirrored
from seeddb.aligner.paths import Paths, derived, integers, with_columns
from seeddb.aligner.statistics import log_starts, protein_chances
from seeddb.model.frames import FRAMES, FramePairs, frame_names
from seeddb.model.genome import Codes, Genome, Positions
from seeddb.model.pairs import Pairs
from seeddb.model.proteins import GAPPED_CONSTANT, GAPPED_DECAY, ProteinScoring
from seeddb.query.alignments.aligner import Aligner
from seeddb.query.evidence.peptide_weighing import Peptides
from seeddb.query.translated.placing import Placing, without_bias
from seeddb.runtime.arrays import frozen
from seeddb.runtime.resources import Resources
from seeddb.search.aligning import HITS, STRAY, align_hsps
from seeddb.search.ends import to_query_ends
from seeddb.search.options import SearchOptions
from seeddb.search.queries import QuerySet
from seeddb.search.targets import Targets, scan
from seeddb.search.translated_words import PeptideBatch, Stretch
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.patterns.translated import translated_patterns

TRANSLATED_HITS = HITS.append(pa.field("frame", pa.int64()))

# One lighter would take most of tblastn's time.
_WEIGHT = 6
# A stretch fits in the cache, unless the queries are so long that most of the work would be done twice.
_STRETCH, _LEAST_REACHES = 1 << 20, 4
# What a seed takes while it is sorted. If a stretch gives too many, its queries are searched in halves.
_BYTES_PER_SEED = 100
# The threshold for HSPs lets chance start one gapped extension in this many residues of a query.
_RESIDUES_PER_CHANCE_HSP = 30
# Only so close a hit of a protein is taken to the protein's ends. Others stay as tblastn gives them.
_ALLELE_IDENTITY = 0.8
# Stops cut most chance alignments short. So, as in tblastn, the six frames count as one.
_RESIDUES_PER_BASE = 1 / 3


class _Peptides(Peptides):
    """Scores peptides such that a nearly exact match counts even in a repeat, such as of zinc fingers."""

    def _scores(self, blocks: NDArray[np.int64], offsets: Positions) -> tuple[Positions, NDArray]:
        from seeddb.search.translated_kernel import close_scores

        plain, corrected = super()._scores(blocks, offsets)
        return plain, np.maximum(corrected, close_scores(self.target, self.query, blocks, offsets))


@dataclass(frozen=True)
class Translation:
    targets: Targets
    options: SearchOptions
    proteins: bool

    @cached_property
    def area(self) -> float:
        """The size of the search space for each residue of a query."""
        return _RESIDUES_PER_BASE * max(1, int(self.targets.composition.sum()))

    @cached_property
    def floor(self) -> float:
        """The nats that a gapless match needs to be extended with gaps."""
        return math.log(self.area * min(_RESIDUES_PER_CHANCE_HSP, 1 / self.options.evalue))

    @cached_property
    def keyspaces(self) -> list[Keyspace]:
        return list(map(Keyspace, translated_patterns(_WEIGHT, self.options.code)))

    @property
    def shortest_query(self) -> int:
        """The residues at which an ordinary exact match is significant."""
        nats = math.log(GAPPED_CONSTANT * self.area / self.options.evalue)
        least = math.ceil(nats / GAPPED_DECAY / ProteinScoring().matrix.diagonal().mean())
        return max(least, min(keyspace.pattern.span for keyspace in self.keyspaces))

    def bits(self, scores: NDArray) -> NDArray:
        return (GAPPED_DECAY * scores - math.log(GAPPED_CONSTANT)) / math.log(2)

    def batch(self, queries: QuerySet, ids: range) -> PeptideBatch:
        return PeptideBatch.of(queries, ids, self.keyspaces, self.options)

    def hits(self, queries: QuerySet, batch: PeptideBatch, resources: Resources) -> Iterator[pa.Table]:
        """Tables of TRANSLATED_HITS, in no fixed order."""
        reach, size = 3 * (2 * STRAY + 2 * int(batch.residues.layout.lengths.max())), self.targets.axis.size
        step = _STRETCH * math.ceil(_LEAST_REACHES * reach / _STRETCH)

        def search(first: int, end: int) -> Iterator[pa.Table]:
            low, high = max(first - reach, 0), min(end + reach, size)
            stretch = Stretch.of(self.targets.whole(low, high), self.targets.layout, low, high)
            target, waiting = stretch.translated(self.options.code), [batch.ids]
            while waiting:
                ids = waiting.pop()
                part = batch if ids == batch.ids else self.batch(queries, ids)
                max_seeds = resources.thread_memory // _BYTES_PER_SEED if len(ids) > 1 else math.inf
                if (seeds := self._seeds(target.codes, part, max_seeds)) is None:
                    waiting += [ids[: len(ids) // 2], ids[len(ids) // 2 :]]
                    continue
                table = self._aligned(stretch, target, part, seeds)
                starts = table["t"].to_numpy() + stretch.origin
                yield self._rows(stretch, part.stretch, table.filter((starts >= first) & (starts < end)))

        return scan(search, pairwise(range(0, size + step, step)), resources.threads)

    def _aligned(
        self, stretch: Stretch, target: Genome, queries: PeptideBatch, seeds: tuple[Positions, Positions]
    ) -> pa.Table:
        """Alignments with `t` and `t_end` in bases. The rest of a protein's alignment counts residues."""
        from seeddb.aligner.scores import count_columns, path_scores, scored_pair

        batch, query, scoring = queries.stretch, queries.residues, ProteinScoring()
        frames = None if self.proteins else FramePairs(stretch.frames, batch.frames)
        peptides = _Peptides(target.codes, frozen(query.codes), frames, not self.options.keep_low_complexity)
        aligner = Aligner(target, query, False, scoring, *protein_chances(1.0), self.options.evalue)
        runs = peptides.extend(*seeds).T.copy()
        hsps = runs[peptides.weigh(runs)[1] >= self.floor]
        paths, score, _ = align_hsps(
            aligner.pair, target.layout, query.layout, 0, hsps, np.ones(len(hsps), np.int64)
        )
        lengths = query.layout.lengths[query.layout.locate(paths.corners()[1])]
        chance = log_starts(score, lengths) + math.log(
            GAPPED_CONSTANT * self.area * (FRAMES if frames else 1)
        )
        table = paths.table(score=score, chance=chance)
        if frames:
            placing = Placing(aligner, peptides, frames, Pairs(stretch.genome.layout, batch.genome.layout))
            table = placing.in_best_frames(placing.significant(table))
            paths = Paths.of(table["blocks"])
            pair = scored_pair(stretch.genome.codes, batch.genome.codes, scoring)
            matches, unknown = count_columns(pair, paths.blocks, paths.offsets)
            return with_columns(table, matches=matches, unknown=unknown)
        table, pair = without_bias(aligner, peptides, table), aligner.pair
        paths, (q, q_end) = Paths.of(table["blocks"]), integers(table, "q", "q_end")
        close = count_columns(pair, paths.blocks, paths.offsets)[0] >= _ALLELE_IDENTITY * (q_end - q)
        paths = to_query_ends(target.codes, query, paths, close)
        t, _, t_end, _ = paths.corners()
        frame, start = stretch.frames.in_bases(t, t_end - t)
        matches, unknown = count_columns(pair, paths.blocks, paths.offsets)
        score = path_scores(pair, paths.blocks, paths.offsets)
        # The mismatches on the way to an end make a hit no less significant.
        lost = np.maximum(table["score"].to_numpy() - score, 0)
        columns = {"t": start, "t_end": start + 3 * (t_end - t), "frame": frame, "score": score}
        columns |= {"matches": matches, "unknown": unknown}
        columns["log_trials"] = table["log_trials"].to_numpy() - GAPPED_DECAY * lost
        return derived(table, np.arange(len(t)), mirrored(paths, frame >= 3), **columns)

    def _seeds(
        self, target: Codes, batch: PeptideBatch, max_seeds: float
    ) -> tuple[Positions, Positions] | None:
        """The middles of the seeds that pass the screen, by diagonal. None if there are over `max_seeds`."""
        peptides = Peptides(target, frozen(batch.residues.codes), None, False)
        found, count = [np.empty((2, 0), np.int64)], 0
        for words in batch.words:
            for t, q in words.matches(target):
                passed = peptides.screen(t, q, self.floor)
                found.append(np.stack([t[passed], q[passed]]))
                count += found[-1].shape[1]
                if count > max_seeds:
                    return None
        t, q = np.hstack(found)
        order = np.lexsort((t, t - q))
        return t[order], q[order]

    def _rows(self, stretch: Stretch, batch: Stretch, table: pa.Table) -> pa.Table:
        from seeddb.aligner.cigars import write_cigars

        layout, query, paths = self.targets.layout, batch.genome.layout, Paths.of(table["blocks"])
        t, q, t_end, q_end, score, frame = integers(table, "t", "q", "t_end", "q_end", "score", "frame")
        target_id, query_id = layout.locate(t + stretch.origin), query.locate(q)
        start, (text, edges) = (
            t + stretch.origin - layout.starts[target_id],
            write_cigars(paths.blocks, paths.offsets),
        )
        columns = {
            "target_id": target_id,
            "target_start": start,
            "query_id": query_id + batch.first,
            "query_start": np.where(q < 0, -q_end, q) - query.starts[query_id],
            "minus": q < 0,
            "length": t_end - t,
            "matches": table["matches"],
            "unknown": table["unknown"],
            "score": score,
            "evalue": np.exp(table["log_trials"].to_numpy() - GAPPED_DECAY * score),
            "query_length": q_end - q,
            "cigar": pa.LargeStringArray.from_buffers(len(t), pa.py_buffer(edges), pa.py_buffer(text)),
            "frame": frame_names(frame, start, start + t_end - t, layout.lengths[target_id]),
        }
        return pa.table(columns, schema=TRANSLATED_HITS)
