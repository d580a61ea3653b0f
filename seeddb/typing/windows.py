"""The stretches of the genomes that may hold a locus without an exact allele.

A *window* is a row of `locus`, `minus`, `start` and `stop` on the targets' axis. It lies within one sequence.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from seeddb.model.genome import Layout, Positions
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.resources import Resources
from seeddb.runtime.workspace import arrays
from seeddb.search.options import SearchOptions
from seeddb.search.queries import read_queries
from seeddb.search.ranking import Segments
from seeddb.search.separately import search_separately
from seeddb.search.targets import Targets
from seeddb.typing.scheme import Scheme

# The allele that is searched for may be much less like the genome's than the nearest is.
_OPTIONS = SearchOptions(min_identity=0.7, min_coverage=0.1, keep_low_complexity=True)
# Chance then starts hardly any alignment, and 50 matching bases are still significant.
_STRICTNESS = 1 << 16
# Long genes often consist of repeats, whose alignment with each other would cost more than all the rest.
_PIECES, _PIECE_LENGTH = 6, 400
# Room on each side for an allele that starts or ends elsewhere, beyond what its length explains.
_FLANK = 64


def windows_at_ends(scheme: Scheme, layout: Layout, kmers: pa.Table) -> pa.Table:
    """Return a window from each first or last k-mer of an allele, with room for a long insertion."""
    loci, starts, stops, leftmost = arrays(kmers, "locus", "start", "stop", "leftmost")
    reach = scheme.longest[loci] * 5 // 4 + _FLANK
    lows, highs = np.where(leftmost, [starts - _FLANK, starts + reach], [stops - reach, stops + _FLANK])
    return _windows(layout, kmers, lows, highs)


def searched_windows(
    index: Path,
    scheme: Scheme,
    targets: Targets,
    wanted: NDArray[np.bool_],
    exact: Intervals,
    resources: Resources,
) -> pa.Table:
    """Return a window around each hit of the loci `wanted` in a genome, outside the `exact` alleles."""
    parts = list(_hits(index, scheme, targets, wanted, resources)) if wanted.any() else []
    if not parts:
        return pa.table({"locus": np.zeros(0, np.int64)})
    hits = pa.concat_tables(parts)
    loci, starts, stops, scores = arrays(hits, "locus", "start", "stop", "score")
    # A gene with repeats also aligns shifted.
    hits = leading(hits, loci, np.lexsort((stops, starts, -scores)), exact)
    return _windows(targets.layout, hits, *arrays(hits, "low", "high"))


def leading(rows: pa.Table, groups: Positions, order: Positions, taken: Intervals | None = None) -> pa.Table:
    """Keep the rows that come first in `order`, among those of their group, on most of their bases.

    Those that lie mostly in what is `taken` do not count.
    """
    starts, stops = arrays(rows, "start", "stop")
    if taken:
        order = order[(2 * taken.overlap(starts, stops) <= stops - starts)[order]]
    lengths = (stops - starts)[order]
    return rows.take(order[2 * Segments.of(groups[order], starts[order], lengths).total(1) > lengths])


def _hits(
    index: Path, scheme: Scheme, targets: Targets, wanted: NDArray[np.bool_], resources: Resources
) -> Iterator[pa.Table]:
    """Yield hits on the axis, each with the `low` and `high` that any allele of its locus may reach."""
    pieces = [
        (text[start:stop], rank, start, len(text))
        for rank in np.flatnonzero(wanted.any(axis=0))
        for text in scheme.loci[rank].queries
        for start, stop in _pieces(len(text))
    ]
    queries = read_queries({str(rank): piece[0] for rank, piece in enumerate(pieces)}, None, resources)
    loci, offsets, lengths = np.array([piece[1:] for piece in pieces]).T
    genomes = [targets.axis.genomes[rank] for rank in np.flatnonzero(wanted.any(axis=1)).tolist()]
    sequences = _joined(targets.names.take(targets.owners), targets.layout.names)
    for hits in search_separately(index, queries, genomes, _OPTIONS, resources, _STRICTNESS):
        query = hits["query_seq"].cast(pa.int64()).to_numpy()
        sequence = pc.index_in(_joined(hits["genome"], hits["target_seq"]), sequences).to_numpy()
        start, stop = targets.layout.starts[sequence] + arrays(hits, "target_start", "target_end")
        (q, q_end), minus = (
            offsets[query] + arrays(hits, "query_start", "query_end"),
            pc.equal(hits["strand"], "-").to_numpy(),
        )
        unaligned = np.array([q, lengths[query] - q_end]) + (scheme.longest[loci] - lengths)[query] + _FLANK
        before, after = np.where(minus, unaligned[::-1], unaligned)
        columns = {"locus": loci[query], "minus": minus, "start": start, "stop": stop, "score": hits["score"]}
        table = pa.table(columns | {"low": start - before, "high": stop + after})
        yield table.filter(wanted[targets.owners[sequence], loci[query]])


def _pieces(length: int) -> list[tuple[int, int]]:
    """Return the parts of an allele that are searched for: all of it, or some that are spread evenly."""
    if length <= _PIECES * _PIECE_LENGTH:
        return [(0, length)]
    starts = [(length - _PIECE_LENGTH) * rank // (_PIECES - 1) for rank in range(_PIECES)]
    return [(start, start + _PIECE_LENGTH) for start in starts]


def _joined(genomes: pa.Array, sequences: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(genomes.cast(pa.string()), sequences.cast(pa.string()), "\n")


def _windows(layout: Layout, rows: pa.Table, lows: Positions, highs: Positions) -> pa.Table:
    """Cut [lows, highs) to the sequences of the rows."""
    sequence = layout.locate(rows["start"].to_numpy())
    first, last = layout.starts[sequence], (layout.starts + layout.lengths)[sequence]
    columns = {"locus": rows["locus"], "minus": rows["minus"]}
    return pa.table(columns | {"start": np.maximum(lows, first), "stop": np.minimum(highs, last)})
