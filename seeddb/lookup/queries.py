"""The sequences to search for, from a file or from strings."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from seeddb.errors import InputError, UsageError
from seeddb.io.inputs import label_of
from seeddb.io.sequences.reader import SequenceReader
from seeddb.model.genome import KNOWN, SEEDABLE, Genome, Layout
from seeddb.runtime.resources import Resources

Queries = str | os.PathLike[str] | Mapping[str, str] | Iterable[str]

_LETTERS = re.compile(r"(?i:[ACGTUNRYSWKMBDHVX\s]*)|[A-Z*\s]{10,}")
# The words of both strands of a base, while they are sorted.
_BYTES_PER_BASE = 64
# The genomes are read once for each batch. A larger table of words would only miss the cache more.
_BATCH_BASES = 1 << 21


def file_of(queries: Queries) -> Path | None:
    """A string is a file if one has that name, or if it is not bases, a protein in capitals or FASTA."""
    if isinstance(queries, str) and not os.path.lexists(queries):
        return None if _LETTERS.fullmatch(queries) or queries.lstrip().startswith(">") else Path(queries)
    return Path(queries) if isinstance(queries, str | os.PathLike) else None


def read_queries(queries: Queries, resources: Resources) -> tuple[Genome, bool]:
    """Also gives whether they are proteins. Lower case is searched like upper case."""
    path = file_of(queries)
    reader = SequenceReader(path or "the queries", text=None if path else _fasta(queries), proteins=True)
    parts, size = [], 0
    for part in reader:
        parts.append(part if reader.proteins else part & 7 | (part & KNOWN) * (SEEDABLE // KNOWN))
        size += len(part)
        if 2 * size > resources.genome_memory:
            remedy = "Split the file, raise --memory, or compare whole genomes with `seeddb query`"
            raise InputError.at(label_of(reader.path), "these queries do not fit in memory", remedy)
    if (longest := int(reader.layout.lengths.max())) * _BYTES_PER_BASE > resources.slice_memory:
        cause = f"a query of {longest:,} bases is too long for a search in this memory"
        raise InputError.at(label_of(reader.path), cause, "Use `seeddb query`, or raise --memory")
    return Genome(label_of(reader.path), reader.layout, np.concatenate(parts)), reader.proteins


def batches(layout: Layout, resources: Resources) -> Iterator[range]:
    """The ids of queries that are searched together."""
    bases, first = min(_BATCH_BASES, resources.slice_memory // _BYTES_PER_BASE), 0
    ends = layout.starts + layout.lengths
    while first < len(ends):
        last = max(first + 1, int(ends.searchsorted(layout.starts[first] + bases)))
        yield range(first, last)
        first = last


def _fasta(queries: Queries) -> bytes:
    if isinstance(queries, str):
        if queries.lstrip().startswith(">"):
            return queries.encode()
        queries = {"query": queries}
    assert not isinstance(queries, os.PathLike)
    if not isinstance(queries, Mapping):
        queries = {f"query{number}": bases for number, bases in enumerate(queries, 1)}
    for name, bases in queries.items():
        if str(name).split() != [str(name)]:
            raise UsageError(f"{name!r} cannot name a query. Give a name without spaces.")
        if not isinstance(bases, str) or ">" in bases:
            raise UsageError(f"The query {name} is not a string of bases. Give a file on its own.")
    if not queries:
        raise UsageError("There is nothing to search for. Give a sequence, or a file of them.")
    return "".join(f">{name}\n{bases}\n" for name, bases in queries.items()).encode()
