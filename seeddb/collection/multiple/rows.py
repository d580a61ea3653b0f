"""One slice of the multiple alignment, as blocks of rows.

A block ends where the row of some genome starts or ends, so its genomes are the same throughout. It also ends
with its window, and the writer of MAF joins it to the next.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from seeddb.collection.multiple.source import Columns, Source
from seeddb.collection.multiple.stack import Stack, load_stack
from seeddb.collection.multiple.tree import GuideTree
from seeddb.model.genome import Positions


@dataclass(frozen=True)
class SlicePlan:
    """What all slices have in common."""

    tree: GuideTree
    region: tuple[int, int]
    longest_unaligned: int
    """More bases than this in a row, of a genome or of the reference, that align with nothing end the row."""
    longest_block: int
    """A block also ends at each multiple of this on the reference's axis."""


def slice_rows(source: Source, plan: SlicePlan, pieces: Columns, start: int, stop: int) -> pa.Table:
    """A line for each row of each block: `block`, `genome`, its oriented `start`, `size` and `text`.

    A block is named by its start on the reference. Lines are in order of block and genome.
    """
    from seeddb.collection.multiple.progressive import align_slice
    from seeddb.collection.multiple.rows_kernel import first_bases, spell_rows, used_columns

    stack, tree = load_stack(source, pieces, start, stop), plan.tree
    counts = np.array(source.genomes[0].composition, np.float64) + 1
    # The genomes may lie on either strand.
    background = (counts + counts[::-1]) / (2 * counts.sum())
    columns, first_columns = align_slice(
        stack.codes, stack.blocks, stack.edges, stack.stretches,
        tree.children, tree.branches, background, stack.size,
    )  # fmt: skip
    genome, first, stop_base, position, end = _rows(
        source, stack, columns, first_columns, plan.longest_unaligned
    ).T

    low, high = np.clip(np.array(plan.region) - stack.start, 0, stack.size)
    limits = np.arange(-stack.start % plan.longest_block, stack.size, plan.longest_block)
    bounds = np.unique(np.clip(np.concatenate([position, end, stack.cuts, limits]), low, high))
    bound_columns = first_columns[bounds]
    _trim_to_region(source, stack, plan.region, columns, bounds, bound_columns)
    # Each row is cut into the blocks that it spans. Where it has no base, it is left out.
    from_block, to_block = (bounds.searchsorted(np.clip(edge, low, high)) for edge in (position, end))
    row = np.repeat(np.arange(len(genome)), to_block - from_block)
    block = np.arange(len(row)) - (np.cumsum(to_block - from_block) - to_block)[row]
    firsts, stops = (
        first_bases(columns, first[row], stop_base[row], bound_columns[block + k]) for k in (0, 1)
    )
    order = np.flatnonzero(firsts < stops)
    order = order[np.argsort(block[order], kind="stable")]
    row, block, firsts, stops = row[order], block[order], firsts[order], stops[order]

    used = used_columns(columns, firsts, stops, first_columns[-1])
    ranks = np.append(0, np.cumsum(used))
    block_columns = ranks[bound_columns]
    offsets = np.append(0, np.cumsum(np.diff(block_columns)[block]))
    text = spell_rows(
        stack.codes, columns, ranks, firsts, stops, offsets[:-1] - block_columns[block], offsets[-1]
    )
    return pa.table(
        {
            "block": stack.start + bounds[block],
            "genome": genome[row],
            "start": _oriented(stack, firsts),
            "size": stops - firsts,
            "text": pa.Array.from_buffers(
                pa.large_string(), len(row), [None, *map(pa.py_buffer, (offsets, text))]
            ),
        }
    )


def _rows(
    source: Source, stack: Stack, columns: np.ndarray, first_columns: Positions, longest: int
) -> Positions:
    """Return the lines of `find_rows`, after those of the reference. No genome's row crosses a cut."""
    from seeddb.collection.multiple.progressive import bases_at
    from seeddb.collection.multiple.rows_kernel import find_rows, shared_columns

    at_cuts = np.array([bases_at(stack.blocks, stack.edges, cut) for cut in stack.cuts])
    # Two pieces whose flanks meet continue each other.
    apart = np.diff(stack.piece_starts) != np.diff(stack.piece_bases)
    bounds = np.union1d(at_cuts[:, 1:], [len(stack.codes), *stack.piece_bases[1:][apart]])
    owners = at_cuts[0].searchsorted(bounds[:-1], "right") - 1
    positions = np.repeat(np.arange(stack.size, dtype=np.int32), np.diff(first_columns))
    rows = find_rows(columns, shared_columns(columns, len(positions)), positions, bounds, owners, longest)
    present = source.sequences_in(stack.start, stack.start + stack.size)
    starts, ends = (
        np.clip(edge[present] - stack.start, 0, stack.size) for edge in (source.starts, source.ends)
    )
    return np.vstack([np.column_stack([0 * starts, starts, ends, starts, ends]), rows])


def _oriented(stack: Stack, bases: Positions) -> Positions:
    piece = stack.piece_bases.searchsorted(bases, "right") - 1
    return stack.piece_starts[piece] + bases - stack.piece_bases[piece]


def _trim_to_region(
    source: Source,
    stack: Stack,
    region: tuple[int, int],
    columns: np.ndarray,
    bounds: Positions,
    bound_columns: Positions,
) -> None:
    """A region within a sequence has no insertion before its first base or after its last."""
    start, stop = region
    if len(bounds) > 1 and stack.start + bounds[0] == start > source.starts[0] and start not in source.starts:
        bound_columns[0] = columns[bounds[0]]
    if len(bounds) > 1 and stack.start + bounds[-1] == stop < source.ends[-1] and stop not in source.ends:
        bound_columns[-1] = columns[bounds[-1] - 1] + 1
