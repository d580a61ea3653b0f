"""The guide tree: neighbour joining on the distances in a sample of the stacked pairwise alignments."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seeddb.collection.multiple.newick import Shape
from seeddb.collection.multiple.source import Source
from seeddb.model.genome import KNOWN, Codes, Positions

# The sample is up to 64 windows of the reference, and fewer for more than 64 genomes.
_SAMPLE_WIDTH, _MOST_WINDOWS, _FEWEST_WINDOWS = 4096, 64, 4
_SAMPLE_BASES = _SAMPLE_WIDTH * _MOST_WINDOWS * 64
# Two genomes with fewer sites in common are taken to be related through the reference.
_FEWEST_SITES = 200
# Little aligns beyond this share of differing sites.
_MOST_DIFFERING = 0.48
# A rate is fitted for so many columns, in so many rounds. Its gamma prior is worth so many differences.
_RATE_WIDTH, _RATE_ROUNDS, _RATE_PRIOR = 32, 20, 1.0

Distances = NDArray[np.float64]


@dataclass(frozen=True)
class GuideTree:
    """Rooted and binary. Genomes are the first nodes, and children come before their parent."""

    children: Positions
    """The two of each inner node."""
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
                ",".join(f"{texts.pop(own)}:{self.branches[own]:.6f}" for own in pair)
            )
        return f"{texts.popitem()[1]};"


def sample_columns(source: Source) -> Codes:
    """A row for each genome: its base at each sampled position of the reference, or 0."""
    start, size = int(source.starts[0]), int(source.ends[-1] - source.starts[0])
    windows = np.clip(_SAMPLE_BASES // (_SAMPLE_WIDTH * len(source.genomes)), _FEWEST_WINDOWS, _MOST_WINDOWS)
    stride = max(_SAMPLE_WIDTH, size // windows)
    sample = start + (np.arange(windows)[:, None] * stride + np.arange(_SAMPLE_WIDTH)).ravel()
    sample = sample[sample < start + size]
    found = source.query("sampled_blocks", start=start, stride=stride, width=_SAMPLE_WIDTH)
    genome, t, q, length = (
        np.append(own, found[name])
        for name, own in (("genome", 0), ("t", start), ("q", start), ("length", size))
    )
    # Cut the blocks into their parts in each window.
    first = (t - start + stride - _SAMPLE_WIDTH) // stride
    counts = np.maximum(0, np.minimum((t + length - 1 - start) // stride + 1, windows) - first)
    block = np.repeat(np.arange(len(t)), counts)
    window = np.arange(len(block)) + (first + counts - np.cumsum(counts))[block]
    low = np.maximum(t[block], start + window * stride)
    sizes = np.minimum((t + length)[block], start + window * stride + _SAMPLE_WIDTH) - low
    cells = genome[block] * len(sample) + sample.searchsorted(low)
    steps = np.zeros(len(source.genomes) * len(sample) + 1, np.int8)
    steps[cells] += 1
    steps[cells + sizes] -= 1
    columns = np.cumsum(steps[:-1], dtype=np.int8).view(np.uint8)
    columns[columns > 0] = source.bases(low + (q - t)[block], sizes)
    return columns.reshape(len(source.genomes), -1)


def tree_of(columns: Codes, shape: Shape | None) -> GuideTree:
    """From `sample_columns`. Branch lengths are those of the sites that align, as the aligner needs."""
    raw, corrected = distances_of(columns)
    return guide_tree(raw, shape or guide_tree(corrected).shape)


def distances_of(columns: Codes) -> tuple[Distances, Distances]:
    """Jukes and Cantor's, between all rows; and the same, over the mean rate of the sites that each pair has.

    A distant genome aligns only where sequence is conserved, so without that correction it looks close.
    """
    rates = np.repeat(_rates(columns), _RATE_WIDTH)[: columns.shape[1]].astype(np.float32)
    sites, same, summed_rates = np.zeros((3, len(columns), len(columns)))
    for start in range(0, columns.shape[1], _SAMPLE_WIDTH):
        part = columns[:, start : start + _SAMPLE_WIDTH] & (KNOWN | 3)
        known = (part >= KNOWN).astype(np.float32)
        sites += known @ known.T
        summed_rates += known * rates[start : start + _SAMPLE_WIDTH] @ known.T
        for base in range(4):
            marks = (part == KNOWN | base).astype(np.float32)
            same += marks @ marks.T
    raw = -0.75 * np.log1p(-np.minimum(1 - same / np.maximum(sites, 1), _MOST_DIFFERING) / 0.75)
    corrected = raw * np.where(sites > 0, sites / np.maximum(summed_rates, 1e-9), 1).round(3)
    found = []
    for own in (raw, np.maximum(corrected, corrected.T)):
        found.append(np.where(sites >= _FEWEST_SITES, own, own[0] + own[0][:, None]))
        np.fill_diagonal(found[-1], 0)
    return found[0], found[1]


def _rates(columns: Codes) -> NDArray[np.float64]:
    """The relative rate of each _RATE_WIDTH columns.

    A genome's differences from the reference are Poisson, with a mean of its distance times the rate.
    """
    starts = np.arange(0, columns.shape[1], _RATE_WIDTH)
    sites, differences = np.zeros((2, len(columns), len(starts)))
    for genome in range(1, len(columns)):
        known = columns[genome] & columns[0] & KNOWN > 0
        sites[genome] = np.add.reduceat(known, starts)
        differences[genome] = np.add.reduceat(known & ((columns[genome] ^ columns[0]) & 3 > 0), starts)
    rates = np.ones(len(starts))
    for _ in range(_RATE_ROUNDS):
        distances = differences.sum(axis=1) / np.maximum(sites @ rates, 1)
        rates = (differences.sum(axis=0) + _RATE_PRIOR) / (distances @ sites + _RATE_PRIOR)
    return rates


def guide_tree(distances: Distances, shape: Shape | None = None) -> GuideTree:
    """Rooted at its midpoint, or with the given shape and root. Branch lengths come from the distances."""
    star = Shape([-1] + [0] * len(distances), [*range(1, len(distances) + 1)])
    tree = _join_neighbours(distances, shape or star)
    return tree if shape or len(distances) < 3 else _rooted_at_midpoint(tree)


def _join_neighbours(distances: Distances, shape: Shape) -> GuideTree:
    """Saitou and Nei's method, in which only the children of one node of `shape` may be joined."""
    count, table = len(distances), distances.copy()
    nodes, children, branches = np.arange(count), [], np.zeros(2 * count - 1)
    # How many children of each node of the shape hold a genome, and are not yet joined.
    waiting = Counter[int]()
    for node in shape.leaves:
        while node and waiting[shape.parents[node]] == 0:
            node = shape.parents[node]
            waiting[node] += 1
        waiting[shape.parents[node]] += 1

    def group_above(group: int) -> int:
        while group > 0 and waiting[group] == 1:
            group = shape.parents[group]
        return group

    groups = np.array([group_above(shape.parents[leaf]) for leaf in shape.leaves])
    for size in range(count, 1, -1):
        own, others = table[:size, :size], max(size - 2, 1)
        apart = own.sum(axis=1) / others
        criterion = np.where(groups[:size] == groups[:size, None], own - apart - apart[:, None], np.inf)
        np.fill_diagonal(criterion, np.inf)
        a, b = sorted(divmod(int(criterion.argmin()), size))
        between = max(own[a, b], 0.0)
        branches[nodes[a]] = np.clip((between + apart[a] - apart[b]) / 2, 0, between)
        branches[nodes[b]] = between - branches[nodes[a]]
        children.append(sorted((nodes[a], nodes[b])))
        own[a] = own[:, a] = (own[a] + own[b] - own[a, b]) / 2
        waiting[groups[a]] -= 1
        nodes[a], groups[a] = 2 * count - size, group_above(groups[a])
        own[b], nodes[b], groups[b] = own[-1], nodes[size - 1], groups[size - 1]
        own[:, b] = own[:, -1]
    return GuideTree(np.array(children, np.int64).reshape(-1, 2), branches)


def _rooted_at_midpoint(tree: GuideTree) -> GuideTree:
    """With the root halfway between the two genomes that are furthest apart."""
    count = len(tree.children) + 1
    neighbours: list[dict[int, float]] = [{} for _ in tree.branches]
    edges = [
        (own, node, tree.branches[own]) for node, pair in enumerate(tree.children[:-1], count) for own in pair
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
    children = [sorted(numbers[own] for own in neighbours[node] if own != towards[node]) for node in inner]
    branches = [neighbours[node].get(towards[node], 0.0) for node in numbers]
    return GuideTree(np.array(children, np.int64), np.array(branches))
