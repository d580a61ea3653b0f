"""Score a multiple alignment against the true one, pair of genomes by pair, to the exact column.

Rows are named GENOME.SEQUENCE. F is the harmonic mean of recall, the share of the homologous pairs of bases
that share a column, and precision, the share of the pairs in a column that are homologous.
"""

import argparse
import json
from collections import defaultdict
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks.sets.recipes.files import GAP, maf_blocks

# For two genomes, in the order of their names: each pair of bases as one number, sorted.
Pairs = dict[tuple[str, str], np.ndarray]


class Axis:
    """It gives each sequence a place when it is first met."""

    def __init__(self) -> None:
        self.starts: dict[tuple[str, str], int] = {}
        self.size = 0

    def start(self, genome: str, sequence: str, length: int) -> int:
        if (genome, sequence) not in self.starts:
            self.starts[genome, sequence], self.size = self.size, self.size + length
        return self.starts[genome, sequence]


def paired(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    both = (first >= 0) & (second >= 0)
    return first[both] << 32 | second[both]


def aligned_pairs(path: Path, axis: Axis) -> Pairs:
    pairs = defaultdict(list)
    for rows in maf_blocks([path]):
        places = {}
        for genome, (sequence, start, _, strand, length, text) in rows.items():
            has = np.frombuffer(text, np.uint8) != GAP
            at, first = int(start) + np.cumsum(has) - 1, axis.start(genome, sequence.decode(), int(length))
            places[genome] = np.where(has, first + (at if strand == b"+" else int(length) - 1 - at), -1)
        for a, b in combinations(sorted(places), 2):
            pairs[a, b].append(paired(places[a], places[b]))
    return {pair: np.unique(np.concatenate(parts)) for pair, parts in pairs.items()}


def score(true: Pairs, made: Pairs) -> dict[str, dict[str, float]]:
    """For each pair of genomes, and for `all`."""
    counts = {}
    for pair, wanted in true.items():
        given = made.get(pair, wanted[:0])
        right = len(np.intersect1d(wanted, given, assume_unique=True))
        counts[", ".join(pair)] = np.array([right, len(wanted), len(given)])
    counts["all"] = np.sum(list(counts.values()), axis=0)
    return {
        name: {
            "recall": right / wanted,
            "precision": right / max(1, given),
            "f": 2 * right / (wanted + given),
        }
        for name, (right, wanted, given) in counts.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("truth", type=Path, metavar="TRUTH.maf")
    parser.add_argument("result", type=Path, metavar="RESULT.maf")
    arguments, axis = parser.parse_args(), Axis()
    print(json.dumps(score(aligned_pairs(arguments.truth, axis), aligned_pairs(arguments.result, axis))))


if __name__ == "__main__":
    main()
