"""Related genomes with masks, N, turned contigs, tandem repeats and tiny records."""

from itertools import pairwise

from twins import bases, mutated, reverse_complement


def ancestor(random, length=9000):
    repeat, unit, half = bases(random, 700), bases(random, 7), bases(random, 400)
    parts = [bases(random, length // 3) for _ in range(3)]
    return parts[0] + repeat + unit * 40 + parts[1] + half + reverse_complement(half) + repeat + parts[2]


def descendant(random, parent):
    text = mutated(random, parent, random.choice([0, 0.0005, 0.003]), 0.0002)
    for _ in range(random.randrange(4)):
        start, size = random.randrange(len(text)), random.choice([1, 2, 30, 600])
        changed = random.choice(
            [str.lower, reverse_complement, lambda part: "N" * len(part), lambda part: part * 3]
        )
        text = text[:start] + changed(text[start : start + size]) + text[start + size :]
    cuts = sorted(random.sample(range(1, len(text)), random.randrange(4)))
    pieces = [text[start:end] for start, end in pairwise([0, *cuts, len(text)])]
    pieces += random.sample(["A", "ACGTN", "NNNN", "CA" * 2500, text[100:140]], 2)
    random.shuffle(pieces)
    return {
        f"c{n}": reverse_complement(piece) if random.random() < 0.5 else piece
        for n, piece in enumerate(pieces)
    }
