"""The steps of a search, in their order."""

import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.errors import UsageError
from seeddb.io.sequences.records import shorten
from seeddb.lookup.aligning import HITS, align_seeds
from seeddb.lookup.hits import Hits, ranked
from seeddb.lookup.methods import PROBE_BASES, PROBE_WORD, Method
from seeddb.lookup.options import SearchOptions
from seeddb.lookup.queries import Queries, batches, read_queries
from seeddb.lookup.seeding import find_seeds
from seeddb.lookup.targets import Targets
from seeddb.lookup.translated import Translation
from seeddb.lookup.words import Words
from seeddb.model.genetic_codes import STANDARD
from seeddb.model.genome import Genome, Positions
from seeddb.runtime.database import limit
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.file import reading

log = logging.getLogger(__name__)


@contextmanager
def search(index: Path, sequences: Queries, options: SearchOptions, resources: Resources) -> Iterator[Hits]:
    """The hits can be written while the block lasts."""
    with scratch_folder(resources.temp_dir) as scratch, reading(index) as connection:
        limit(connection, 1, resources.database_memory, scratch / "spill")
        targets = Targets(connection, index, options.genomes, resources)
        queries, proteins = read_queries(sequences, resources)
        if proteins or options.translate:
            yield _translated(queries, Translation(targets, options, proteins), resources)
            return
        if options.code != STANDARD:
            raise UsageError(
                "--code has an effect only with --translate or proteins. Add that, or leave --code out."
            )
        methods = {probes: Method(targets, options, probes) for probes in (False, True)}
        if resources.threads > 1:
            # A process simulates the law of the scores once, which can go on while the kernels load.
            early = ThreadPoolExecutor(1, "seeddb")
            early.submit(lambda: methods[False].scoring)
            early.shutdown(wait=False)
        lengths, found = queries.layout.lengths, []
        totals, progress = np.zeros(len(lengths), np.int64), Progress("searching", len(lengths))
        worded = np.zeros(len(lengths), bool)
        for batch in batches(queries.layout, resources):
            tables, ids = [HITS.empty_table()], np.array(batch)
            for probes, method in methods.items():
                own = ids[(lengths[ids] < PROBE_BASES) == probes]
                if len(own):
                    words = Words.of(queries, own, method)
                    worded[words.queries] = True
                    seeds = find_seeds(queries, words, method, resources.threads)
                    tables += align_seeds(queries, method, *seeds, resources.threads)
            hits = pa.concat_tables(tables)
            totals += np.bincount(hits["query_id"].to_numpy(), minlength=len(totals))
            found.append(ranked(targets, hits, options.max_hits))
            progress.advance(len(batch))
        _remark(queries, methods, totals, worded)
        yield Hits(queries, methods, pa.concat_tables(found))


def _translated(queries: Genome, method: Translation, resources: Resources) -> Hits:
    lengths, found = queries.layout.lengths, []
    totals, progress = np.zeros(len(lengths), np.int64), Progress("searching", len(lengths))
    for batch in batches(queries.layout, resources):
        hits = pa.concat_tables(method.hits(queries, batch, resources.threads))
        totals += np.bincount(hits["query_id"].to_numpy(), minlength=len(totals))
        found.append(ranked(method.targets, hits, method.options.max_hits))
        progress.advance(len(batch))
    shortest = method.shortest_query
    short = (totals == 0) & (lengths < shortest * (1 if method.proteins else 3))
    _warn(
        queries,
        short,
        f"under {shortest} amino acids, too few for most matches to be significant. Raise --evalue.",
    )
    _tell_limits(queries, method, totals, (totals == 0) & ~short)
    return Hits(queries, dict.fromkeys((False, True), method), pa.concat_tables(found), method.proteins)


def _warn(queries: Genome, chosen: np.ndarray, text: str) -> None:
    if count := int(chosen.sum()):
        example = shorten(queries.layout.names[int(chosen.argmax())].as_py()) + ", ..." * (count > 1)
        log.warning(
            "%s %s", f"1 query ({example}) has" if count == 1 else f"{count:,} queries ({example}) have", text
        )


def _tell_limits(queries: Genome, method: Method | Translation, totals: Positions, bare: np.ndarray) -> None:
    """`bare` are the queries that have no hit, for no known reason."""
    most, genomes = method.options.max_hits, method.targets.axis.genomes
    cut = f"up to {totals.max():,} hits, cut to the best {most:,}. Raise --max-hits."
    _warn(queries, (totals > most) & (most > 0), cut)
    if bare.any() and any(genome.has_masked_bases for genome in genomes):
        log.info("Lower case in the genomes gives no seeds. To find what lies there, index with --no-mask.")


def _remark(queries: Genome, methods: dict[bool, Method], totals: Positions, worded: np.ndarray) -> None:
    """Say what was cut, and why a query has no hit where that is known."""
    probes, lengths = methods[True], queries.layout.lengths
    warn = partial(_warn, queries)
    bare = totals == 0
    warn(bare & (lengths < PROBE_WORD), f"under {PROBE_WORD} bases, which is too few to search for.")
    bare &= lengths >= PROBE_WORD
    short = bare & (lengths < PROBE_BASES)
    if short.any():
        short &= lengths * probes.scoring.matrix.max() < probes.least_score
        warn(short, "too few bases for even an exact match to be significant. Raise --evalue.")
    bare &= lengths >= PROBE_BASES
    warn(bare & ~worded, "only N or simple repeats. To search for repeats, add --keep-low-complexity.")
    _tell_limits(queries, probes, totals, bare)
