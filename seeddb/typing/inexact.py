"""The loci without an exact allele: `search` finds their places, where the nearest alleles are aligned."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import in_order
from seeddb.runtime.workspace import arrays
from seeddb.search.options import SearchOptions
from seeddb.search.queries import read_queries
from seeddb.search.separately import search_separately
from seeddb.search.targets import Targets
from seeddb.typing.nearest import nearest_alleles
from seeddb.typing.scheme import Scheme

# A copy that is less like its nearest allele is another gene. cgMLST.org's schemes are called at this limit.
MIN_IDENTITY = 0.9
# A shorter match is more often a shared domain or repeat than what is left of the locus.
MIN_COVERAGE = 0.2
# The allele that is searched for may be much less like the genome's than the nearest is.
_OPTIONS = SearchOptions(min_identity=0.65, min_coverage=0.1, keep_low_complexity=True)
# Chance then starts hardly any alignment, and 50 matching bases are still significant.
_STRICTNESS = 1 << 16
# Room on each side of a hit for an allele that starts or ends elsewhere, beyond what its length explains.
_FLANK = 64
_BASES_AT_ONCE = 1 << 24

COPIES = pa.schema(
    {
        "locus": pa.int64(),
        "allele": pa.int64(),
        "minus": pa.bool_(),
        "start": pa.int64(),
        "stop": pa.int64(),
        "identity": pa.float64(),
        "coverage": pa.float64(),
        "bases": pa.large_string(),
    }
)


def inexact_copies(
    index: Path,
    scheme: Scheme,
    targets: Targets,
    wanted: NDArray[np.bool_],
    exact: Intervals,
    resources: Resources,
) -> Iterator[pa.Table]:
    """Yield COPIES of the loci that are `wanted` in each genome, outside the `exact` alleles."""
    parts = list(_windows(index, scheme, targets, wanted, exact, resources)) if wanted.any() else []
    if not parts:
        return
    windows = pa.concat_tables(parts).sort_by("locus")
    loci, starts, stops = arrays(windows, "locus", "start", "stop")
    edges = np.append(np.flatnonzero(np.diff(loci, prepend=-1)), len(loci))
    progress = Progress("naming alleles", len(loci))

    def with_stretches() -> Iterator[tuple[pa.Table, pa.Array]]:
        """Yield the windows of each locus with their codes, which are read for many loci at once."""
        groups = np.cumsum(stops - starts)[edges[:-1]] // _BASES_AT_ONCE
        for first, last in pairwise([*np.flatnonzero(np.diff(groups, prepend=-1)), len(groups)]):
            stretches = _stretches(targets, windows[edges[first] : edges[last]])
            for low, high in pairwise(edges[first : last + 1]):
                yield windows[low:high], stretches[low - edges[first] : high - edges[first]]
                progress.advance(high - low)

    threads = resources.threads
    yield from in_order(lambda part: _named(scheme, *part), with_stretches(), threads + (threads > 1))


def _windows(
    index: Path,
    scheme: Scheme,
    targets: Targets,
    wanted: NDArray[np.bool_],
    exact: Intervals,
    resources: Resources,
) -> Iterator[pa.Table]:
    """Yield the stretches that may hold a wanted locus, as `locus`, `minus`, `start` and `stop`."""
    ranks = np.flatnonzero(wanted.any(axis=0))
    queries = [query for rank in ranks for query in scheme.loci[rank].queries]
    query_loci = np.repeat(ranks, [len(scheme.loci[rank].queries) for rank in ranks])
    query_lengths = np.array(list(map(len, queries)))
    flanks = np.array([scheme.loci[rank].lengths.max() for rank in query_loci]) - query_lengths + _FLANK
    names, layout = targets.names, targets.layout
    sequences = _joined(names.take(targets.owners), layout.names)
    genomes = [targets.axis.genomes[rank] for rank in np.flatnonzero(wanted.any(axis=1)).tolist()]
    named = read_queries({str(rank): query for rank, query in enumerate(queries)}, None, resources)
    for hits in search_separately(index, named, genomes, _OPTIONS, resources, _STRICTNESS):
        query = hits["query_seq"].cast(pa.int64()).to_numpy()
        sequence = pc.index_in(_joined(hits["genome"], hits["target_seq"]), sequences).to_numpy()
        low, minus = layout.starts[sequence], pc.equal(hits["strand"], "-").to_numpy()
        start, stop, q, q_end = arrays(hits, "target_start", "target_end", "query_start", "query_end")
        kept = wanted[targets.owners[sequence], query_loci[query]]
        kept &= 2 * exact.overlap(low + start, low + stop) <= stop - start
        unaligned = np.array([q, query_lengths[query] - q_end])
        before, after = np.where(minus, unaligned[::-1], unaligned) + flanks[query]
        start, stop = np.maximum(start - before, 0), np.minimum(stop + after, layout.lengths[sequence])
        columns = {"locus": query_loci[query], "minus": minus, "start": low + start, "stop": low + stop}
        yield pa.table(columns).filter(kept)


def _joined(genomes: pa.Array, sequences: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(genomes.cast(pa.string()), sequences.cast(pa.string()), "\n")


def _stretches(targets: Targets, windows: pa.Table) -> pa.Array:
    """Return the codes of each window on the strand of its locus, without case."""
    starts, stops = arrays(windows, "start", "stop")
    codes = targets.read(starts, stops)[0] & (KNOWN | 3)
    edges = np.append(0, np.cumsum(stops - starts))
    forward, backward = (
        pa.LargeBinaryArray.from_buffers(pa.large_binary(), len(starts), [None, *map(pa.py_buffer, buffers)])
        for buffers in ((edges, codes), (edges[-1] - edges[::-1], (codes ^ 3 * (codes >> 2))[::-1].copy()))
    )
    return pc.if_else(windows["minus"].combine_chunks(), backward[::-1], forward)


def _named(scheme: Scheme, windows: pa.Table, stretches: pa.Array) -> pa.Table:
    """Return the COPIES in the windows of one locus. Genomes that have the same stretch share the work."""
    rank, distinct = windows["locus"][0].as_py(), stretches.dictionary_encode()
    nearest = nearest_alleles(scheme.loci[rank].read_again(), distinct.dictionary)
    nearest = nearest.filter((pc.field("identity") >= MIN_IDENTITY) & (pc.field("coverage") >= MIN_COVERAGE))
    rows = pc.index_in(distinct.indices.cast(pa.int64()), nearest["stretch"].combine_chunks())
    windows, nearest = windows.filter(rows.is_valid()), nearest.take(rows.drop_null())
    (low, high), (start, stop) = arrays(windows, "start", "stop"), arrays(nearest, "start", "stop")
    minus = windows["minus"].to_numpy()
    places = np.where(minus, [high - stop, high - start], [low + start, low + stop])
    alleles = scheme.first_ids[rank] + nearest["allele"].to_numpy()
    rest = nearest.select(["identity", "coverage", "bases"]).columns
    return pa.table([windows["locus"], alleles, minus, *places, *rest], schema=COPIES)
