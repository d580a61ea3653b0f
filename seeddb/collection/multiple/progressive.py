"""Progressive alignment along the guide tree, in the stretches of a slice where some genome has gaps."""

import numpy as np

from seeddb.collection.multiple.model import LEAST_DISTANCE
from seeddb.collection.multiple.profile_alignment import align_profiles
from seeddb.collection.multiple.profiles import (
    ascend_branch,
    leaf_profile,
    merge_placed,
    merge_profiles,
    parent_columns,
)
from seeddb.runtime.jit import inline, kernel

# The rows of `blocks`: see `Stack`.
POSITION, BASE, LENGTH = range(3)


@inline
def locate(blocks: np.ndarray, first: int, stop: int, position: int) -> tuple[int, int]:
    """Find a genome's last block that starts at or before a position, and the base that lies there.

    Past a block's end, its diagonal is followed until the bases before the next block run out.
    """
    low, high = first, stop
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if blocks[POSITION, middle] <= position else (low, middle)
    if not first < low < stop:
        return min(low, stop - 1), blocks[BASE, min(low, stop - 1)]
    return low - 1, min(blocks[BASE, low - 1] + position - blocks[POSITION, low - 1], blocks[BASE, low])


@kernel
def bases_at(blocks: np.ndarray, edges: np.ndarray, position: int) -> np.ndarray:
    bases = np.empty(len(edges) - 1, np.int64)
    for genome in range(len(bases)):
        bases[genome] = locate(blocks, edges[genome], edges[genome + 1], position)[1]
    return bases


@kernel
def align_stretch(
    codes: np.ndarray,
    blocks: np.ndarray,
    edges: np.ndarray,
    start: int,
    stop: int,
    children: np.ndarray,
    branches: np.ndarray,
    background: np.ndarray,
    first_column: int,
    columns: np.ndarray,
) -> int:
    """Set `columns` for the reference and for each genome that has a gap here. Return how many there are.

    Nodes are numbered as in `GuideTree`. A node with one child that takes part stands for that child.
    """
    genomes, nodes = len(edges) - 1, len(branches)
    no_profile, no_columns = np.empty((5, 0)), np.empty(0, np.int32)
    nowhere = np.empty((0, 0), np.int32)
    profiles, placed, in_parent = [no_profile] * nodes, [nowhere] * nodes, [no_columns] * nodes
    standing, parent, first_base = np.full(nodes, -1), np.full(nodes, -1), np.zeros(genomes, np.int64)
    # The length of the branch above a node, and its distance from the reference.
    above, from_reference = branches.copy(), np.zeros(nodes)
    for genome in range(genomes):
        block, low = locate(blocks, edges[genome], edges[genome + 1], start)
        last, high = locate(blocks, edges[genome], edges[genome + 1], stop)
        gapped = genome == 0 or high > low
        for near in range(block, last + 1):
            inside = blocks[BASE, near] <= low and high <= blocks[BASE, near] + blocks[LENGTH, near]
            gapped = gapped and (genome == 0 or not inside)
        if gapped:
            on_reference = np.full((1, stop - start), -1, np.int32)
            for near in range(block, last + 1):
                position, shift = blocks[POSITION, near], blocks[BASE, near] - blocks[POSITION, near] - low
                for at in range(max(position, start), min(position + blocks[LENGTH, near], stop)):
                    on_reference[0, at - start] = at + shift
            standing[genome], first_base[genome], placed[genome] = genome, low, on_reference
            profiles[genome] = leaf_profile(codes[low:high], background)
            from_reference[genome] = branches[genome] if genome else -np.inf
    for node in range(genomes, nodes):
        a, b = standing[children[node - genomes, 0]], standing[children[node - genomes, 1]]
        if a < 0 or b < 0:
            standing[node] = max(a, b)
            if standing[node] >= 0:
                above[standing[node]] += branches[node]
            continue
        if from_reference[b] < from_reference[a]:
            a, b = b, a
        added = max(0.0, LEAST_DISTANCE - above[a] - above[b]) / 2
        length_a, length_b = above[a] + added, above[b] + added
        ascend_branch(profiles[a], length_a, background)
        ascend_branch(profiles[b], length_b, background)
        distance = length_a + length_b
        partner = align_profiles(profiles[a], placed[a], profiles[b], placed[b], distance, background)
        # The longer branch has more of the insertions, but the tree is too rough to be sure of that.
        inserted_in_a = min(max(length_a / distance, 0.2), 0.8)
        from_a, from_b, width = parent_columns(partner, profiles[b].shape[1])
        merged = merge_profiles(
            profiles[a], profiles[b], partner, from_a, from_b, width, inserted_in_a, background
        )
        # With the reference in the profile, there is no doubt about its columns.
        on_reference = merge_placed(placed[a], from_a, placed[b], from_b, 1 if from_reference[a] < 0 else 2)
        standing[node], profiles[node], placed[node] = node, merged, on_reference
        from_reference[node] = from_reference[a] + branches[node]
        parent[a], parent[b], in_parent[a], in_parent[b] = node, node, from_a, from_b
        profiles[a], profiles[b], placed[a], placed[b] = no_profile, no_profile, nowhere, nowhere
    root = standing[nodes - 1]
    width = profiles[root].shape[1]
    in_parent[root] = np.arange(first_column, first_column + width).astype(np.int32)
    for node in range(root, -1, -1):
        node_columns = in_parent[node]
        if parent[node] >= 0:
            outer = in_parent[parent[node]]
            for at in range(len(node_columns)):
                node_columns[at] = outer[node_columns[at]]
        for at in range(len(node_columns) if node < genomes else 0):
            columns[first_base[node] + at] = node_columns[at]
    return width


@kernel
def align_slice(
    codes: np.ndarray,
    blocks: np.ndarray,
    edges: np.ndarray,
    stretches: np.ndarray,
    children: np.ndarray,
    branches: np.ndarray,
    background: np.ndarray,
    size: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The column of each base, or -1, and the first column that goes with each position of the reference.

    Outside the stretches, and for a genome without a gap in one, bases stay where their blocks put them.
    Inserted columns go with the position before them, except at the start of a stretch.
    """
    columns, first_columns = np.full(len(codes), -1, np.int32), np.empty(size + 1, np.int64)
    done = width = 0
    for stretch in range(len(stretches) + 1):
        start = stretches[stretch, 0] if stretch < len(stretches) else size
        for position in range(done, start):
            columns[position] = first_columns[position] = width
            width += 1
        first_columns[start] = width
        if stretch < len(stretches):
            done = stretches[stretch, 1]
            width += align_stretch(
                codes, blocks, edges, start, done, children, branches, background, width, columns
            )
            for position in range(start + 1, done):
                first_columns[position] = columns[position]
    for block in range(edges[1], edges[-1]):
        start = max(blocks[POSITION, block], 0)
        stop = min(blocks[POSITION, block] + blocks[LENGTH, block], size)
        if start < stop:
            query, reference = (
                columns[blocks[BASE, block] + start - blocks[POSITION, block] :],
                columns[start:],
            )
            for at in range(stop - start):
                query[at] = query[at] if query[at] >= 0 else reference[at]
    return columns, first_columns
