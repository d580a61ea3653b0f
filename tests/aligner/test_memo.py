"""Variants of a locus get the same alignments in one call as alone, where nothing is remembered."""

from random import Random

import numpy as np
import pytest
from isolates import edited, pair_of
from twins import bases, mutated

from seeddb.aligner.paths import Paths
from seeddb.aligner.realign import realigned
from seeddb.aligner.rectangle import Effort, align_rectangles
from seeddb.model.genome import MARGIN

SIDE, ANCHOR, COPIES = 1200, 40, 60


def variants(random, text):
    """Each has one change or none, and as many bases."""
    places = random.choices([*range(SIDE), *range(SIDE + ANCHOR, len(text))], k=COPIES)
    return "".join(edited(text, [(at, 1, random.choice("ACGTN"))]) for at in places)


@pytest.mark.parametrize(("seed", "rate"), [(1, 0.05), (2, 0.3), (3, 0.2)])
def test_variants_together_get_their_own_alignments(seed, rate):
    random = Random(seed)
    left, anchor, right = bases(random, 400), bases(random, ANCHOR), bases(random, 700)
    target, query = (
        (bases(random, SIDE) + mutated(random, left, rate, 0.01))[-SIDE:]
        + anchor
        + (mutated(random, right, rate, 0.01) + bases(random, SIDE))[:SIDE]
        for _ in range(2)
    )
    pair = pair_of(variants(random, target), variants(random, query))
    origins = MARGIN + len(target) * np.arange(COPIES)
    rooms = np.array([random.choices([0, 0, 0, 300, 900, 1100], k=4) for _ in origins]) * [1, 1, -1, -1]
    rectangles = origins[:, None] + [0, 0, len(target), len(target)] + rooms
    anchors = np.column_stack([origins + SIDE, origins + SIDE, np.full(COPIES, ANCHOR)])

    def aligned(rows):
        found = align_rectangles(pair, rectangles[rows], anchors[rows], np.arange(len(rows)), Effort(8000))
        paths = found.paths
        mended = Paths(*realigned(pair, paths.blocks, paths.offsets, np.ones(len(paths), bool)))
        return [paths.blocks.tolist(), found.scores.tolist(), mended.blocks.tolist()]

    alone = [aligned(np.array([row])) for row in range(COPIES)]
    together = aligned(np.arange(COPIES))
    assert together == [[item for one in alone for item in one[part]] for part in range(3)]
    assert len(set(together[1])) > 3
