"""A genome full of duplications, and contigs of a relative whose true places are known."""

import numpy as np

from benchmarks.alignments.rearrangements import diverge, log_uniform, reverse_complement
from benchmarks.common.paf_rows import Row

LENGTHS, COPIES, SPACERS, CONTIGS = (300, 5_000), (2, 16), (100, 2_000), (100, 5_000)
# How far the copies of a family are from their ancestor.
AGES = (0, 0.001, 0.003, 0.01, 0.03, 0.1)
TANDEM_SHARE = 0.25
# So many contigs come twice, as if the query had duplicated them.
DOUBLED_SHARE = 0.1


def duplicated(rng: np.random.Generator, families: int) -> np.ndarray:
    pieces = []
    for _ in range(families):
        ancestor, age = rng.integers(0, 4, log_uniform(rng, LENGTHS), np.uint8), rng.choice(AGES)
        copies = [diverge(rng, ancestor, age)[0] for _ in range(log_uniform(rng, COPIES))]
        if rng.random() < TANDEM_SHARE:
            pieces.append(np.concatenate(copies))
        else:
            pieces += [reverse_complement(copy) if rng.random() < 0.5 else copy for copy in copies]
    spacers = (rng.integers(0, 4, log_uniform(rng, SPACERS), np.uint8) for _ in pieces)
    return np.concatenate([own for i in rng.permutation(len(pieces)) for own in (pieces[i], next(spacers))])


def contigs(
    rng: np.random.Generator, target: np.ndarray, divergence: float
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """The contigs, and for each of their bases its position in the target."""
    bases, origins, start = {}, {}, 0
    while start + CONTIGS[1] < len(target):
        size = log_uniform(rng, CONTIGS)
        for copy in range(1 + (rng.random() < DOUBLED_SHARE)):
            name = f"at{start}.{copy}"
            bases[name], places = diverge(rng, target[start : start + size], divergence)
            origins[name] = start + np.repeat(np.arange(size), np.diff(places))
        start += size
    return bases, origins


def is_wrong(row: Row, origins: dict[str, np.ndarray]) -> bool:
    """Most of its bases are more than 20 from their true place."""
    t, q, length = row.blocks.T
    right = np.abs(origins[row.query][q + length // 2] - (t + length // 2)) <= 20
    return row.strand == "-" or 2 * length[right].sum() < length.sum()
