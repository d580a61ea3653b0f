"""Profiles: what the genomes below a node of the guide tree say about their ancestor, column by column.

A profile has five rows. Row k of the first four is the likelihood of the column's bases if the ancestor
had base k, over their likelihood if its base is unknown (Felsenstein's pruning, under his F84 model). Row
ABSENT is the probability that the ancestor lacked the column, which was then inserted below it.
"""

import numpy as np

from seeddb.collection.multiple.model import KAPPA
from seeddb.model.genome import KNOWN
from seeddb.runtime.jit import inline, kernel

ABSENT = 4


@kernel
def leaf_profile(codes: np.ndarray, background: np.ndarray) -> np.ndarray:
    profile = np.zeros((5, len(codes)))
    for column in range(len(codes)):
        base = codes[column] & 3
        if codes[column] & KNOWN:
            profile[base, column] = 1 / background[base]
        else:
            for base in range(4):
                profile[base, column] = 1.0
    return profile


@kernel
def ascend_branch(profile: np.ndarray, length: float, background: np.ndarray) -> None:
    """Change the profile into that of the ancestor `length` substitutions a site earlier."""
    a, c, g, t = background[0], background[1], background[2], background[3]
    # F84 has two kinds of event. One draws any base anew, and the other, KAPPA times as frequent, draws
    # a purine for a purine or a pyrimidine for a pyrimidine.
    changes = 1 - (a * a + c * c + g * g + t * t) + 2 * KAPPA * (a * g / (a + g) + c * t / (c + t))
    same_class = np.exp(-length / changes)
    untouched = np.exp(-length * (1 + KAPPA) / changes)
    for base in range(2):
        first, second = profile[base], profile[base + 2]
        share = background[base] / (background[base] + background[base + 2])
        for column in range(len(first)):
            in_class = share * first[column] + (1 - share) * second[column]
            redrawn = (same_class - untouched) * in_class + 1 - same_class
            first[column] = untouched * first[column] + redrawn
            second[column] = untouched * second[column] + redrawn


@inline
def odds(a: np.ndarray, i: int, b: np.ndarray, j: int, background: np.ndarray) -> float:
    """How much likelier two columns are if they have one ancestor than if they are unrelated."""
    total = 0.0
    for base in range(4):
        total += background[base] * a[base, i] * b[base, j]
    return total


@kernel
def parent_columns(partner: np.ndarray, m: int) -> tuple[np.ndarray, np.ndarray, int]:
    """The column in the parent of each column of `a` and of `b`, and how many columns it has.

    `partner` gives each column of `a` one of the `m` columns of `b`, or -1.
    """
    from_a, from_b = np.empty(len(partner), np.int32), np.empty(m, np.int32)
    width = j = 0
    for i in range(len(partner)):
        while j <= partner[i]:
            from_b[j] = width
            j, width = j + 1, width + (j < partner[i])
        from_a[i], width = width, width + 1
    for rest in range(j, m):
        from_b[rest], width = width, width + 1
    return from_a, from_b, width


@kernel
def merge_placed(
    a: np.ndarray, from_a: np.ndarray, b: np.ndarray, from_b: np.ndarray, choices: int
) -> np.ndarray:
    """For each position of the reference, the parent's columns that pairwise alignments put there, or -1.

    Each row holds one such column. Where genomes disagree, the first `choices` are kept.
    """
    placed = np.full((choices, a.shape[1]), -1, np.int32)
    for child, moved in ((a, from_a), (b, from_b)):
        for row in range(len(child)):
            for position in range(child.shape[1]):
                if child[row, position] >= 0:
                    column = moved[child[row, position]]
                    for choice in range(choices):
                        if placed[choice, position] < 0 or placed[choice, position] == column:
                            placed[choice, position] = column
                            break
    return placed


@kernel
def merge_profiles(
    a: np.ndarray,
    b: np.ndarray,
    partner: np.ndarray,
    from_a: np.ndarray,
    from_b: np.ndarray,
    width: int,
    inserted_in_a: float,
    background: np.ndarray,
) -> np.ndarray:
    """The parent's profile.

    `inserted_in_a` is the probability that a column which only `a` has was inserted on its branch, and not
    deleted on the other.
    """
    n, m = a.shape[1], b.shape[1]
    merged = np.empty((5, width))
    for j in range(m):
        for base in range(4):
            merged[base, from_b[j]] = b[base, j]
        merged[ABSENT, from_b[j]] = 1 - (1 - b[ABSENT, j]) * inserted_in_a
    for i in range(n):
        column, j = from_a[i], partner[i]
        if j < 0:
            for base in range(4):
                merged[base, column] = a[base, i]
            merged[ABSENT, column] = 1 - (1 - a[ABSENT, i]) * (1 - inserted_in_a)
        else:
            scale = 1 / odds(a, i, b, j, background)
            for base in range(4):
                merged[base, column] = a[base, i] * b[base, j] * scale
            merged[ABSENT, column] = 0.0
    return merged
