"""The steps of a search, in their order."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.errors import UsageError
from seeddb.model.genetic_codes import STANDARD
from seeddb.runtime.database import limit
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.search.aligning import HITS, gene_aligner
from seeddb.search.best import best_hits
from seeddb.search.hits import BestHits, Hits, hit_batch
from seeddb.search.loci import find_hits
from seeddb.search.messages import explain_dna, explain_translated
from seeddb.search.methods import Method
from seeddb.search.options import SearchOptions
from seeddb.search.probes import find_sites, without_sites
from seeddb.search.queries import Queries, QuerySet, batches, read_queries
from seeddb.search.ranking import ranked_hits
from seeddb.search.spill import Spill
from seeddb.search.summary import PresenceTable, summarise
from seeddb.search.targets import Targets
from seeddb.search.translated import Translation
from seeddb.search.words import SEED_REACH, WordTable
from seeddb.store.file import reading


class Search:
    """Some queries against some genomes of an open index."""

    def __init__(
        self, queries: QuerySet, targets: Targets, options: SearchOptions, resources: Resources, spill: Spill
    ) -> None:
        self._spill = spill
        self.queries, self.targets, self._options, self._resources = queries, targets, options, resources
        self._genes, self._probes = Method(targets, options, False), Method(targets, options, True)
        self._translation = None
        if queries.proteins or options.translate:
            if options.mismatches is not None:
                raise UsageError("--mismatches counts bases. Leave it out for proteins and --translate.")
            self._translation = Translation(targets, options, queries.proteins)
        elif options.code != STANDARD:
            raise UsageError(
                "--code has an effect only with --translate or proteins. Add that, or leave --code out."
            )
        self._hit_counts, self._seed_counts = np.zeros((2, len(queries.layout.starts)), np.int64)
        self._repeat_shares = np.zeros(len(queries.layout.starts))

    def run(self) -> Hits | PresenceTable:
        queries, targets, options = self.queries, self.targets, self._options
        with ThreadPoolExecutor(2, "seeddb") as early:
            if self._resources.threads > 1 and not self._translation:
                # These go on while the kernels load. A process simulates the law of the scores once.
                early.submit(targets.sharing, *targets.sections[0], SEED_REACH)
                early.submit(lambda: (self._probes if queries.probes.all() else self._genes).scoring)
            rows = self._spill.keep(self._batch_results())
        targets.release()
        if self._translation:
            explain_translated(queries, self._translation, self._hit_counts, self._repeat_shares)
        else:
            explain_dna(queries, self._probes, self._hit_counts, self._seed_counts)
        result = PresenceTable if options.summary else BestHits if options.best else Hits
        return result(queries, targets, self._spill, rows)

    def _batch_results(self) -> Iterator[pa.Table]:
        options, spill = self._options, self._spill
        if options.best:
            chosen = best_hits(
                self.queries, self.targets, options, spill, chain.from_iterable(self._batches())
            )
            yield from ranked_hits(spill, chosen, 0)
            return
        for hits in self._batches():
            if options.summary:
                yield from summarise(self.queries, self.targets, options, spill, hits)
            else:
                yield from ranked_hits(spill, hits, options.max_hits)

    def _batches(self) -> Iterator[Iterator[pa.Table]]:
        """Yield the hits of each batch of queries."""
        progress = Progress("searching", len(self._hit_counts))
        for batch in batches(self.queries.layout, self._resources):
            yield self._hits(batch)
            progress.advance(len(batch))

    def _hits(self, batch: range) -> Iterator[pa.Table]:
        """Yield at least one table of hits, in no fixed order, with the bit score of each as `bits`."""
        for method, found in self._hits_by_method(batch):
            hits = self._within_limits(found)
            np.add.at(self._hit_counts, hits["query_id"].to_numpy(), 1)
            bits = method.bits(hits["score"].to_numpy()) if len(hits) else np.zeros(0)
            yield hits.append_column("bits", [bits])

    def _within_limits(self, hits: pa.Table) -> pa.Table:
        """Filter single hits. `--summary` and `--best` judge the coverage of a gene's pieces together."""
        options = self._options
        if options.summary or not (options.identity_limit or options.coverage_limit):
            return hits
        rows = hit_batch(self.queries, self.targets, hits)
        covering = options.best | (rows.query.span / rows.query.size >= options.coverage_limit)
        return hits.filter(covering & (rows.identity >= options.identity_limit))

    def _hits_by_method(self, batch: range) -> Iterator[tuple[Method | Translation, pa.Table]]:
        queries, resources = self.queries, self._resources
        if self._translation:
            frames = self._translation.batch(queries, batch)
            self._repeat_shares[batch] = frames.repeat_shares()
            for hits in self._translation.hits(frames, resources):
                yield self._translation, hits
            return
        yield self._genes, HITS.empty_table()
        for method in (self._genes, self._probes):
            ids = np.array(batch)[queries.probes[batch] == method.probes]
            if not len(ids):
                continue
            yield from ((method, hits) for hits in find_sites(queries, ids, method, resources))
            words = WordTable.of(queries, ids, method)
            self._seed_counts += words.counts
            if len(words.starts):
                for hits in find_hits(self.targets, gene_aligner(queries, ids, words, method), resources):
                    yield method, without_sites(queries, self.targets, hits)


@contextmanager
def open_search(
    index: Path, queries: Queries, options: SearchOptions, resources: Resources
) -> Iterator[Search]:
    """The result of the search can be read while the block lasts."""
    with scratch_folder(resources.temp_dir) as scratch, reading(index) as connection:
        limit(connection, 1, resources.database_memory, scratch / "spill")
        targets = Targets(connection, index, options.genomes, resources)
        spill = Spill(resources, scratch)
        with closing(spill.database):
            yield Search(
                read_queries(queries, options.mismatches, resources), targets, options, resources, spill
            )
