"""Isolates with known changes, aligned with the genome `ref` by the real command."""

import csv
from itertools import pairwise

import numpy as np
import pyarrow as pa
from planted import reverse_complement

from seeddb.aligner.scores import scored_pair
from seeddb.model.genome import KNOWN, MARGIN, Genome, Layout
from seeddb.model.scoring import Scoring


def genome_of(bases):
    codes = [KNOWN | "ACGT".index(base) if base != "N" else 0 for base in bases]
    layout = Layout.of(pa.array(["s"]), np.array([len(bases)]))
    return Genome("g", layout, np.pad(np.array(codes, np.uint8), (MARGIN, MARGIN + 1)))


def pair_of(target, query):
    return scored_pair(genome_of(target).codes, genome_of(query).codes, Scoring())


def edited(bases, edits):
    """An edit is a start, the number of bases that go, and those that come."""
    for start, size, new in sorted(edits, reverse=True):
        bases = bases[:start] + new + bases[start + size :]
    return bases


def substituted(bases, *sites):
    return edited(bases, [(site, 1, "CGTA"["ACGT".index(bases[site].upper())]) for site in sites])


def contigs(bases, cuts, prefix="c"):
    """Every second contig is turned."""
    pieces = (bases[start:end] for start, end in pairwise([0, *sorted(cuts), len(bases)]))
    return {
        f"{prefix}{n}": reverse_complement(piece) if n % 2 else piece
        for n, piece in enumerate(pieces)
        if piece
    }


def table(outcome):
    return list(csv.DictReader(outcome.stdout.splitlines(), delimiter="\t"))


def align(bench, **genomes):
    """Return the summary by genome."""
    bench.index("--sparse", **genomes)
    outcome = bench.seeddb("align", bench.path, "ref")
    bench.messages = outcome.stderr
    return {row["genome"]: row for row in table(outcome)}


def view(bench, format, *flags, code=0):
    outcome = bench.seeddb("view", bench.path, "ref", "--format", format, *flags, code=code)
    bench.messages = outcome.stderr
    return outcome


def distances(bench, *flags):
    rows = table(view(bench, "distances", *flags))
    return {
        (row["genome"], name): int(cell) if cell else None
        for row in rows
        for name, cell in list(row.items())[1:]
    }


def fasta_rows(bench):
    lines = view(bench, "fasta").stdout.split()
    return {name[1:]: row for name, row in zip(lines[::2], lines[1::2])}


def sql(bench, text):
    return [tuple(row.values()) for row in table(bench.seeddb("sql", bench.path, text))]
