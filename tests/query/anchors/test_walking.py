"""The seeds and HSPs of a rectangle, and the walk through it, against their definitions."""

import math
from itertools import accumulate, pairwise, product
from random import Random

import gapless_twins as twin
import numpy as np
import pytest
from tiers import cases
from twins import bases, mutated, reverse_complement

from seeddb.model.genome import MARGIN, SEEDABLE
from seeddb.model.scoring import DECAY
from seeddb.query.anchors.presets import LONGEST_WALK
from seeddb.query.anchors.rectangles import Rectangle, Seeding, find_hsps, find_seeds
from seeddb.query.anchors.walking import Rules, walk
from seeddb.seeds.patterns.pattern import Pattern

STRANDS = list(product((False, True), repeat=2))
NONE_KNOWN = np.empty((3, 0), np.int64)


def laid_out(texts, minus=(False, False), anchors=1, seeds_per_base=0.15):
    """A seeding, and the rectangle that reads as the two texts on these strands."""
    codes = (
        twin.codes(twin.axis(reverse_complement(text) if own else text)) for text, own in zip(texts, minus)
    )
    corner = (-MARGIN - len(text) if own else MARGIN for text, own in zip(texts, minus))
    return Seeding(*codes, seeds_per_base, SEEDABLE, False, 1.0), Rectangle(
        *corner, *map(len, texts), anchors
    )


@pytest.mark.parametrize("minus", STRANDS)
def test_the_seeds_of_a_band_are_all_pairs_of_equal_unmasked_words(minus):
    random, pattern = Random(7), Pattern.parse("11@01")
    texts = bases(random, 260), bases(random, 100) + "acgtacNN" + bases(random, 200)
    target, query = (
        {
            at: (word[:2], word[2] in "AG", word[4])
            for at in range(len(text) - 4)
            if set(word := text[at : at + 5]) <= set("ACGT")
        }
        for text in texts
    )
    seeds = np.empty((2000, 2), np.int32)
    count = find_seeds(*laid_out(texts, minus), np.uint64(pattern.window_mask), 5, -150, 40, 999, seeds)
    expected = [[i, j] for i, j in product(target, query) if target[i] == query[j] and -150 <= i - j <= 40]
    assert seeds[:count].tolist() == expected


@cases(("minus", "anchors"), list(product(STRANDS, (0, 1, 2))), quick=[0, 4, 8, 10])
def test_the_best_hsp_is_that_of_a_search_of_every_diagonal(minus, anchors):
    height, width = 70, 90

    def places(along, across):
        return (min(along, across) + 16) * (2 * abs(along - across) + 1)

    for random in map(Random, range(3)):
        target, query = bases(random, height), bases(random, width)
        at, to = random.randrange(30), random.randrange(50)
        query = query[:to] + mutated(random, target[at : at + 36], 0.1) + query[to + 36 :]
        best = (0,)
        for i, j in product(range(height), range(width)):
            columns = (twin.column(target, i + k, query, j + k) for k in range(min(height - i, width - j)))
            best = max(best, *((score, -size, i, j) for size, score in enumerate(accumulate(columns), 1)))
        score, length, i, j = best[0], -best[1], best[2], best[3]
        beyond = places(height - i - length, width - j - length) / places(height, width)
        cost = math.log([1, places(i, j), places(i, j) * beyond][anchors]) / DECAY
        seeding, box = laid_out((target, query), minus, anchors, 0.5)
        hsps = find_hsps(seeding, box, 200, 500)
        assert hsps[hsps[:, 3].argmax()].tolist() == [box.t + i, box.q + j, length, score, score - int(cost)]


def walked(seeding, boxes, needed, known=NONE_KNOWN, once=False):
    found, sums = np.empty((2 * LONGEST_WALK, 7), np.int64), np.empty(len(boxes))
    rules, needed = Rules(1, math.log(2), once), np.full(len(boxes), needed)
    done, count = walk(seeding, rules, np.array(boxes), needed, known, found, sums)
    assert done == len(boxes)
    return found[:count], sums


def exons_and_introns(random):
    """Two texts, and where each of their shared stretches starts in both."""
    target, query, starts = "", "", []
    for _ in range(25):
        exon, intron = bases(random, random.choice([60, 300])), random.choice([10, 150, 900])
        starts.append((len(target), len(query)))
        target += exon + bases(random, intron)
        query += mutated(random, exon, 0.1) + bases(random, intron + 1 + random.randrange(9))
    return (target, query), starts


@pytest.mark.parametrize("minus", STRANDS)
def test_a_walk_follows_the_shared_stretches_to_the_last(minus):
    """It may jump over one to a better one. The gaps that it leaves are searched later."""
    texts, starts = exons_and_introns(Random(1))
    seeding, box = laid_out(texts, minus)
    found, _ = walked(seeding, [(*box[:4], 10**6)], 8.0)
    hsps = (found[:, 1:6] - [box.t, box.q, 0, 0, 0]).tolist()
    for (t, q, length, _, _), (next_t, next_q, _, height, width) in pairwise([[0] * 5, *hsps]):
        assert (height, width) == (next_t - t - length, next_q - q - length) and min(height, width) >= 0
    visited = [
        any(t - q == i - j and t < i + 30 < t + length for t, q, length, _, _ in hsps) for i, j in starts
    ]
    assert visited[-1] and len(starts) / 2 < sum(visited) >= len(hsps) - 1


@pytest.mark.parametrize("nats", [1.0, 3.0, 5.0])
def test_a_walk_through_unrelated_bases_gains_so_many_nats_about_as_seldom_as_those_say(nats):
    random = Random(3)
    seeding, _ = laid_out((bases(random, 50_000), bases(random, 50_000)))
    corners = list(product(range(MARGIN, 45_000, 1000), repeat=2))
    _, sums = walked(seeding, [(t, q, 5000, 5000, 2400) for t, q in corners], nats, once=True)
    assert np.count_nonzero(sums) > 0 and np.mean(sums >= nats) <= 1.5 * math.exp(-nats)


def test_a_walk_ends_at_a_known_hsp():
    seeding, box = laid_out(exons_and_introns(Random(2))[0])
    whole, _ = walked(seeding, [(*box[:4], 10**6)], 8.0)
    t, q, length = whole[5, 1:4]
    found, _ = walked(seeding, [(*box[:4], 10**6)], 8.0, np.array([[t - q], [t + 9], [t + length]]))
    assert found[:, :6].tolist() == whole[:6, :6].tolist()
