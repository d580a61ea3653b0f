"""Choose the patterns of seeddb/seeds/patterns/translated.py.

For each weight, from some hundred random patterns, the one is taken that hits the most regions which those
before it have missed. Heavier patterns serve larger genomes, where only closer matches are significant.
"""

import random

import numpy as np

REGIONS, COLUMNS, DRAWS, COUNT = 40_000, 40, 700, 12
# The share of columns whose amino acids are of one group, by weight.
SIMILARITY = {4: 0.4, 5: 0.45, 6: 0.5, 7: 0.53} | {
    weight: 0.56 + 0.02 * (weight - 8) for weight in range(8, 12)
}

if __name__ == "__main__":
    columns, shapes = np.random.default_rng(0), random.Random(0)
    for weight, similarity in SIMILARITY.items():
        regions = np.zeros(REGIONS, np.int64)
        for bit in range(COLUMNS):
            regions |= (columns.random(REGIONS) < similarity).astype(np.int64) << bit
        spans = (shapes.randint(weight + 1, weight + min(weight, 7) + 1) for _ in range(DRAWS))
        drawn = sorted({(0, *sorted(shapes.sample(range(1, own - 1), weight - 2)), own - 1) for own in spans})
        hits = np.array([np.bitwise_and.reduce(regions >> np.array(own)[:, None]) != 0 for own in drawn])
        missed, chosen = np.ones(REGIONS, bool), []
        for _ in range(COUNT):
            best = (hits & missed).sum(axis=1).argmax()
            missed &= ~hits[best]
            chosen.append("".join("01"[place in drawn[best]] for place in range(drawn[best][-1] + 1)))
        print(weight, *chosen)
