"""The exact chance that a pattern, or any of a set, hits a gapless region."""

from collections.abc import Iterable, Sequence
from os import PathLike

import numpy as np
from numpy.typing import NDArray

from seeddb.errors import UsageError
from seeddb.seeds.patterns.catalogue import resolve
from seeddb.seeds.patterns.model import Model
from seeddb.seeds.patterns.pattern import Pattern

MAX_LENGTH = 1000
DEFAULT_ORDER = 3
_MOST_BYTES = 1 << 28
_MOST_UPDATES = 1 << 31
# The symbols that let a match, a transition and a transversion pass.
_PASSING = ("1@0", "@0", "0")


class TooManyStatesError(UsageError):
    """Exact scoring would take too much memory or time."""


def score_patterns(
    patterns: str | Iterable[str],
    *,
    length: int = 64,
    identity: float | None = None,
    transitions: float | None = None,
    alignment: str | PathLike[str] | None = None,
    order: int | None = None,
) -> float:
    """The exact chance that at least one of the patterns hits a gapless region of `length` columns.

    Columns are independent: a match with the chance `identity` (0.7), and a transition with the chance
    `transitions` (half of the rest). With `alignment`, they follow a Markov chain of the given `order`
    (3) that is trained on that file. Patterns may be names from the catalogue.
    """
    chosen = resolve([patterns] if isinstance(patterns, str) else patterns)
    if not chosen:
        raise UsageError("There is no pattern to score. Give at least one.")
    check_length(length)
    return sensitivity(chosen, choose_model(identity, transitions, alignment, order), length)


def check_length(length: int) -> None:
    if not 1 <= length <= MAX_LENGTH:
        raise UsageError(f"--length {length} is out of range. Use 1 to {MAX_LENGTH}.")


def choose_model(
    identity: float | None,
    transitions: float | None,
    alignment: str | PathLike[str] | None,
    order: int | None,
) -> Model:
    if alignment is None:
        if order is not None:
            raise UsageError("--order is for a model trained on an alignment. Add --alignment FILE.")
        return Model.bernoulli(identity, transitions)
    if identity is not None or transitions is not None:
        raise UsageError("--alignment sets the identity and the transitions. Leave out those two options.")
    from seeddb.seeds.patterns.markov import train

    return train(alignment, DEFAULT_ORDER if order is None else order)


def sensitivity(patterns: Sequence[Pattern], model: Model, length: int) -> float:
    from seeddb.seeds.patterns.automaton import add_column

    texts = [pattern.text for pattern in patterns if pattern.span <= length]
    if not texts:
        return 0.0
    moves, contexts = _automaton(texts, len(model.start), _MOST_UPDATES // length)
    shorter, longer = np.zeros((2, len(moves)))
    shorter[0] = longer[0] = 1
    for _ in range(length):
        add_column(moves, contexts, model.steps, shorter, longer)
        shorter, longer = longer, shorter
    return min(1.0, float(model.start @ shorter[1 : 1 + len(model.start)]))


def _automaton(texts: Sequence[str], contexts: int, most: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The three moves and the context of each state."""
    from seeddb.seeds.patterns.automaton import build_automaton

    accepts = np.array([_words([symbol in passing for symbol in "".join(texts)]) for passing in _PASSING])
    firsts = _words([at == 0 for text in texts for at in range(len(text))])
    lasts = _words([at == len(text) - 1 for text in texts for at in range(len(text))])
    most = min(most, _MOST_BYTES // (8 * len(firsts) + 32))
    # Most automata are small, and a small hash table stays in the cache.
    for room in (min(most, 1 << 16), most):
        states, moves = np.zeros((room, len(firsts) + 1), np.uint64), np.zeros((room, 3), np.int32)
        slots = np.zeros(1 << (room * 3 // 2).bit_length(), np.int32)
        if count := build_automaton(accepts, firsts, lasts, contexts, states, moves, slots):
            return moves[:count], states[:count, -1].astype(np.int32)
    raise TooManyStatesError(
        f"Exact scoring would need more than {most:,} states, and each 0 or @ in a pattern can double "
        f"them. Score fewer or shorter patterns{', or lower --order' if contexts > 1 else ''}."
    )


def _words(bits: Sequence[bool]) -> NDArray[np.uint64]:
    return np.packbits(np.pad(bits, (0, -len(bits) % 64)), bitorder="little").view(np.uint64)
