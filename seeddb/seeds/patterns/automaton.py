"""The automaton that reads alignment columns until a pattern hits, and the chance that it does.

A state is a row of words. All but the last hold the patterns side by side, a bit for each prefix that
the latest columns match. The last is the Markov context. State 0 stands for a hit, and states 1 to
`contexts` are those where nothing has been read.
"""

import numpy as np
from numba import int64, uint64
from numpy.typing import NDArray

from seeddb.runtime.jit import kernel

Words = NDArray[np.uint64]
Numbers = NDArray[np.int32]
Chances = NDArray[np.float64]


@kernel
def build_automaton(
    accepts: Words, firsts: Words, lasts: Words, contexts: int, states: Words, moves: Numbers, slots: Numbers
) -> int:
    """Fill `states` and `moves`, and return how many states there are, or 0 if they do not fit.

    `accepts` has, for each kind of column, the pattern positions that let it pass. `slots` is an empty
    hash table, its size a power of two above the room for states. `states` and `moves` start as zeros.
    """
    words = len(firsts)
    for context in range(contexts):
        states[1 + context, words] = context
    count, state = 1 + contexts, 1
    while state < count:
        for kind in range(3):
            if count == len(states):
                return 0
            carry = hit = alive = uint64(0)
            context = (int64(states[state, words]) * 3 + kind) % contexts
            digest = states[count, words] = uint64(context)
            for word in range(words):
                prefixes = (states[state, word] << uint64(1) | carry | firsts[word]) & accepts[kind, word]
                carry = states[state, word] >> uint64(63)
                states[count, word] = prefixes
                hit |= prefixes & lasts[word]
                alive |= prefixes
                digest = (digest ^ prefixes) * uint64(0x9E3779B97F4A7C15)
                digest ^= digest >> uint64(32)
            if hit or not alive:
                moves[state, kind] = 0 if hit else 1 + context
                continue
            slot = int64(digest * uint64(0x9E3779B97F4A7C15) >> uint64(32)) & len(slots) - 1
            while slots[slot]:
                differing = uint64(0)
                for word in range(words + 1):
                    differing |= states[slots[slot], word] ^ states[count, word]
                if not differing:
                    break
                slot = slot + 1 & len(slots) - 1
            if not slots[slot]:
                slots[slot] = count
                count += 1
            moves[state, kind] = slots[slot]
        state += 1
    return count


@kernel
def add_column(moves: Numbers, contexts: Numbers, steps: Chances, shorter: Chances, longer: Chances) -> None:
    """Compute each state's chance of a hit within n + 1 columns, given that within n."""
    for state in range(1, len(moves)):
        chance = 0.0
        for kind in range(3):
            chance += steps[uint64(contexts[state]), kind] * shorter[uint64(moves[state, kind])]
        longer[state] = chance
