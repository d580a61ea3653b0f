"""What a page holds of the distances in a collection. assets/distances.js reads it.

The nearest neighbours, the closest pairs and a minimum spanning tree are always there, so that the page needs
no matrix for them. The tree's edges up to a threshold give the clusters of single linkage.
"""

import numpy as np

from seeddb.collection.multiple.tree import guide_tree
from seeddb.collection.pair_tables import Distances
from seeddb.tools.page.kernels import closest_pairs, spanning_tree
from seeddb.tools.page.packing import pack, size

_NEIGHBOURS, _CLOSEST_PAIRS = 5, 100
# The matrix of more genomes would need under a bit for each pair to fit, and is not even tried.
_LARGEST_MATRIX = 5000
_BRANCH_STEPS = 1 << 24


def packed_distances(distances: Distances, room: int, notes: list[str]) -> dict[str, str | None]:
    """Pack the tables. The matrix has -1 for no distance, and the tree is built on substitutions per site."""
    table, count = _both_triangles(distances), len(distances.names)
    nearest, closest = closest_pairs(table, _NEIGHBOURS, _CLOSEST_PAIRS)
    lists = {"nearest": nearest, "closest": closest, "links": spanning_tree(table)}
    content: dict[str, str | None] = {name: _packed_pairs(pairs) for name, pairs in lists.items()}
    matrix = pack(below=table[np.tri(count, k=-1, dtype=bool)]) if count <= _LARGEST_MATRIX else None
    if matrix is None or size(matrix) > room:
        notes.append("The matrix of distances. `seeddb view --format distances` writes it.")
        matrix = None
    for rows in distances.ranges:
        band = table[rows.start : rows.stop, : rows.stop]
        np.copyto(band, table[: rows.stop, rows.start : rows.stop].T.copy(), where=_below(rows, 0, rows.stop))
    np.copyto(table, 2 * max(table.max(), 0) or 1, where=table < 0)
    np.fill_diagonal(table, 0)
    tree = guide_tree(table)
    branches = np.rint(tree.branches / (tree.branches.max() or 1) * _BRANCH_STEPS)
    return content | {"matrix": matrix, "tree": pack(children=tree.children.ravel(), branches=branches)}


def _both_triangles(distances: Distances) -> np.ndarray:
    """Return the substitutions below the diagonal, and their rates above it, so that one table holds both."""
    count = len(distances.names)
    table = np.empty((count, count))
    for rows, differences, compared in distances.bands(whole=False):
        table[rows.start :, rows.start : rows.stop] = differences.T
        band = table[rows.start : rows.stop, rows.start :]
        np.copyto(band, differences / np.maximum(compared, 1), where=~_below(rows, rows.start, count))
    return table


def _below(rows: range, first: int, stop: int) -> np.ndarray:
    """Mark the cells below the diagonal, in these rows and the columns from `first` to `stop`."""
    return np.tri(len(rows), stop - first, rows.start - first - 1, bool)


def _packed_pairs(pairs: np.ndarray) -> str:
    distance, genome, other = pairs[pairs[:, 0] >= 0].T
    return pack(genome=genome, other=other, distance=distance)
