"""The two greedy choices of `--best`: which pieces make a gene, and which gene takes a locus."""

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel


@kernel
def accept_links(earlier: Positions, later: Positions, hits: int) -> tuple[Positions, Positions]:
    """Take each link whose two ends are still free. Links form no cycle.

    Returns, for each hit, the link that leads to it or -1, and the first hit of its chain.
    """
    leading, following = np.full(hits, -1), np.full(hits, -1)
    for link in range(len(earlier)):
        if following[earlier[link]] < 0 and leading[later[link]] < 0:
            following[earlier[link]], leading[later[link]] = later[link], link
    heads = np.empty(hits, np.int64)
    for head in range(hits):
        hit = head if leading[head] < 0 else -1
        while hit >= 0:
            heads[hit], hit = head, following[hit]
    return leading, heads


@kernel
def claim_loci(
    starts: Positions,
    stops: Positions,
    firsts: Positions,
    genes: Positions,
    members: Positions,
    edges: NDArray,
) -> Positions:
    """Return the gene that takes each gene's locus. Genes are numbered best first.

    A gene loses to a better one with which it shares over half of the shorter one's bases. The pieces are
    sorted by start, and none before `firsts[i]` overlaps piece i. `genes` has the gene of each piece, and
    gene g has the pieces `members[edges[g] : edges[g + 1]]`.
    """
    count = len(edges) - 1
    winners, rivals = np.full(count, -1), np.full(count, -1)
    sizes, shared = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for piece in range(len(starts)):
        sizes[genes[piece]] += stops[piece] - starts[piece]
    for gene in range(count):
        if winners[gene] >= 0:
            continue
        winners[gene] = gene
        for piece in members[edges[gene] : edges[gene + 1]]:
            other = firsts[piece]
            while other < len(starts) and starts[other] < stops[piece]:
                loser = genes[other]
                if rivals[loser] != gene:
                    rivals[loser], shared[loser] = gene, 0
                shared[loser] += max(min(stops[piece], stops[other]) - max(starts[piece], starts[other]), 0)
                if winners[loser] < 0 and 2 * shared[loser] > min(sizes[gene], sizes[loser]):
                    winners[loser] = gene
                other += 1
    return winners
