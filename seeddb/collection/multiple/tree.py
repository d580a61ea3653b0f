"""The guide tree: neighbour joining on the distances in a sample of the stacked pairwise alignments."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seeddb.collection.multiple.newick import Shape
from seeddb.collection.multiple.source import Source
from seeddb.errors import UsageError
from seeddb.model.genome import KNOWN, Codes, Positions
from seeddb.runtime.arrays import run_rows
from seeddb.runtime.progress import Progress
from seeddb.runtime.threads import as_finished

# The sample is up to 64 windows of the reference, and fewer for more than 64 genomes.
_SAMPLE_WIDTH, _MOST_WINDOWS, _FEWEST_WINDOWS = 4096, 64, 4
_SAMPLE_BASES = _SAMPLE_WIDTH * _MOST_WINDOWS * 64
# Two genomes with fewer sites in common are taken to be related through the reference.
_FEWEST_SITES = 200
# Little aligns beyond this share of differing sites.
_MOST_DIFFERING = 0.48
# A rate is fitted for each word of 32 columns. Its gamma prior is worth one difference.
_RATE_ROUNDS, _RATE_PRIOR = 20, 1.0
# Rates are summed as integers, in these fractions, which vectorises.
_RATE_FRACTIONS = 1 << 30
# The bits of this many rows stay in the cache while all other rows pass.
_BAND_ROWS = 32
# A smaller table is summed and searched whole for each join, which takes 0.1 s in all.
_SMALL_TABLE = 512

Distances = NDArray[np.float64]


@dataclass(frozen=True)
class GuideTree:
    """A rooted binary tree. Genomes are the first nodes, and children come before their parent."""

    children: Positions
    """The two children of each inner node."""
    branches: NDArray[np.float64]
    """The length of the branch above each node, in substitutions a site."""

    @property
    def shape(self) -> Shape:
        count, root = len(self.children) + 1, len(self.branches) - 1
        parents = np.full(root + 1, -1)
        parents[root - self.children] = root - np.arange(count, root + 1)[:, None]
        return Shape(parents.tolist(), (root - np.arange(count)).tolist())

    def newick(self, names: Sequence[str]) -> str:
        texts = dict(enumerate(names))
        for node, pair in enumerate(self.children, len(names)):
            texts[node] = "({})".format(
                ",".join(f"{texts.pop(child)}:{self.branches[child]:.6f}" for child in pair)
            )
        return f"{texts.popitem()[1]};"


def check_tree_memory(genomes: int, tables: int, memory: int) -> None:
    """Refuse tables of distances that would take half of the memory. Joining in a mapped file is too slow."""
    if (needed := 2 * tables * 8 * genomes**2) > memory:
        raise UsageError(
            f"The tree of {genomes:,} genomes needs --memory {-(-needed // 10**9)}GB. "
            "Give that, or choose fewer with --genome."
        )


def sample_columns(source: Source) -> Codes:
    """Return a row for each genome, with its base at each sampled position of the reference, or 0."""
    start, size = int(source.starts[0]), int(source.ends[-1] - source.starts[0])
    windows = np.clip(_SAMPLE_BASES // (_SAMPLE_WIDTH * len(source.genomes)), _FEWEST_WINDOWS, _MOST_WINDOWS)
    stride = max(_SAMPLE_WIDTH, size // windows)
    sample = start + (np.arange(windows)[:, None] * stride + np.arange(_SAMPLE_WIDTH)).ravel()
    sample = sample[sample < start + size]
    found = source.query("sampled_blocks", start=start, stride=stride, width=_SAMPLE_WIDTH)
    genome, t, q, length = (
        np.append(of_reference, found[name])
        for name, of_reference in (("genome", 0), ("t", start), ("q", start), ("length", size))
    )
    # Cut the blocks into their parts in each window.
    first = (t - start + stride - _SAMPLE_WIDTH) // stride
    counts = np.maximum(0, np.minimum((t + length - 1 - start) // stride + 1, windows) - first)
    block = np.repeat(np.arange(len(t)), counts)
    window = run_rows(first, counts)
    low = np.maximum(t[block], start + window * stride)
    sizes = np.minimum((t + length)[block], start + window * stride + _SAMPLE_WIDTH) - low
    cells = genome[block] * len(sample) + sample.searchsorted(low)
    steps = np.zeros(len(source.genomes) * len(sample) + 1, np.int8)
    steps[cells] += 1
    steps[cells + sizes] -= 1
    columns = np.cumsum(steps[:-1], dtype=np.int8).view(np.uint8)
    columns[columns > 0] = source.bases(low + (q - t)[block], sizes)
    return columns.reshape(len(source.genomes), -1)


def tree_of(columns: Codes, shape: Shape | None, threads: int = 1) -> GuideTree:
    """Build the tree of `sample_columns`. Branch lengths are those of the sites that align."""
    raw, corrected = distances_of(columns, threads)
    return guide_tree(raw, shape or guide_tree(corrected).shape)


def distances_of(columns: Codes, threads: int) -> Distances:
    """Return Jukes and Cantor's distances, raw and divided by the mean rate of the sites that a pair shares.

    A distant genome aligns only where sequence is conserved, so without that correction it looks close.
    """
    from seeddb.collection.multiple.tree_kernel import compare_rows

    count, columns = len(columns), np.pad(columns, ((0, 0), (0, -columns.shape[1] % 32)))
    planes = np.stack([np.packbits(columns & bit, axis=1).view(np.uint32) for bit in (1, 2, KNOWN)], axis=1)
    rates = np.rint(_rates(planes) * _RATE_FRACTIONS).astype(np.int64)

    def measured(sites: Positions, differing: Positions, weighted: Positions) -> Distances:
        share = 1 - (sites - differing) / np.maximum(sites, 1)
        raw = -0.75 * np.log1p(-np.minimum(share, _MOST_DIFFERING) / 0.75)
        return np.array([raw, raw * np.where(sites, sites * _RATE_FRACTIONS / weighted.clip(1), 1).round(3)])

    from_reference = measured(*compare_rows(planes[:1], planes, rates))[:, 0]
    distances = np.empty((2, count, count))

    def fill(first: int) -> int:
        stop = min(first + _BAND_ROWS, count)
        counts = compare_rows(planes[first:stop], planes[:stop], rates)
        through_reference = from_reference[:, None, :stop] + from_reference[:, first:stop, None]
        band = np.where(counts[0] >= _FEWEST_SITES, measured(*counts), through_reference)
        distances[:, first:stop, :stop], distances[:, :stop, first:stop] = band, band.transpose(0, 2, 1)
        return stop * stop - first * first

    progress = Progress("distances for the guide tree", count * count)
    for cells in as_finished(fill, range(0, count, _BAND_ROWS), threads):
        progress.advance(cells)
    distances[:, range(count), range(count)] = 0
    return distances


def _rates(planes: NDArray[np.uint32]) -> NDArray[np.float64]:
    """Fit the relative rate of each word of columns.

    A genome's differences from the reference are Poisson, with a mean of its distance times the rate.
    """
    known, changed = planes[:, 2] & planes[0, 2], planes[:, :2] ^ planes[0, :2]
    sites = np.bitwise_count(known).astype(np.float64)
    differences = np.bitwise_count(known & (changed[:, 0] | changed[:, 1])).astype(np.float64)
    rates = np.ones(planes.shape[2])
    for _ in range(_RATE_ROUNDS):
        distances = differences.sum(axis=1) / np.maximum(sites @ rates, 1)
        rates = (differences.sum(axis=0) + _RATE_PRIOR) / (distances @ sites + _RATE_PRIOR)
    return rates


def guide_tree(distances: Distances, shape: Shape | None = None) -> GuideTree:
    """Join neighbours, which overwrites `distances`. Without a `shape`, the root is the tree's midpoint."""
    star = Shape([-1] + [0] * len(distances), [*range(1, len(distances) + 1)])
    tree = _join_neighbours(distances, shape or star)
    return tree if shape or len(distances) < 3 else _rooted_at_midpoint(tree)


def _join_neighbours(table: Distances, shape: Shape) -> GuideTree:
    """Run Saitou and Nei's method, in which only the children of one node of `shape` may be joined."""
    from seeddb.collection.multiple.tree_kernel import join_neighbours, open_group

    count, parents = len(table), np.array(shape.parents)
    # How many children of each node of the shape hold a genome, and are not yet joined.
    waiting = np.zeros(len(parents), np.int64)
    for node in shape.leaves:
        while node and waiting[parents[node]] == 0:
            node = parents[node]
            waiting[node] += 1
        waiting[parents[node]] += 1
    groups = np.array([open_group(parents[leaf], parents, waiting) for leaf in shape.leaves])
    nodes, children, branches = np.arange(count), np.empty((count - 1, 2), np.int64), np.zeros(2 * count - 1)
    progress = Progress("joining the guide tree", count - 1)
    while (size := count - progress.done) > 1:
        sums, joins = table[:size, :size].sum(axis=1), max(1, (size - _SMALL_TABLE) // 4)
        join_neighbours(table, sums, joins, nodes, groups, parents, waiting, children, branches)
        progress.advance(joins)
    return GuideTree(children, branches)


def _rooted_at_midpoint(tree: GuideTree) -> GuideTree:
    """Move the root halfway between the two genomes that are furthest apart."""
    count = len(tree.children) + 1
    neighbours: list[dict[int, float]] = [{} for _ in tree.branches]
    edges = [
        (child, node, tree.branches[child])
        for node, pair in enumerate(tree.children[:-1], count)
        for child in pair
    ]
    for a, b, length in [*edges, (*tree.children[-1], tree.branches[tree.children[-1]].sum())]:
        neighbours[a][b] = neighbours[b][a] = length

    def walk(start: int) -> tuple[dict[int, int], dict[int, float]]:
        """Each node's neighbour towards `start`, and its distance. A node comes after that neighbour."""
        towards, depth, queue = {start: -1}, {start: 0.0}, [start]
        for node in queue:
            for other, length in neighbours[node].items():
                if other not in towards:
                    towards[other], depth[other] = node, depth[node] + length
                    queue.append(other)
        return towards, depth

    end = max(range(count), key=walk(0)[1].__getitem__)
    towards, depth = walk(end)
    far = max((genome for genome in range(count) if genome != end), key=depth.__getitem__)
    half, root = depth[far] / 2, len(neighbours) - 1
    while depth[towards[far]] > half:
        far = towards[far]
    for node, other in ((far, towards[far]), (towards[far], far)):
        del neighbours[node][other]
        neighbours[node][root] = neighbours[root][node] = abs(depth[node] - half)
    towards = walk(root)[0]
    inner = [node for node in reversed(towards) if node >= count]
    numbers = {node: number for number, node in enumerate([*range(count), *inner])}
    children = [
        sorted(numbers[child] for child in neighbours[node] if child != towards[node]) for node in inner
    ]
    branches = [neighbours[node].get(towards[node], 0.0) for node in numbers]
    return GuideTree(np.array(children, np.int64), np.array(branches))
