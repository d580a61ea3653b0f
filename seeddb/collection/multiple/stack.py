"""The pairwise alignments of one slice of the reference, stacked: which bases take part, and roughly where.

The reference is aligned in windows that know nothing of each other. A window starts near each multiple of
WINDOW, at the place where the genomes are most surely aligned, and at each sequence. A slice is some windows
in a row, so no result depends on the slices, or on the region that was asked for.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seeddb.collection.multiple.source import Columns, Source
from seeddb.model.genome import Codes, Positions

WINDOW = 1 << 14
# How far a window's start may move.
LEEWAY = WINDOW // 8
# The longest gap between two blocks whose bases are all aligned anew. A flank has half as many.
LONGEST_GAP = 20_000
# The free bases that a flank keeps even where the reference has no room for them.
_SPARE_FLANK = 1000
# The bases on either side of a gap that are aligned anew with it.
GAP_MARGIN = 24
# The blocks within this distance of a slice decide all that happens in it.
CONTEXT = LEEWAY + LONGEST_GAP + GAP_MARGIN + 1


@dataclass(frozen=True)
class Stack:
    """Positions count from `start`. Genome 0 is the reference."""

    start: int
    size: int
    codes: Codes
    """For each genome, the bases of its pieces with their flanks, oriented and in the reference's order."""
    piece_bases: Positions
    """Where each piece starts in `codes`."""
    piece_starts: Positions
    """The oriented position of that base."""
    blocks: Positions
    """Three rows: position, index in `codes`, length. An empty block marks each end of a piece's flanks.

    Blocks outside the slice are kept, and their indices lie outside their genome's bases.
    """
    edges: Positions
    """The range of each genome's blocks."""
    cuts: Positions
    """The starts of the windows, and `size`."""
    stretches: Positions
    """Start and stop of each stretch that is aligned anew. None crosses a cut."""


def find_pieces(source: Source, start: int, stop: int) -> Columns:
    """The pieces that the slices from `start` to `stop` need, with `q` oriented, and with their flanks.

    `before` and `after` count the bases of a flank, and `t_before` and `t_after` are where it is taken to end
    on the reference. The flanks of two pieces overlap in neither genome.
    """
    pieces = source.query("pieces", start=start - CONTEXT, stop=stop + CONTEXT, longest_gap=LONGEST_GAP)
    minus, t, t_end = pieces["minus"], pieces["t"], pieces["t_end"]
    left, right = pieces.pop("free_left"), pieces.pop("free_right")
    before, after = np.where(minus, right, left), np.where(minus, left, right)
    q, q_end = np.where(minus, -pieces["q_end"], pieces["q"]), np.where(minus, -pieces["q"], pieces["q_end"])
    sequence = source.starts.searchsorted(t, "right") - 1
    low, high = source.starts[sequence], source.ends[sequence]
    neighbours = np.flatnonzero((np.diff(pieces["genome"]) == 0) & (np.diff(sequence) == 0))
    high[neighbours] = low[neighbours + 1] = (t_end[neighbours] + t[neighbours + 1]) // 2
    # More bases than this could hardly all be aligned, and scattered pieces would fill the memory with them.
    before = np.minimum(before, 2 * (t - low) + _SPARE_FLANK)
    after = np.minimum(after, 2 * (high - t_end) + _SPARE_FLANK)
    flanks = {"t_before": np.maximum(t - before, low), "t_after": np.minimum(t_end + after, high)}
    return pieces | flanks | {"q": q, "q_end": q_end, "before": before, "after": after}


def pieces_near(pieces: Columns, start: int, stop: int) -> Columns:
    near = (pieces["t"] < stop + CONTEXT) & (pieces["t_end"] > start - CONTEXT)
    return {name: values[near] for name, values in pieces.items()}


def load_stack(source: Source, pieces: Columns, start: int, stop: int) -> Stack:
    """Read the slice between the windows that start near two multiples of WINDOW."""
    from seeddb.collection.multiple.progressive import bases_at

    found = source.blocks(start - CONTEXT, stop + CONTEXT)
    low, high = start - LEEWAY, stop + LEEWAY
    cuts = _window_starts(pieces, found, low, high)
    first, size = int(cuts[0]), int(cuts[-1] - cuts[0])
    present = source.sequences_in(first, first + size)
    sequences = np.clip([source.starts[present], source.ends[present]], first, first + size)
    cuts = np.union1d(cuts, sequences) - first
    gapped = _gapped_genomes(pieces, found, first, first + size, GAP_MARGIN) > 0
    stretches = _runs_between(gapped & (_depth(sequences[0] - first, sequences[1] - first, size) > 0), cuts)

    # Number the bases of all pieces, as if they were read whole.
    sizes = pieces["before"] + pieces["q_end"] - pieces["q"] + pieces["after"]
    piece_ends = size + np.cumsum(sizes)
    piece_bases, piece_starts = piece_ends - sizes, pieces["q"] - pieces["before"]
    blocks, owners = _numbered_blocks(
        pieces, found, piece_bases, piece_ends, len(source.genomes), first, size
    )
    edges = owners.searchsorted(np.arange(len(source.genomes) + 1))
    # Then leave out those before and after the slice.
    lows, highs = bases_at(blocks, edges, 0), bases_at(blocks, edges, size)
    skipped = highs - np.cumsum(highs - lows)
    blocks[1] -= skipped[owners]
    genome = pieces["genome"]
    kept, kept_ends = (np.clip(bases, lows[genome], highs[genome]) for bases in (piece_bases, piece_ends))
    used = kept < kept_ends
    starts = np.append(first, (piece_starts + kept - piece_bases)[used])
    codes = source.bases(starts, np.append(size, (kept_ends - kept)[used]))
    return Stack(
        first,
        size,
        codes,
        np.append(0, (kept - skipped[genome])[used]),
        starts,
        blocks,
        edges,
        cuts,
        stretches,
    )


def _numbered_blocks(
    pieces: Columns,
    found: Columns,
    piece_bases: Positions,
    piece_ends: Positions,
    genomes: int,
    first: int,
    size: int,
) -> tuple[Positions, Positions]:
    """`Stack.blocks`, and the genome of each."""
    span = int(pieces["t_end"].max(initial=0))
    piece = (pieces["genome"] * span + pieces["t"]).searchsorted(
        found["genome"] * span + found["t"], "right"
    ) - 1
    bases = (piece_bases + pieces["before"] - pieces["q"])[piece] + found["q"]
    # A genome without a piece gets an empty block, as the reference does at its end.
    lacking = np.setdiff1d(np.arange(genomes), pieces["genome"])
    parts: list[tuple] = [
        (np.zeros(1, np.int64), first, 0, size),
        (pieces["genome"], pieces["t_before"], piece_bases, 0),
        (found["genome"], found["t"], bases, found["length"]),
        (pieces["genome"], pieces["t_after"], piece_ends, 0),
        (lacking, first + size, size, 0),
    ]
    owners, t, bases, lengths = np.concatenate([np.broadcast_arrays(*part) for part in parts], axis=1)
    order = np.lexsort((lengths, bases, t, owners))
    return np.array([t[order] - first, bases[order], lengths[order]]), owners[order]


def _window_starts(pieces: Columns, found: Columns, low: int, high: int) -> Positions:
    """Find the position near each multiple of WINDOW that is furthest from the genomes' gaps."""
    doubt = sum(_gapped_genomes(pieces, found, low, high + 1, GAP_MARGIN // share) for share in (1, 2, 4))
    shifts = np.arange(-LEEWAY, LEEWAY + 1)
    shifts = shifts[np.argsort(abs(shifts), kind="stable")]
    places = np.arange(LEEWAY, high - low, WINDOW)
    return low + places + shifts[np.asarray(doubt)[places[:, None] + shifts].argmin(axis=1)]


def _gapped_genomes(pieces: Columns, found: Columns, start: int, stop: int, margin: int) -> Positions:
    """For each position, about how many genomes have a gap or a flank within `margin` of it."""
    long = found["length"] > 2 * margin
    t, length = found["t"][long] - start, found["length"][long]
    present = _depth(pieces["t_before"] - 1 - start, pieces["t_after"] + 1 - start, stop - start)
    return present - _depth(t + margin, t + length - margin, stop - start)


def _depth(starts: Positions, stops: Positions, size: int) -> Positions:
    """How many of the ranges hold each position below `size`."""
    rises, falls = (np.bincount(np.clip(edge, 0, size), minlength=size + 1) for edge in (starts, stops))
    return np.cumsum(rises - falls)[:size]


def _runs_between(marked: NDArray[np.bool_], cuts: Positions) -> Positions:
    """The runs of marked positions, divided at the cuts."""
    bounds = np.union1d(np.flatnonzero(marked[1:] != marked[:-1]) + 1, cuts)
    return np.column_stack([bounds[:-1], bounds[1:]])[marked[bounds[:-1]]]
