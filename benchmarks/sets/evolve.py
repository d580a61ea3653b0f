"""The model behind simulate.py: one stretch of two related genomes, drawn as an alignment.

Features (exons, conserved elements, repeats) take turns with neutral spacers. Substitutions follow
Kimura's two-parameter model. Neutral sequence is twice as far diverged as conserved sequence, and exons
change mostly at third codon positions and by whole codons.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

NEUTRAL, CONSERVED, EXON, INTERSPERSED, SIMPLE = range(5)
MEDIAN_FEATURE = np.array([0, 120, 130, 250, 40])
TRANSITION_RATIO = 4
NEUTRAL_RATE = 2
CODON_RATES = np.array([0.75, 0.45, 1.8])
# Indels for each substitution, by kind of feature.
INDEL_RATES = np.array([0.08, 0.05, 0.02, 0.08, 0.08])
# Bases are A=0, C=1, G=2, T=3, and 4 more when masked. XOR with 2 is a transition. 41% are C or G.
BASE_OF_BYTE = np.repeat(np.arange(4, dtype=np.uint8), [76, 52, 52, 76])
MASKED = np.uint8(4)
FAMILIES, FAMILY_LENGTH = 400, 4000
REPEAT_AGES = np.linspace(0.03, 0.4, 16)


def changes(distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The chance of a transition and of a transversion after so many substitutions a site."""
    slow = np.exp(-4 * distance / (TRANSITION_RATIO + 2))
    fast = np.exp(-2 * distance * (TRANSITION_RATIO + 1) / (TRANSITION_RATIO + 2))
    return 0.25 + slow / 4 - fast / 2, 0.5 - slow / 2


def distance_for(identity: float, rates: np.ndarray) -> float:
    grid = np.linspace(0, 5, 5000)
    return float(np.interp(1 - identity, np.add(*changes(np.outer(grid, rates))).mean(axis=1), grid))


def random_bytes(rng: np.random.Generator, count: int) -> np.ndarray:
    return np.frombuffer(rng.bytes(count), np.uint8)


def mutate(
    rng: np.random.Generator, bases: np.ndarray, classes: np.ndarray, distances: np.ndarray
) -> np.ndarray:
    """Move each base by the distance of its class."""
    transition, transversion = changes(distances[:, None])
    draw = (np.arange(256) + 0.5) / 256
    limits = [transition, transition + transversion / 2, transition + transversion]
    flips = np.select([draw < limit for limit in limits], [2, 1, 3]).astype(np.uint8)
    return bases ^ flips.take(classes.astype(np.uint16) << 8 | random_bytes(rng, len(bases)))


def ranges(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The positions of many intervals, one after another."""
    return np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())


@dataclass(frozen=True)
class Stretch:
    """`exons` has rows of start and end; `blocks` of target start, query start and length."""

    target: np.ndarray
    query: np.ndarray
    exons: np.ndarray
    blocks: np.ndarray


@dataclass(frozen=True)
class Model:
    """`shares` are the chances that a feature is CONSERVED, an EXON, INTERSPERSED or SIMPLE."""

    identity: float
    spacer: int
    shares: tuple[float, float, float, float]

    @cached_property
    def library(self) -> np.ndarray:
        """The consensus of each interspersed family, then as many simple repeats."""
        rng = np.random.default_rng(0)
        units = [rng.integers(0, 4, 1 + i % 6, np.uint8) for i in range(FAMILIES)]
        interspersed = BASE_OF_BYTE[random_bytes(rng, FAMILIES * FAMILY_LENGTH)]
        return np.concatenate([interspersed, *(np.resize(unit, FAMILY_LENGTH) for unit in units)])

    @cached_property
    def distances(self) -> np.ndarray:
        """For neutral bases, conserved bases and the three codon positions."""
        conserved = distance_for(self.identity, np.ones(1))
        return np.r_[
            NEUTRAL_RATE * conserved, conserved, distance_for(self.identity, CODON_RATES) * CODON_RATES
        ]

    def stretch(self, rng: np.random.Generator, size: int) -> Stretch:
        """Draw `size` target bases and what became of them in the query."""
        kinds, lengths = self._features(rng, int(1.35 * size) + 50_000)
        starts = np.cumsum(lengths) - lengths
        is_exon = kinds == EXON
        target = BASE_OF_BYTE.take(random_bytes(rng, lengths.sum()))
        self._paste_repeats(rng, target, kinds, starts, lengths)
        classes = np.repeat((kinds == CONSERVED).astype(np.uint8), lengths)
        coding = ranges(starts[is_exon], lengths[is_exon])
        classes[coding] = 2 + coding % 3
        query = mutate(rng, target, classes, self.distances)
        in_target, in_query = self._gaps(rng, kinds, starts, lengths)

        edges = np.flatnonzero(np.diff(in_target & in_query, prepend=False, append=False))
        target_at = np.cumsum(in_target, dtype=np.int32) - in_target
        query_at = np.cumsum(in_query, dtype=np.int32) - in_query
        cut = int(np.searchsorted(target_at, np.int32(size)))
        first, last = edges.reshape(-1, 2)[edges[::2] < cut].T
        blocks = np.c_[target_at[first], query_at[first], np.minimum(last, cut) - first]
        whole = is_exon & (starts + lengths <= cut)
        exons = target_at[np.c_[starts[whole], (starts + lengths)[whole]]].astype(np.int64)
        return Stretch(
            target[:cut][in_target[:cut]],
            query[:cut][in_query[:cut]],
            exons[exons[:, 0] < exons[:, 1]],
            blocks,
        )

    def _features(self, rng: np.random.Generator, columns: int) -> tuple[np.ndarray, np.ndarray]:
        count = 2 * columns // self.spacer
        features = 1 + rng.choice(4, count, p=self.shares)
        spread = np.where(features == INTERSPERSED, 0.8, 0.5)
        sizes = np.clip(MEDIAN_FEATURE[features] * rng.lognormal(0, spread), 20, FAMILY_LENGTH)
        kinds = np.c_[np.full(count, NEUTRAL), features].ravel()
        lengths = np.c_[rng.geometric(1 / self.spacer, count), sizes].astype(np.int64).ravel()
        used = np.searchsorted(np.cumsum(lengths), columns) + 1
        return kinds[:used], lengths[:used]

    def _paste_repeats(
        self,
        rng: np.random.Generator,
        bases: np.ndarray,
        kinds: np.ndarray,
        starts: np.ndarray,
        lengths: np.ndarray,
    ) -> None:
        """A few families have most of the copies. Masking misses old copies and simple repeats most often."""
        simple, starts, lengths = (
            column[kinds >= INTERSPERSED] for column in (kinds == SIMPLE, starts, lengths)
        )
        count = len(starts)
        family = ((FAMILIES + 1) ** rng.random(count)).astype(np.int64) - 1 + FAMILIES * simple
        age = rng.integers(0, np.where(simple, 3, len(REPEAT_AGES))).astype(np.uint8)
        missed = rng.random(count) < np.select([simple, REPEAT_AGES[age] > 0.3], [0.2, 0.1], 0.01)
        # Copies are cut short at the front, as those of retrotransposons are.
        copies = self.library.take(ranges((family + 1) * FAMILY_LENGTH - lengths, lengths))
        copies = mutate(rng, copies, np.repeat(age, lengths), REPEAT_AGES)
        bases[ranges(starts, lengths)] = copies | np.repeat(MASKED * ~missed, lengths)

    def _gaps(
        self, rng: np.random.Generator, kinds: np.ndarray, starts: np.ndarray, lengths: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which columns each genome has. Most interspersed repeats arrived in only one of the two."""
        owner = np.where(kinds == INTERSPERSED, rng.choice(3, len(kinds), p=[0.3, 0.35, 0.35]), 0)
        distance = np.where(np.isin(kinds, [CONSERVED, EXON]), self.distances[1], self.distances[0])
        indels = rng.poisson(INDEL_RATES[kinds] * distance * lengths * (owner == 0))
        feature = np.repeat(np.arange(len(kinds)), indels)
        places = rng.integers(0, lengths[feature])
        sizes = np.where(
            kinds[feature] == EXON, 3 * rng.geometric(0.6, len(feature)), rng.geometric(0.3, len(feature))
        )
        sizes = np.minimum(sizes, lengths[feature] - places)
        owners = np.repeat(owner.astype(np.uint8), lengths)
        owners[ranges(starts[feature] + places, sizes)] = np.repeat(rng.integers(1, 3, len(feature)), sizes)
        return owners != 2, owners != 1
