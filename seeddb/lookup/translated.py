"""Proteins, or the six frames of genes, against the six frames of the genomes.

Light patterns hit too often to be worth storing, so the genomes are scanned, a stretch at a time. A stretch
is read with enough on either side for the alignments that start in it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.lookup.aligning import HITS, STRAY, extended
from seeddb.lookup.options import SearchOptions
from seeddb.lookup.targets import Targets
from seeddb.model.frames import FRAMES, FramePairs, Frames, frame_names
from seeddb.model.genome import MARGIN, Codes, Genome, Layout, Positions
from seeddb.model.pairs import Pairs
from seeddb.model.proteins import GAPPED_CONSTANT, GAPPED_DECAY, ProteinScoring
from seeddb.runtime.arrays import frozen
from seeddb.runtime.threads import as_finished
from seeddb.search.alignments.aligner import Aligner, scored_pair
from seeddb.search.alignments.codons import mirrored
from seeddb.search.alignments.paths import Paths, derived, integers
from seeddb.search.alignments.statistics import log_starts, protein_chances
from seeddb.search.evidence.peptide_weighing import Peptides
from seeddb.search.translated.placing import Placing, without_bias
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.hashing.seeder import Seeder
from seeddb.seeds.hashing.translation import six_frames
from seeddb.seeds.patterns.translated import translated_patterns

TRANSLATED_HITS = HITS.append(pa.field("frame", pa.int64()))

# One lighter would take most of tblastn's time.
_WEIGHT = 6
# A stretch fits in the cache, unless the queries are so long that most of the work would be done twice.
_STRETCH, _LEAST_REACHES = 1 << 20, 4
_MATCHES_AT_ONCE = 1 << 15
# Chance may start one gapped extension for so many residues of a query.
_RESIDUES_PER_CHANCE_PIN = 30
# Stops cut most chance alignments short. So, as in tblastn, the six frames count as one.
_RESIDUES_PER_BASE = 1 / 3


@dataclass(frozen=True)
class Stretch:
    """Part of an axis, as an axis of its own. Its sequences start with the id `first`, and may be cut."""

    genome: Genome
    origin: int
    first: int

    @classmethod
    def of(cls, codes: Codes, layout: Layout, start: int, end: int) -> "Stretch":
        """`codes` are those of [start, end), with MARGIN more on either side, which are cleared."""
        codes[:MARGIN] = codes[-MARGIN:] = 0
        first, last = np.maximum(layout.locate(np.array([start, end - 1])), 0)
        starts, lengths = layout.starts[first : last + 1], layout.lengths[first : last + 1]
        starts, ends = (np.clip(own, start, end) - start + MARGIN for own in (starts, starts + lengths))
        return cls(
            Genome("", Layout(pa.nulls(len(starts)), starts, ends - starts), codes), start - MARGIN, first
        )

    @property
    def frames(self) -> Frames:
        return Frames(len(self.genome.codes))

    def translated(self, code: int) -> Genome:
        return Genome("", self.frames.layout(self.genome.layout), frozen(six_frames(self.genome.codes, code)))


@dataclass(frozen=True)
class Words:
    """The queries' seeds of one pattern, as `pair_words` takes them."""

    keyspace: Keyspace
    edges: NDArray[np.uint32]
    words: NDArray[np.uint64]

    @classmethod
    def of(cls, codes: Codes, hidden: NDArray, keyspace: Keyspace) -> "Words":
        from seeddb.lookup.translated_kernel import describe_words

        seeder = Seeder(codes * (hidden == 0), [keyspace], False, "auto")
        [seeds] = seeder.sorted(seeder.count(1), 0, keyspace.bins)
        edges = np.append(0, np.bincount(seeds.keys, minlength=1 << keyspace.bits).cumsum())
        words = describe_words(codes, seeds.positions, keyspace.pattern.span)
        return cls(keyspace, 2 * edges.astype(np.uint32), words)

    def matches(self, target: Codes) -> Iterator[NDArray[np.int64]]:
        """The middles of equal seeds in the target and in the queries, some at a time."""
        from seeddb.lookup.translated_kernel import pair_words

        found = np.empty((2, _MATCHES_AT_ONCE), np.int64)
        for keys, starts in Seeder(target, [self.keyspace], False, "auto").blocks():
            done, span = 0, self.keyspace.pattern.span
            while done < len(keys):
                reached, count = pair_words(target, keys, starts, span, self.edges, self.words, done, found)
                yield found[:, :count]
                done, found = reached, np.hstack([found, found]) if reached == done else found


@dataclass(frozen=True)
class Translation:
    targets: Targets
    options: SearchOptions
    proteins: bool

    @cached_property
    def area(self) -> float:
        """The residues that chance has for each residue of a query."""
        return _RESIDUES_PER_BASE * max(1, int(self.targets.composition.sum()))

    @cached_property
    def floor(self) -> float:
        """The nats that a gapless match needs to be extended with gaps."""
        return math.log(self.area * min(_RESIDUES_PER_CHANCE_PIN, 1 / self.options.evalue))

    @cached_property
    def keyspaces(self) -> list[Keyspace]:
        return list(map(Keyspace, translated_patterns(_WEIGHT, self.options.code)))

    @property
    def shortest_query(self) -> int:
        """The residues at which an ordinary exact match is significant."""
        nats = math.log(GAPPED_CONSTANT * self.area / self.options.evalue)
        least = math.ceil(nats / GAPPED_DECAY / ProteinScoring().matrix.diagonal().mean())
        return max(least, min(own.pattern.span for own in self.keyspaces))

    def bits(self, scores: NDArray) -> NDArray:
        return (GAPPED_DECAY * scores - math.log(GAPPED_CONSTANT)) / math.log(2)

    def hits(self, queries: Genome, ids: range, threads: int) -> Iterator[pa.Table]:
        """Tables of TRANSLATED_HITS, in no fixed order."""
        from seeddb.lookup.translated_kernel import repeat_marks

        layout, size = queries.layout, self.targets.axis.size
        start, end = int(layout.starts[ids[0]]), int(layout.starts[ids[-1]] + layout.lengths[ids[-1]]) + 1
        batch = Stretch.of(queries.codes[start - MARGIN : end + MARGIN].copy(), layout, start, end)
        residues = batch.genome if self.proteins else batch.translated(self.options.code)
        simple = repeat_marks(frozen(residues.codes)) * (not self.options.keep_low_complexity)
        words = [Words.of(frozen(residues.codes), simple, keyspace) for keyspace in self.keyspaces]
        reach = 3 * (2 * STRAY + 2 * int(residues.layout.lengths.max()))
        step = _STRETCH * math.ceil(_LEAST_REACHES * reach / _STRETCH)

        def scan(first: int) -> pa.Table:
            low, high = max(first - reach, 0), min(first + step + reach, size)
            stretch = Stretch.of(self.targets.whole(low, high, mask=True), self.targets.layout, low, high)
            table = self._aligned(stretch, batch, residues, words)
            starts = table["t"].to_numpy() + stretch.origin
            return self._rows(stretch, batch, table.filter((starts >= first) & (starts < first + step)))

        return as_finished(scan, range(0, size, step), threads)

    def _aligned(self, stretch: Stretch, batch: Stretch, query: Genome, words: list[Words]) -> pa.Table:
        """Alignments with `t` and `t_end` in bases. The rest of a protein's alignment counts residues."""
        from seeddb.search.alignments.finishing import count_columns

        target, scoring = stretch.translated(self.options.code), ProteinScoring()
        frames = None if self.proteins else FramePairs(stretch.frames, batch.frames)
        peptides = Peptides(target.codes, frozen(query.codes), frames, not self.options.keep_low_complexity)
        aligner = Aligner(target, query, False, scoring, *protein_chances(1.0), self.options.evalue)
        runs = peptides.extend(*self._seeds(peptides, words)).T.copy()
        t, q, length = runs[peptides.weigh(runs)[1] >= self.floor].T.copy()
        blocks, offsets, score = extended(
            aligner.pair, target.layout, query.layout, 0, t, q, length, scoring.y_drop, (0, 1)
        )
        paths = Paths(blocks, offsets)
        lengths = query.layout.lengths[query.layout.locate(paths.corners()[1])]
        chance = log_starts(score, lengths) + math.log(
            GAPPED_CONSTANT * self.area * (FRAMES if frames else 1)
        )
        table = paths.table(score=score, chance=chance)
        if frames:
            placing = Placing(aligner, peptides, frames, Pairs(stretch.genome.layout, batch.genome.layout))
            table = placing.in_best_frames(placing.significant(table))
            paths, pair = (
                Paths.of(table["blocks"]),
                scored_pair(stretch.genome.codes, batch.genome.codes, scoring),
            )
            return table.append_column("matches", [count_columns(pair, paths.blocks, paths.offsets)[0]])
        table = without_bias(aligner, peptides, table)
        paths, (t, t_end) = Paths.of(table["blocks"]), integers(table, "t", "t_end")
        frame, start = stretch.frames.in_bases(t, t_end - t)
        places = {"t": start, "t_end": start + 3 * (t_end - t), "frame": frame}
        matches = count_columns(aligner.pair, paths.blocks, paths.offsets)[0]
        return derived(table, np.arange(len(t)), mirrored(paths, frame >= 3), matches=matches, **places)

    def _seeds(self, peptides: Peptides, words: list[Words]) -> tuple[Positions, Positions]:
        """The middles of those that pass the screen, by diagonal and position."""
        found = [np.empty((2, 0), np.int64)]
        for own in words:
            for t, q in own.matches(peptides.target):
                passed = peptides.screen(t, q, self.floor)
                found.append(np.stack([t[passed], q[passed]]))
        t, q = np.hstack(found)
        order = np.lexsort((t, t - q))
        return t[order], q[order]

    def _rows(self, stretch: Stretch, batch: Stretch, table: pa.Table) -> pa.Table:
        from seeddb.search.alignments.finishing import write_cigars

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
            "score": score,
            "evalue": np.exp(table["log_trials"].to_numpy() - GAPPED_DECAY * score),
            "query_length": q_end - q,
            "cigar": pa.LargeStringArray.from_buffers(len(t), pa.py_buffer(edges), pa.py_buffer(text)),
            "frame": frame_names(frame, start, start + t_end - t, layout.lengths[target_id]),
        }
        return pa.table(columns, schema=TRANSLATED_HITS)
