"""The copies of loci that are no exact allele. Each window is aligned with its nearest allele."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.model.genome import KNOWN
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import in_order
from seeddb.runtime.workspace import arrays
from seeddb.search.targets import Targets
from seeddb.typing.nearest import nearest_alleles
from seeddb.typing.scheme import Scheme

# A copy that is less like its nearest allele is another gene. cgMLST.org's schemes are called at this limit.
MIN_IDENTITY = 0.9
# A shorter match is more often a shared domain or repeat than what is left of the locus.
MIN_COVERAGE = 0.2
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


def copies_in(
    scheme: Scheme, targets: Targets, windows: pa.Table, resources: Resources
) -> Iterator[pa.Table]:
    """Yield the COPIES in the windows, at most one for each."""
    if not len(windows):
        return
    windows = windows.sort_by("locus")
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
