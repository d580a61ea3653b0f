"""Search for sensitive patterns.

Exact scoring of a set can take a second, so the search counts hits on regions drawn from the model. It
anneals one pattern at a time on the regions that the others miss. Only the result is scored exactly.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from os import PathLike
from random import Random

import numpy as np

from seeddb.errors import UsageError
from seeddb.seeds.patterns.pattern import MAX_SPAN, Pattern
from seeddb.seeds.patterns.regions import Regions
from seeddb.seeds.patterns.sensitivity import TooManyStatesError, check_length, choose_model, sensitivity

MAX_COUNT = 16
_SAMPLED_COLUMNS = 1 << 26
_TRIED_COLUMNS = 1 << 23
_STEPS = 60_000
_ROUNDS = 4


@dataclass(frozen=True)
class Design:
    """`exact` is false if the set is too large to score exactly; `sensitivity` then comes from a sample."""

    patterns: tuple[str, ...]
    sensitivity: float
    exact: bool


@dataclass(frozen=True)
class PatternSpace:
    """The patterns that the search may try."""

    bits: int
    max_span: int
    transition_positions: bool

    def first(self) -> Pattern:
        return Pattern("1" * (self.bits // 2) + "@" * (self.bits % 2))

    def vary(self, pattern: Pattern, random: Random) -> Pattern:
        """A small change that keeps the weight. One that does not fit gives the pattern back."""
        symbols = list(pattern.text)
        here, there = random.randrange(len(symbols)), random.randrange(len(symbols))
        change = random.randrange(6 if self.transition_positions else 4)
        if change == 0:
            symbols[here], symbols[there] = symbols[there], symbols[here]
        elif change == 1:
            symbols.insert(there, symbols.pop(here))
        elif change == 2:
            symbols.insert(here, "0")
        elif change == 3:
            if symbols[here] == "0":
                del symbols[here]
        elif symbols[here] != "0":
            symbols[here] = "@" if symbols[here] == "1" else "0"
            if symbols[there] == "1":
                symbols.insert(there, "@")
            else:
                symbols[there] = "1" if symbols[there] == "@" else "@"
        text = "".join(symbols).strip("0")
        return Pattern(text) if len(text) <= self.max_span else pattern


def design_patterns(
    weight: float,
    *,
    count: int = 1,
    transition_positions: bool = False,
    max_span: int | None = None,
    length: int = 64,
    identity: float | None = None,
    transitions: float | None = None,
    alignment: str | PathLike[str] | None = None,
    order: int | None = None,
    effort: float = 1.0,
    seed: int = 0,
) -> Design:
    """Search for `count` patterns of one weight that together are as sensitive as possible.

    `transition_positions` allows `@`. The model's options are those of `score_patterns`. The work grows
    with `effort`, and the same options and `seed` give the same patterns.
    """
    check_length(length)
    space = _choose_space(weight, transition_positions, max_span, length)
    if not 1 <= count <= MAX_COUNT:
        raise UsageError(f"--count {count} is out of range. Use 1 to {MAX_COUNT}.")
    if not 0 < effort < math.inf:
        raise UsageError(f"--effort {effort:g} is out of range. Use a number above 0; 2 doubles the work.")
    if seed < 0:
        raise UsageError(f"--seed {seed} is negative. Use 0 or more.")
    model = choose_model(identity, transitions, alignment, order)
    generator = np.random.default_rng(seed)
    size = max(1 << 14, int(min(1, effort) * _SAMPLED_COLUMNS) // max(length, 64))
    regions = Regions(model.sample(length, size, generator))
    patterns = _search(regions, space, count, math.ceil(effort * _STEPS), Random(seed))
    if len(set(patterns)) < count:
        raise UsageError(
            f"The search found no {count} different patterns of weight {weight:g} within a span of "
            f"{space.max_span}. Lower --count, or raise --max-span or --effort."
        )
    texts = tuple(pattern.text for pattern in patterns)
    try:
        return Design(texts, sensitivity(patterns, model, length), exact=True)
    except TooManyStatesError:
        unseen = Regions(model.sample(length, size, generator))
        return Design(texts, 1 - len(unseen.missed_by(patterns)) / size, exact=False)


def _choose_space(
    weight: float, transition_positions: bool, max_span: int | None, length: int
) -> PatternSpace:
    if not 1 <= weight <= MAX_SPAN or weight % (0.5 if transition_positions else 1):
        raise UsageError(
            f"--weight {weight:g} is not possible. Use a whole number from 1 to {MAX_SPAN}, "
            "or halves too with --transition-positions."
        )
    if weight > length:
        raise UsageError(f"A pattern of weight {weight:g} does not fit --length {length}. Raise the length.")
    if max_span is None:
        max_span = min(MAX_SPAN, max(32, math.ceil(1.5 * weight)))
    if not weight <= max_span <= MAX_SPAN:
        raise UsageError(f"--max-span {max_span} is out of range. Use {math.ceil(weight)} to {MAX_SPAN}.")
    return PatternSpace(int(2 * weight), min(max_span, length), transition_positions)


def _search(regions: Regions, space: PatternSpace, count: int, steps: int, random: Random) -> list[Pattern]:
    """The first round adds the patterns one by one. Later rounds fit each to the others."""
    patterns: list[Pattern] = []
    for turn in range(_ROUNDS * count):
        start = patterns.pop(0) if turn >= count else space.first()
        missed = regions.missed_by(patterns)
        # Each round takes other regions, so that no pattern is fitted to one sample's luck.
        missed = np.roll(missed, turn * len(missed) // (_ROUNDS * count))
        tried = regions.select(missed[: min(regions.count // 8, _TRIED_COLUMNS // regions.length)])
        turn_steps = -(-steps // (_ROUNDS * count))
        patterns.append(anneal(start, _gain(tried, patterns), space.vary, turn_steps, random))
    return sorted(patterns, key=regions.share_hit, reverse=True)


def _gain(regions: Regions, others: Sequence[Pattern]) -> Callable[[Pattern], float]:
    return lambda pattern: -1.0 if pattern in others else regions.share_hit(pattern)


def anneal(
    start: Pattern,
    score: Callable[[Pattern], float],
    vary: Callable[[Pattern, Random], Pattern],
    steps: int,
    random: Random,
) -> Pattern:
    """The best pattern met on a walk that accepts ever smaller losses. Scores are shares from 0 to 1."""
    score = cache(score)
    best = current = start
    for step in range(steps):
        candidate, share = vary(current, random), score(current)
        tolerated = 0.06 * max(0, share * (1 - share)) * (1 - step / steps) * random.random()
        if score(candidate) >= share - tolerated:
            current = candidate
            best = max(best, current, key=score)
    return best
