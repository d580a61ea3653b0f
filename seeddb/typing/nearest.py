"""The nearest allele of a locus for each stretch of a genome that holds no exact one."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.aligner.paths import Paths
from seeddb.io.formats.tables import text_buffers
from seeddb.model.genome import MARGIN, Codes, Genome, Layout, Positions
from seeddb.model.scoring import Scoring
from seeddb.runtime.arrays import frozen, run_rows
from seeddb.search.ends import to_query_ends
from seeddb.typing.loci import Alleles, as_text

if TYPE_CHECKING:
    from seeddb.aligner.scores import Pair

# The ranking by tiles overrates indels, so the alignments of this many alleles decide.
_SHORTLIST = 3
# An alignment ends where its identity falls below 75%. Under HOXD70 it would run on into unrelated bases.
_SCORING = Scoring(match=100, mismatch=300, gap_open=500, gap_extend=30)


def nearest_alleles(alleles: Alleles, stretches: pa.Array) -> pa.Table:
    """Align each stretch, given as its codes on the locus's strand, with the allele that differs least.

    The columns are `stretch`, `allele`, `start` and `stop` in the stretch, `identity`, `coverage`, and the
    `bases` if the alignment reaches both ends of the allele and has no N. Of equally near alleles the first
    is taken. A stretch that is unlike all has no row.
    """
    from seeddb.aligner.scores import count_columns

    edges, codes = text_buffers(stretches)
    target = _on_axis(codes, edges[:-1], np.diff(edges))
    stretch, allele, anchors, owners = _shortlist(alleles, target)
    # Each pair has its own copy of the allele, and so its own rectangle.
    query = _on_axis(alleles.codes, alleles.layout.starts[allele], alleles.layout.lengths[allele])
    anchors[:, 1] += query.layout.starts[owners]
    low, q_low = target.layout.starts[stretch], query.layout.starts
    high, q_high = low + target.layout.lengths[stretch], q_low + query.layout.lengths
    pair, paths, owners = _aligned(
        target, query, np.column_stack([low, q_low, high, q_high]), anchors, owners
    )
    stretch, allele, low, high, q_low, q_high = (
        column[owners] for column in (stretch, allele, low, high, q_low, q_high)
    )
    (t, q, t_end, q_end), (matches, unknown) = (
        paths.corners(),
        count_columns(pair, paths.blocks, paths.offsets),
    )
    columns, gaps = np.add.reduceat(paths.blocks[:, 2], paths.offsets[:-1]), np.diff(paths.offsets) - 1
    # What the alignment leaves of the allele differs only where the genome has bases.
    known = np.append(0, np.cumsum(target.codes > 0))
    around = known[np.minimum(t_end + q_high - q_end, high)] - known[np.maximum(t - q + q_low, low)]
    inside = known[t_end] - known[t]
    distance = around - matches + q_end - q - columns
    whole = (q == q_low) & (q_end == q_high) & (inside == t_end - t)
    order = np.lexsort((t, allele, -matches * ~whole, ~whole, distance, stretch))
    best = order[np.diff(stretch[order], prepend=-1) != 0]
    sizes = ((t_end - t) * whole)[best]
    text = as_text(target.codes[run_rows(t[best], sizes)])
    bases = pa.LargeStringArray.from_buffers(
        len(best), pa.py_buffer(np.append(0, sizes.cumsum())), pa.py_buffer(text)
    )
    table = {
        "stretch": stretch,
        "allele": allele,
        "start": t - low,
        "stop": t_end - low,
        "identity": matches / (columns - unknown + gaps),
        "coverage": (q_end - q - unknown) / (q_high - q_low),
    }
    return pa.table(table).take(best).append_column("bases", pc.if_else(whole[best], bases, None))


def _on_axis(codes: Codes, starts: Positions, lengths: Positions) -> Genome:
    layout = Layout.of(pa.nulls(len(lengths)), lengths)
    laid = np.zeros(lengths.sum() + len(lengths) + 2 * MARGIN, np.uint8)
    laid[run_rows(layout.starts, lengths)] = codes[run_rows(starts, lengths)]
    return Genome("", layout, frozen(laid))


def _shortlist(alleles: Alleles, target: Genome) -> tuple[Positions, Positions, Positions, Positions]:
    """Return pairs as stretch and allele, and their runs of matching tiles as anchors, each with its pair.

    An anchor's `q` counts from the start of the allele.
    """
    from seeddb.typing.nearest_kernel import TILE, cut_tiles, shortlist

    layout, lengths = target.layout, alleles.layout.lengths
    tiles = cut_tiles(alleles.codes, alleles.layout.starts, lengths)
    chosen, places = shortlist(target.codes, layout.starts, layout.lengths, *tiles, lengths, _SHORTLIST)
    stretch, allele, places = np.nonzero(chosen >= 0)[0], chosen[chosen >= 0], places[chosen >= 0]
    owners, tile = np.nonzero(places >= 0)
    t, q = (
        layout.starts[stretch[owners]] + places[owners, tile],
        np.minimum(tile * TILE, lengths[allele[owners]] - TILE),
    )
    first = (
        (np.diff(owners, prepend=-1) != 0)
        | (np.diff(tile, prepend=0) != 1)
        | (np.diff(t - q, prepend=0) != 0)
    )
    anchors = np.column_stack([t[first], q[first], q[np.roll(first, -1)] + TILE - q[first]])
    return stretch, allele, anchors, owners[first]


def _aligned(
    target: Genome, query: Genome, rectangles: Positions, anchors: Positions, owners: Positions
) -> tuple["Pair", Paths, Positions]:
    from seeddb.aligner.rectangle import Effort, align_rectangles
    from seeddb.aligner.scores import scored_pair

    pair = scored_pair(target.codes, query.codes, _SCORING)
    paths, _, owners = align_rectangles(pair, rectangles, anchors, owners, Effort(_SCORING.x_drop))
    return pair, to_query_ends(target.codes, query, paths), owners
