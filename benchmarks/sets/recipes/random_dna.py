"""Uniform random sequence."""

import numpy as np

from benchmarks.sets.recipes.files import Genome


def random_bases(rng: np.random.Generator, length: int) -> bytes:
    return np.frombuffer(b"ACGT", np.uint8)[rng.integers(0, 4, length, np.uint8)].tobytes()


def random_genome(rng: np.random.Generator, prefix: str, total: int, count: int = 705) -> Genome:
    shares = 0.15 + rng.lognormal(-0.6, 1.0, count)
    lengths = (shares / shares.sum() * total).astype(int)
    lengths[0] += total - lengths.sum()
    return {f"{prefix}{i}": random_bases(rng, n) for i, n in enumerate(lengths)}
