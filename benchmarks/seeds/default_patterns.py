"""Search for the tables of seeddb's default patterns, and compare them on regions the search never saw.

python -m benchmarks.seeds.default_patterns SETS search     prints new tables, in about three minutes
python -m benchmarks.seeds.default_patterns SETS compare    prints a Markdown table

SETS is the folder where make_sets.py has built `fungi` and `mouse`.
"""

import math
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from random import Random

import numpy as np

from seeddb.seeds.patterns.catalogue import resolve
from seeddb.seeds.patterns.design import anneal
from seeddb.seeds.patterns.markov import train
from seeddb.seeds.patterns.model import MATCH, TRANSITION, TRANSVERSION, Columns, Model
from seeddb.seeds.patterns.pattern import Pattern
from seeddb.seeds.patterns.regions import Regions

# What each kind of region counts for in the geometric mean that the search raises.
SHARES = {"fungi, coding": 0.45, "fungi, other": 0.15, "mouse, Markov": 0.25, "Bernoulli": 0.15}
SAMPLE = 1 << 15
FIRST_LENGTHS, SECOND_LENGTHS = (48, 112), (30, 60)
COMPARED = [
    *("patternhunter", "yass-m11-tr", "seeddb-11", "patternhunter-11x4", "seeddb-11x4"),
    *(
        "ebel-15",
        "seeddb-15",
        "ebel-15x4",
        "seeddb-15x4",
        "ebel-19",
        "seeddb-19",
        "ebel-8x4",
        "seeddb-short-8",
    ),
]
COMPLEMENT = bytes.maketrans(b"ACGTacgt", b"TGCAtgca")
KINDS = np.full((256, 256), TRANSVERSION, np.uint8)
KINDS[list(b"ACGT"), list(b"ACGT")] = MATCH
KINDS[list(b"ACGT"), list(b"GTAC")] = TRANSITION

Block = tuple[bytes, bytes, np.ndarray]


def read_fasta(path: Path) -> dict[str, bytes]:
    records = (record.partition(b"\n") for record in path.read_bytes().upper().split(b">")[1:])
    return {header.split()[0].decode(): bases.replace(b"\n", b"") for header, _, bases in records}


def reference_blocks(folder: Path) -> Iterator[Block]:
    """The two rows of each gapless block, and which of its columns are coding."""
    target, query = read_fasta(folder / "target.fa"), read_fasta(folder / "query.fa")
    coding = {name: np.zeros(len(bases), np.bool_) for name, bases in target.items()}
    for name, start, end in map(str.split, (folder / "cds.bed").read_text().upper().splitlines()):
        coding[name][int(start) : int(end)] = True
    for line in (folder / "truth.tsv").read_text().upper().splitlines():
        t_name, t, q_name, q, strand, size = line.split()
        span, lower = slice(int(t), int(t) + int(size)), query[q_name][int(q) : int(q) + int(size)]
        yield (
            target[t_name][span],
            lower if strand == "+" else lower.translate(COMPLEMENT)[::-1],
            coding[t_name][span],
        )


def sample_regions(sets: Path, lengths: tuple[int, int], held_out: bool) -> dict[str, Regions]:
    """Regions of 62% to 78% identity, most of them 65% to 75%, padded to one length with transversions."""
    generator = np.random.default_rng(held_out)
    fungi = list(reference_blocks(sets / "fungi"))
    fungi = [block for number, block in enumerate(fungi) if (number // 1000 % 4 == 0) == held_out]
    uppers, lowers, marks = zip(*fungi)
    columns = KINDS[np.frombuffer(b"".join(uppers), np.uint8), np.frombuffer(b"".join(lowers), np.uint8)]
    blocks = np.repeat(np.arange(len(fungi)), list(map(len, uppers)))
    coding = np.concatenate([[0], np.cumsum(np.concatenate(marks))])
    starts = generator.integers(0, len(columns) - lengths[1], 40 * SAMPLE)
    sizes = generator.integers(lengths[0], lengths[1] + 1, len(starts))
    gapless = blocks[starts] == blocks[starts + sizes - 1]
    is_coding = coding[starts + sizes] - coding[starts] > sizes // 2
    windows = np.lib.stride_tricks.sliding_window_view(columns, lengths[1])

    def distant(drawn: Columns, sizes: np.ndarray) -> Regions:
        offsets = np.arange(lengths[1], dtype=np.int16)[:, None]
        padded = np.where(offsets < sizes, drawn, np.uint8(TRANSVERSION))
        identity = (padded == MATCH).sum(axis=0) / sizes
        kept = padded[:, abs(identity - 0.7) <= generator.uniform(0.05, 0.08, len(sizes))][:, : 2 * SAMPLE]
        kept[:, ::2] = kept[::-1, ::2]  # either strand
        return Regions(kept)

    with tempfile.NamedTemporaryFile(suffix=".fa") as pair:
        uppers, lowers, _ = zip(*reference_blocks(sets / "mouse"))
        Path(pair.name).write_bytes(b">t\n%b\n>q\n%b\n" % (b"N".join(uppers), b"N".join(lowers)))
        models = train(pair.name, 4), Model.bernoulli(0.7, 0.15)
    real = (gapless & is_coding, gapless & ~is_coding)
    regions = [distant(windows[starts[chosen]].T, sizes[chosen]) for chosen in real]
    regions += [
        distant(model.sample(lengths[1], 4 * SAMPLE, generator), sizes[: 4 * SAMPLE]) for model in models
    ]
    return dict(zip(SHARES, regions))


def vary(pattern: Pattern, random: Random, bits: int, span: int, symmetric: bool) -> Pattern:
    """Replace a few symbols by a few others, whole codons included, until the result has the right shape."""
    pieces = ["", "", "0", "0", "1", "1", "@", "@", "110", "11@", "000"]
    while True:
        text = pattern.text[: (pattern.span + 1) // 2] if symmetric else pattern.text
        for _ in range(random.choice([1, 2, 2, 2, 3])):
            at = random.randrange(len(text) + 1)
            text = text[:at] + random.choice(pieces) + text[at + random.choice([0, 1, 1, 1, 3]) :]
        if symmetric:
            text += text[::-1][(pattern.span + (random.random() < 0.2)) % 2 :]
        text = text.strip("0")
        if 2 * text.count("1") + text.count("@") == bits and len(text) <= span:
            return Pattern(text)


def merit(samples: dict[str, Regions], pattern: Pattern) -> float:
    return math.prod(samples[kind].share_hit(pattern) ** share for kind, share in SHARES.items())


def best_addition(
    samples: dict[str, Regions],
    chosen: Sequence[Pattern],
    weight: int,
    span: int,
    symmetric: bool,
    steps: int,
) -> Pattern:
    missed = {kind: regions.select(regions.missed_by(chosen)) for kind, regions in samples.items()}
    random = Random(weight * 10 + len(chosen))
    change: Callable[[Pattern, Random], Pattern] = partial(
        vary, bits=2 * weight, span=span, symmetric=symmetric
    )

    def score(pattern: Pattern) -> float:
        mirrored = pattern.text == pattern.text[::-1]
        return 0.0 if chosen and mirrored else merit(missed, pattern)

    def start(unit: str) -> Pattern:
        prefixes = (Pattern((unit * weight)[:size].strip("0")) for size in range(1, span + 1))
        return change(min(prefixes, key=lambda prefix: abs(prefix.bits - 2 * weight)), random)

    return max(
        (anneal(start(unit), score, change, steps, random) for unit in ("1", "110", "11@110")), key=score
    )


def search(sets: Path) -> None:
    samples = sample_regions(sets, FIRST_LENGTHS, held_out=False)
    first, lighter, second = {}, {}, {}
    for weight in range(10, 22):
        chosen: list[Pattern] = []
        for _ in range(4):
            chosen.append(best_addition(samples, chosen, weight, 32, symmetric=not chosen, steps=1600))
        first[weight], lighter[weight] = chosen[0].text, tuple(map(str, chosen[1:]))
    samples = sample_regions(sets, SECOND_LENGTHS, held_out=False)
    for weight in range(5, 12):
        chosen = []
        for _ in range(2 if weight == 5 else 3 if weight == 6 else 4):
            chosen.append(best_addition(samples, chosen, weight, 20, symmetric=False, steps=1000))
        second[weight] = tuple(map(str, chosen))
    print(f"FIRST_STEP: dict[int, str] = {first}\n")
    print(f"LIGHTER: dict[int, tuple[str, ...]] = {lighter}\n")
    print(f"SECOND_STEP: dict[int, tuple[str, ...]] = {second}")


def compare(sets: Path) -> None:
    long, short = (
        sample_regions(sets, lengths, held_out=True) for lengths in (FIRST_LENGTHS, SECOND_LENGTHS)
    )
    print(f"| patterns | {' | '.join(SHARES)} |\n|{' --- |' * (len(SHARES) + 1)}")
    for name in COMPARED:
        patterns = resolve([name])
        samples = long if patterns[0].weight >= 10 else short
        shares = (1 - len(regions.missed_by(patterns)) / regions.count for regions in samples.values())
        print(f"| `{name}` | {' | '.join(f'{share:.3f}' for share in shares)} |")


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[2] not in ("search", "compare"):
        sys.exit(__doc__)
    (search if sys.argv[2] == "search" else compare)(Path(sys.argv[1]))
