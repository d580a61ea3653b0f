"""Two small genomes with known alignments between them, built base by base."""

import io
import random
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pyarrow as pa

from seeddb.io.formats.batch import Setting
from seeddb.io.formats.choice import choose_format
from seeddb.io.formats.hits import write_hits
from seeddb.model.genome import KNOWN, SEEDABLE, Genome, Layout

COMPLEMENT = str.maketrans("ACGTacgt", "TGCAtgca")
ORDERS = {
    "target": lambda hit: (hit["target_id"], hit["target_start"]),
    "query": lambda hit: (hit["query_id"], hit["minus"], hit["query_start"]),
    "query_score": lambda hit: (hit["query_id"], hit["target_id"], -hit["score"]),
    "score": lambda hit: -hit["score"],
}


def reverse_complement(bases):
    return bases.translate(COMPLEMENT)[::-1]


def column_kinds(upper, lower):
    return [
        "I" if t == "-" else "D" if q == "-" else "=" if t == q != "N" else "X"
        for t, q in zip(upper.upper(), lower.upper())
    ]


def run_lengths(kinds):
    return "".join(f"{len(list(run))}{kind}" for kind, run in groupby(kinds))


def genome_of(sequences):
    layout = Layout.of(pa.array(list(sequences)), np.array([len(bases) for bases in sequences.values()]))
    codes = np.zeros(layout.size, np.uint8)
    for start, bases in zip(layout.starts, sequences.values()):
        for i, base in enumerate(bases):
            if base != "N":
                codes[start + i] = "ACGT".index(base.upper()) | KNOWN | SEEDABLE * base.isupper()
    return Genome("genome", layout, codes)


@dataclass
class Planted:
    """Each hit has the columns that the writers take, and its gapped rows as `upper` and `lower`."""

    target: dict[str, str]
    query: dict[str, str]
    hits: list[dict]
    aligned: bool

    def in_order(self, format_name):
        return sorted(self.hits, key=ORDERS[choose_format(None, format_name, self.aligned).order])

    def batches(self, format_name="paf", batch_size=1000, rows=None):
        hidden = ["upper", "lower", "target_seq", "query_seq"]
        hidden += [] if self.aligned else ["cigar", "query_length"]
        table = pa.Table.from_pylist(self.in_order(format_name)).drop_columns(hidden).slice(0, rows)
        return table.to_reader(batch_size)

    def write(self, format_name, batch_size=1000, rows=None, **options):
        file = io.BytesIO()
        write_hits(
            self.batches(format_name, batch_size, rows),
            file,
            choose_format(None, format_name, self.aligned),
            Setting(
                genome_of(self.target), genome_of(self.query), bit_score=lambda scores: scores / 70, **options
            ),
        )
        return file.getvalue()


def plant(aligned, target_names=("chr1", "chr2"), query_names=("a", "b", "c"), count=24):
    """The first hit starts its sequences and the last ends them. Gaps of both kinds may touch."""
    rng = random.Random(1)

    def bases(length):
        return "".join(rng.choices("ACGTacgtN", [20] * 4 + [2] * 4 + [1], k=length))

    target, query, hits = dict.fromkeys(target_names, ""), dict.fromkeys(query_names, ""), []
    for number in range(count):
        upper = lower = ""
        for block in range(rng.randint(1, 4) if aligned else 1):
            for gap in rng.choice(["I", "D", "ID", "DI"]) if block else "":
                extra = bases(rng.randint(1, 12))
                upper += extra if gap == "D" else "-" * len(extra)
                lower += extra if gap == "I" else "-" * len(extra)
            shared = bases(rng.randint(90, 140))
            upper += shared
            lower += "".join(bases(1) if rng.random() < 0.15 else base for base in shared)
        target_seq, query_seq, minus = rng.choice(target_names), rng.choice(query_names), number % 2 == 1
        target[target_seq] += bases(300 if number else 0)
        query[query_seq] += bases(250 if number else 0)
        kinds, on_target, on_query = (
            column_kinds(upper, lower),
            upper.replace("-", ""),
            lower.replace("-", ""),
        )
        hits.append(
            {
                "target_seq": target_seq,
                "target_id": target_names.index(target_seq),
                "target_start": len(target[target_seq]),
                "query_seq": query_seq,
                "query_id": query_names.index(query_seq),
                "query_start": len(query[query_seq]),
                "minus": minus,
                "length": len(on_target),
                "query_length": len(on_query),
                "matches": kinds.count("="),
                "score": 70 * kinds.count("=") + number,
                "evalue": 10 ** rng.uniform(-200, 2) if number else 0.0,
                "cigar": run_lengths("M" if kind in "=X" else kind for kind in kinds),
                "upper": upper,
                "lower": lower,
            }
        )
        target[target_seq] += on_target
        query[query_seq] += reverse_complement(on_query) if minus else on_query
    return Planted(target, query, hits, aligned)
