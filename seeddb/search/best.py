"""`--best`: each locus of a genome once, with the query that fits it best.

The hits of one query are first chained into *genes*, most of which have one piece. Then the genes take their
loci, best first: whole exact matches, and then the others by their *merit*.
"""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from seeddb.aligner.paths import with_columns
from seeddb.runtime.arrays import frozen
from seeddb.runtime.database import Database
from seeddb.runtime.workspace import arrays
from seeddb.search.hits import hit_batch
from seeddb.search.options import SearchOptions
from seeddb.search.queries import QuerySet
from seeddb.search.spill import Spill
from seeddb.search.targets import Targets

# A piece counts as cut by the end of its sequence if it stops this near it, as it may before a mismatch.
_END_SLACK = 30
# Assemblers let contigs overlap by a k-mer or a short read. Hits that share more bases are two copies.
_MAX_OVERLAP = 250
# Pieces in one sequence may have an insertion sequence, a gap of a scaffold or a frameshift between them.
_MAX_INSERTION = 3000
# Pieces that differ more in identity belong to different members of a family.
_IDENTITY_RANGE = 0.1
# Each cut piece is tried with all others, so only this many are taken of a repeat that ends many contigs.
_MAX_ENDS = 100
_BYTES_PER_HIT = 500


def best_hits(
    queries: QuerySet, targets: Targets, options: SearchOptions, spill: Spill, tables: Iterable[pa.Table]
) -> Iterator[pa.Table]:
    """Yield the pieces of each locus's best gene, with the columns of sql/search/describe_loci.sql."""

    def measured(hits: pa.Table) -> pa.Table:
        rows = hit_batch(queries, targets, hits)
        columns = rows.columns - rows["unknown"]
        # Alleles with as many differences tie, whichever bases those are. Distant proteins need their scores.
        merit = rows["score"] if "frame" in rows else 2 * rows["matches"] - columns
        owner = targets.owners[rows.target.ids]
        return spill.cigars.detach(with_columns(hits, columns=columns, merit=merit, owner=owner))

    def refusal(genome: int, count: int) -> str:
        return (
            f"{targets.names[genome]} has over {count:,} hits, too many to choose from in this memory. "
            "Raise --memory or --min-identity, or leave out --best."
        )

    ordered = spill.sorted("order_by_genome", "hits", map(measured, tables))
    for hits in spill.whole_groups(ordered, "owner", _BYTES_PER_HIT, refusal):
        chosen = _chosen(queries, targets, spill.database, hits, options.coverage_limit)
        yield from spill.cigars.attach([chosen.drop_columns(["columns", "merit", "owner"])])


def _chosen(
    queries: QuerySet, targets: Targets, database: Database, hits: pa.Table, min_coverage: float
) -> pa.Table:
    """Choose among all hits of some genomes, which are sorted by position."""
    from seeddb.search.best_kernel import claim_loci

    pieces = _chained(queries, targets, database, hits)
    genes = database.table("search/rank_genes", pieces=pieces, min_coverage=min_coverage)
    ranks = np.full(len(hits), -1)
    ranks[genes["head"].to_numpy()] = np.arange(len(genes))
    ranks = ranks[pieces["head"].to_numpy()]
    rows = np.flatnonzero(ranks >= 0)
    target_id, start, length = (
        column[rows] for column in arrays(hits, "target_id", "target_start", "length")
    )
    starts, ranks = targets.layout.starts[target_id] + start, ranks[rows]
    firsts = np.maximum.accumulate(starts + length).searchsorted(starts, "right")
    edges = np.append(0, genes["pieces"].to_numpy().cumsum())
    winners = claim_loci(starts, starts + length, firsts, ranks, np.argsort(ranks, kind="stable"), edges)

    won = winners[ranks] == ranks
    kept = pieces.take(rows[won]).select(["hit", "minus", "query_start", "span"])
    kept = with_columns(kept, gene=ranks[won], start=start[won], stop=(start + length)[won])
    genes = with_columns(genes, gene=np.arange(len(genes)), winner=winners)
    genes = genes.filter(genes["merit"].to_numpy() == genes["merit"].to_numpy()[winners])
    loci = database.table(
        "search/describe_loci",
        genes=genes.append_column("name", queries.layout.names.take(genes["query_id"])),
        pieces=kept.append_column("sequence", targets.layout.names.take(target_id[won])),
    )
    chosen = hits.take(loci["hit"])
    for name in loci.schema.names[1:]:
        chosen = chosen.append_column(name, loci[name])
    return chosen


def _chained(queries: QuerySet, targets: Targets, database: Database, hits: pa.Table) -> pa.Table:
    """Link the pieces of each gene, and return the hits as sql/search/rank_genes.sql takes them."""
    from seeddb.search.best_kernel import accept_links

    target_id, start, length = arrays(hits, "target_id", "target_start", "length")
    query_id, query_start, span = arrays(hits, "query_id", "query_start", "query_length")
    matches, columns, unknown = arrays(hits, "matches", "columns", "unknown")
    minus, size = hits["minus"].to_numpy(), targets.layout.lengths[target_id]
    start, stop = np.where(minus, size - start - length, start), query_start + span
    pieces = with_columns(
        hits.select(
            ["owner", "query_id", "target_id", "minus", "query_start", "matches", "columns", "merit"]
        ),
        hit=np.arange(len(hits)),
        start=start,
        stop=start + length,
        remaining=size - start - length,
        span=span,
        query_stop=stop,
        query_size=queries.layout.lengths[query_id],
        identity=matches / np.maximum(columns, 1),
    )
    links = database.table(
        "search/link_pieces",
        hits=pieces,
        end_slack=_END_SLACK,
        max_overlap=_MAX_OVERLAP // (3 if queries.proteins else 1),
        max_insertion=_MAX_INSERTION,
        identity_range=_IDENTITY_RANGE,
        max_ends=_MAX_ENDS,
    )
    earlier, later = (frozen(np.asarray(links[name], np.int64)) for name in ("earlier", "later"))
    leading, heads = accept_links(earlier, later, len(hits))
    # The link -1 is the value that is appended.
    covered_to, interrupted = np.append(stop[earlier], 0), np.append(links["interrupted"].to_numpy(), False)
    return with_columns(
        pieces,
        head=heads,
        added=stop - np.maximum(query_start, covered_to[leading]),
        flawless=(matches == columns) & (unknown == 0) & ~interrupted[leading],
    )
