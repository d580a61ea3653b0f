"""Slow, obvious versions of the gapless kernels, on text."""

import math
from collections import Counter

import numpy as np

from seeddb.model.genome import KNOWN, MARGIN, SEEDABLE
from seeddb.model.scoring import HOXD70

COMPLEMENT = str.maketrans("ACGTacgt", "TGCAtgca")


def axis(text):
    return "N" * MARGIN + text + "N" * (MARGIN + 1)


def codes(text):
    values = {base: number | KNOWN | SEEDABLE for number, base in enumerate("ACGT")}
    values |= {base.lower(): value & ~SEEDABLE for base, value in values.items()}
    return np.array([values.get(base, 0) for base in text], np.uint8)


def base_at(text, position):
    return text[position] if position >= 0 else text[-position - 1].translate(COMPLEMENT)


def column(target, t, query, q):
    """None where there is an N."""
    pair = target[t].upper(), base_at(query, q).upper()
    return None if "N" in pair else int(HOXD70["ACGT".index(pair[0]), "ACGT".index(pair[1])])


def extension(target, t, query, q, step, limit=10**9):
    best, length, total = 0, 0, 0
    for at in range(limit):
        score = column(target, t + step * at, query, q + step * at)
        if score is None or total + score <= best - 910:
            break
        total += score
        if total > best:
            best, length = total, at + 1
    return best, length


def rough_column(target, t, query, q):
    score = column(target, t, query, q)
    return -119 if score is None or score < -31 else 95 if score > 0 else -31


def simplicity(text, start, length):
    total, text = 0.0, text.upper()
    for first in range(start, start + length, 2048):
        size = min(2048, start + length - first)
        skew = sum(n * math.log(4 * n / size) for n in Counter(text[first : first + size]).values()) - 1.5
        best = 0
        for period in range(1, 33):
            running = 0
            for at in range(first, first + size):
                running = max(0, running + (1.2 if text[at] == text[at - period] else -1.6))
                best = max(best, running)
        total += max(skew, 0) + 2 * max(best - math.log(32 * size), 0)
    return total
