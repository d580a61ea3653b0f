"""Proteins, or the six frames of genes, against the six frames of the genomes.

Light patterns hit too often to be worth storing, so the distinct stretches of the genomes are scanned.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.codons import mirrored
from seeddb.aligner.paths import Paths, derived, integers, with_columns
from seeddb.aligner.statistics import log_starts, protein_chances
from seeddb.model.frames import FRAMES, FramePairs, Frames, frame_names
from seeddb.model.genome import Genome, Layout, Positions
from seeddb.model.pairs import Pairs
from seeddb.model.proteins import GAPPED_CONSTANT, GAPPED_DECAY, ProteinScoring
from seeddb.query.alignments.aligner import Aligner
from seeddb.query.evidence.peptide_weighing import Peptides
from seeddb.query.translated.placing import Placing, without_bias
from seeddb.runtime.arrays import frozen
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.resources import Resources
from seeddb.runtime.workspace import arrays
from seeddb.search.aligning import HITS, align_hsps, window_reaches
from seeddb.search.ends import to_query_ends
from seeddb.search.loci import STRAY, SeedAligner, find_hits
from seeddb.search.options import SearchOptions
from seeddb.search.queries import QuerySet
from seeddb.search.scanning import Finds, Scanner, between_ranks
from seeddb.search.targets import Excerpt, Targets
from seeddb.search.translated_words import PeptideBatch, Stretch
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.hashing.translation import six_frames
from seeddb.seeds.patterns.translated import translated_patterns
from seeddb.store.sharing import Sharing

TRANSLATED_HITS = HITS.append(pa.field("frame", pa.int64()))

# One lighter would take most of tblastn's time.
_WEIGHT = 6
# A stretch that is scanned at a time fits in the cache. One with too many seeds is halved, but not for ever.
_STRETCH, _LEAST_STRETCH = 1 << 20, 1 << 10
# The screen reads 48 codons to either side of a seed's middle one.
_SEED_REACH = 3 * 49
# The bases by which a window is wider, since a match may move to another frame.
_WINDOW_SLACK = 12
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

    def hits(self, batch: PeptideBatch, resources: Resources) -> Iterator[pa.Table]:
        """Yield at least one table of TRANSLATED_HITS, in no fixed order.

        A seed's `t` is where its middle codon starts on the forward strand. Its `q` is the middle residue of
        the query, or ~ of that if the codon is read backward.
        """
        longest, layout = int(batch.residues.layout.lengths.max()), self.targets.layout
        aligner = SeedAligner(
            Scanner(partial(self._seeds_in, batch), _SEED_REACH, _STRETCH),
            partial(self._window_reaches, batch),
            3 * (STRAY + longest) + _WINDOW_SLACK,
            partial(self._hits_in, batch),
        )
        yield TRANSLATED_HITS.empty_table()
        for hits in find_hits(self.targets, aligner, resources):
            target_id, start, length, frame = arrays(hits, "target_id", "target_start", "length", "frame")
            names = frame_names(frame, start, start + length, layout.lengths[target_id])
            yield hits.set_column(hits.schema.get_field_index("frame"), "frame", [names])

    def _window_reaches(self, batch: PeptideBatch, q: Positions) -> tuple[Positions, Positions, Positions]:
        residues = np.where(q < 0, ~q, q)
        ids, before, after = window_reaches(batch.residues.layout, residues)
        before, after = (
            3 * np.where(q < 0, *pair) + _WINDOW_SLACK for pair in ((after, before), (before, after))
        )
        return batch.ids.start + batch.owners[ids], before, after

    def _seeds_in(
        self, batch: PeptideBatch, _: Sharing, part: Intervals, limit: int
    ) -> Iterator[tuple[Finds, int]]:
        """Yield the seeds that pass the screen, as a `Scanner` does. A part with too many is halved."""
        waiting = [part]
        while waiting:
            part = waiting.pop()
            seeds = self._screened(batch, part, limit if part.size > _LEAST_STRETCH else math.inf)
            if seeds is None:
                waiting += [
                    between_ranks(part, part.size // 2, part.size),
                    between_ranks(part, 0, part.size // 2),
                ]
            else:
                yield seeds, int(part.stops[-1])

    def _screened(self, batch: PeptideBatch, part: Intervals, limit: float) -> Finds | None:
        """Return the seeds at these positions, or None if there are over `limit`."""
        excerpt = self.targets.around(part, _SEED_REACH)
        target, wanted = frozen(six_frames(excerpt.codes, self.options.code)), excerpt.marked(part)
        peptides = Peptides(target, frozen(batch.residues.codes), None, False)
        found, count = [np.empty((2, 0), np.int64)], 0
        for words in batch.words:
            for t, q in words.matches(target):
                passed = peptides.screen(t, q, self.floor)
                found.append(np.stack([t[passed], q[passed]]))
                count += found[-1].shape[1]
                if count > limit:
                    return None
        t, q = np.hstack(found)
        frames, t = Frames(len(excerpt.codes)).in_bases(t, np.ones_like(t))
        return np.array([excerpt.to_axis(t), np.where(frames < 3, q, ~q)])[:, wanted[t]]

    def _hits_in(self, batch: PeptideBatch, excerpt: Excerpt, t: Positions, q: Positions) -> pa.Table:
        """Return hits whose `frame` is still that of `model.frames`."""
        stretch = Stretch(excerpt, 0)
        t, q = stretch.frames.in_residues(t, np.ones_like(t), q < 0), np.where(q < 0, ~q, q)
        order = np.lexsort((t, t - q))
        table = self._aligned(stretch, stretch.translated(self.options.code), batch, (t[order], q[order]))
        return self._rows(excerpt.layout, batch.stretch, table)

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
            aligner.pair, target.layout, query.layout, hsps, np.ones(len(hsps), np.int64)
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

    def _rows(self, layout: Layout, batch: Stretch, table: pa.Table) -> pa.Table:
        from seeddb.aligner.cigars import write_cigars

        query, paths = batch.genome.layout, Paths.of(table["blocks"])
        t, q, t_end, q_end, score, frame = integers(table, "t", "q", "t_end", "q_end", "score", "frame")
        target_id, query_id = layout.locate(t), query.locate(q)
        text, edges = write_cigars(paths.blocks, paths.offsets)
        columns = {
            "target_id": target_id,
            "target_start": t - layout.starts[target_id],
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
            "frame": frame,
        }
        return pa.table(columns, schema=TRANSLATED_HITS)
