"""Slow, obvious versions of the search and its filters, and small genomes to run them on.

A genome is a dict of sequences. Seeds and anchors are dicts from (pair, t, q) to a length, where a pair
is (target name, query name, strand) and `q` counts along the query's strand.
"""

import math
from collections import Counter, defaultdict
from itertools import product

from seeddb import Index

COMPLEMENT = str.maketrans("ACGTacgt", "TGCAtgca")
RING = {"A": "R", "G": "R", "C": "Y", "T": "Y"}


def bases(random, length):
    return "".join(random.choices("ACGT", k=length))


def mutated(random, text, rate, indels=0.0):
    pieces = (random.choice("ACGT") if random.random() < rate else base for base in text)
    return "".join(base * random.choice([0, 2]) if random.random() < indels else base for base in pieces)


def reverse_complement(text):
    return text[::-1].translate(COMPLEMENT)


def markers_of(text):
    """(position, strand, key) of each marker. The numbers are spelled out, as they are part of the format."""
    found = []
    for position in range(len(text) - 20):
        word = text[position : position + 21].upper()
        if set(word) <= set("ACGT"):
            first = min(word, reverse_complement(word))
            key = int(first.translate(str.maketrans("ACGT", "0123")), 4)
            if (key ^ 0x36996C8DA19) * 0x9E3779B97F4A7C15 % 2**64 < 2**59:
                found.append((position, "+" if first == word else "-", key))
    return found


def write_fasta(path, genome):
    path.write_text("".join(f">{name}\n{text}\n" for name, text in genome.items()))
    return path


def build(folder, genomes, patterns, **options):
    files = [write_fasta(folder / f"{name}.fa", genome) for name, genome in genomes.items()]
    return Index(folder / "index.seeddb").add(*files, patterns=patterns, **options)


def related(random, length=3000, rate=0.12, indels=0.01):
    """Two genomes that share stretches on both strands, and on diagonals of both signs."""
    a, b, c = (bases(random, length // 3) for _ in range(3))

    def copy(text):
        return mutated(random, text, rate, indels)

    target = {"t1": a + bases(random, 500) + b, "t2": bases(random, 700) + c}
    query = {"q1": bases(random, 900) + copy(a) + copy(b), "q2": reverse_complement(copy(c + a))}
    return {"target": target, "query": query}


def words(genome, pattern, strands="+", mask=True):
    """The places (name, strand, position along that strand) of each word."""
    places = defaultdict(list)
    for (name, forward), strand in product(genome.items(), strands):
        text = forward if strand == "+" else reverse_complement(forward)
        text = text if mask else text.upper()
        for at in range(len(text) - len(pattern) + 1):
            window = text[at : at + len(pattern)]
            if set(window) <= set("ACGT"):
                word = "".join({"1": b, "@": RING[b], "0": ""}[symbol] for symbol, b in zip(pattern, window))
                places[word].append((name, strand, at))
    return places


def seeds_by_key(target, query, pattern, strands="+-", mask=True):
    ours, found = words(target, pattern, mask=mask), defaultdict(set)
    for word, places in words(query, pattern, strands, mask).items():
        for (target_name, _, t), (query_name, strand, q) in product(ours.get(word, ()), places):
            if not (target is query and (target_name, "+", t) == (query_name, strand, q)):
                found[word, strand].add(((target_name, query_name, strand), t, q))
    return found


def seeds(target, query, patterns, strands="+-", mask=True):
    return {
        seed: len(pattern)
        for pattern in sorted(patterns, key=len)
        for group in seeds_by_key(target, query, pattern, strands, mask).values()
        for seed in group
    }


def places_of(frame, query):
    """The key (pair, t, q) of each row of a result."""
    columns = frame.select("target_seq", "target_start", "query_seq", "query_start", "strand", "length")
    return [
        ((target_name, name, strand), t, q if strand == "+" else len(query[name]) - q - length)
        for target_name, t, name, q, strand, length in columns.rows()
    ]


def hits_of(frame, query):
    hits = dict(zip(places_of(frame, query), frame["length"]))
    assert len(hits) == len(frame), "a position pair is reported twice"
    return hits


def merged(hits):
    anchors, open_anchor = {}, {}
    for (pair, t, q), length in sorted(hits.items()):
        last = open_anchor.get((pair, t - q))
        if last is None or last[1] + anchors[last] <= t:
            last = open_anchor[pair, t - q] = (pair, t, q)
        anchors[last] = max(anchors.get(last, 0), t + length - last[1])
    return anchors


def tile_scores(hits, target, query, strands=2, tile_size=10_000, sub_tiles=50, chunk_length=400, norm=6):
    """Equation 2, by (pair, tile). Chunks count the seeds' midpoints."""
    chunks = defaultdict(Counter)
    for (pair, t, q), length in hits.items():
        i, j = t + math.ceil(length / 2), q + math.ceil(length / 2)
        tile, within = divmod(i - j, tile_size)
        chunks[pair, tile][within * sub_tiles // tile_size, (i + j) // chunk_length] += 1
    area = sum(map(len, target.values())) * sum(map(len, query.values())) * strands
    expected = chunk_length * tile_size / sub_tiles * len(hits) / area
    scores = {}
    for (pair, tile), counts in chunks.items():
        height, width = len(target[pair[0]]), len(query[pair[1]])
        diagonals = range(tile * tile_size, (tile + 1) * tile_size)
        last = max(2 * min(height, width + diagonal) - diagonal for diagonal in diagonals) // chunk_length
        total = sum(n**norm for n in counts.values())
        scores[pair, tile] = total ** (1 / norm) / (expected * sub_tiles * (last + 1))
    return scores


def with_neighbours(hits, distance=1000, neighbours=2):
    diagonals = defaultdict(list)
    for (pair, t, q), length in hits.items():
        diagonals[pair, t - q].append((t, length))

    def count(pair, t, q, length):
        others = diagonals[pair, t - q]
        return sum(abs(t - at) <= distance / 2 and (at >= t + length or at + n <= t) for at, n in others)

    return {seed: length for seed, length in hits.items() if 1 + count(*seed, length) >= neighbours}


def in_groups(matches, rho, delta, size):
    """`matches` lists (pair, t, q, pattern)."""
    waiting, kept = set(matches), {}
    while waiting:
        group = [waiting.pop()]
        for pair, t, q, _ in group:
            linked = {
                other
                for other in waiting
                if abs(other[1] - t) <= rho
                and abs(other[2] - q) <= rho
                and abs(other[1] - other[2] - t + q) <= delta
                and other[0] == pair
            }
            waiting -= linked
            group += linked
        covered = Counter()
        for _, t, _, pattern in group:
            covered |= {t + at: {"1": 1, "@": 0.5, "0": 0}[symbol] for at, symbol in enumerate(pattern)}
        if covered.total() >= size:
            for pair, t, q, pattern in group:
                kept[pair, t, q] = max(kept.get((pair, t, q), 0), len(pattern))
    return kept


def tuples_by_key(genomes, pattern, strands="+-"):
    """Each tuple has a place (name, strand, position along that strand) for each genome."""
    target, *others = genomes
    places = [words(target, pattern), *(words(genome, pattern, strands) for genome in others)]
    return {word: set(product(*(own.get(word, ()) for own in places))) for word in places[0]}
