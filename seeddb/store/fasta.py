"""`seeddb get`: writes genomes, or a region of them, as the FASTA that they were indexed from."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seeddb.errors import listing
from seeddb.io.formats.names import prefix_names
from seeddb.io.sequences.spelling import Letters
from seeddb.model.genome import Codes, Layout
from seeddb.store.attach import Connection
from seeddb.store.catalog import StoredGenome, stored_genomes, unknown
from seeddb.store.regions import Axis, Blocks
from seeddb.store.spelling import load_spelling
from seeddb.store.typed_region import parse_region

log = logging.getLogger(__name__)

LINE_WIDTH = 60
_BASES_AT_ONCE = LINE_WIDTH << 17
_GENOMES_AT_ONCE = 64
_ASCII = np.frombuffer(b"NNNNacgtNNNNACGT", np.uint8)


@dataclass(frozen=True)
class _Record:
    """A stretch of an axis, and the line that stands before it."""

    header: bytes
    start: int
    stop: int


def fasta_text(
    connection: Connection, index: Path, names: Sequence[str], region: str | None, genome_prefix: bool
) -> Iterator[bytes]:
    """Yield the FASTA of these genomes, in the order given."""
    stored = stored_genomes(connection)
    for name in names:
        if name not in stored:
            raise unknown(index, "genome", name, list(stored))
    genomes = [stored[name] for name in dict.fromkeys(names)]
    _warn(connection, genomes, region, genome_prefix)
    prefixes = {name: f"{prefix}." * genome_prefix for name, prefix in zip(stored, prefix_names([*stored]))}
    for first in range(0, len(genomes), _GENOMES_AT_ONCE):
        group = genomes[first : first + _GENOMES_AT_ONCE]
        axis = Axis(sorted(group, key=lambda genome: genome.id))
        (layout, ranks), spelling = axis.layout(connection), load_spelling(connection, axis)
        records: list[_Record] = []
        for genome in group:
            rank = axis.ids.searchsorted(genome.id)
            rows = slice(*ranks.searchsorted([rank, rank + 1]))
            sequences = Layout(layout.names[rows], layout.starts[rows], layout.lengths[rows])
            prefix = prefixes[genome.name]
            if region is None:
                records += _whole_records(sequences, spelling.descriptions[rows].to_pylist(), prefix)
            else:
                bounds = parse_region(index, region, sequences, genome.name)
                records.append(_Record(f">{prefix}{region}\n".encode(), *bounds))
        yield from _text(connection, Blocks(connection, axis), spelling.letters, records)


def _warn(connection: Connection, genomes: list[StoredGenome], region: str | None, prefixed: bool) -> None:
    if earlier := [genome.name for genome in genomes if genome.spelling is None]:
        log.warning(
            "An earlier seeddb indexed %s, and kept no descriptions, and N for IUPAC codes. "
            "`seeddb index --replace` with the files brings them in.",
            listing(earlier),
        )
    if len(genomes) > 1 and not prefixed:
        repeated = connection.execute(
            "SELECT name FROM _sequences WHERE genome_id IN (SELECT unnest(?)) "
            "GROUP BY name HAVING count(*) > 1 ORDER BY name LIMIT 1",
            [[genome.id for genome in genomes]],
        ).fetchall()
        for (name,) in repeated:
            log.warning("Several records are named %s. --genome-prefix tells them apart.", region or name)


def _whole_records(sequences: Layout, descriptions: list[str], prefix: str) -> Iterator[_Record]:
    columns = sequences.names.to_pylist(), descriptions, sequences.starts.tolist(), sequences.lengths.tolist()
    for name, description, start, length in zip(*columns):
        header = f">{prefix}{name} {description}" if description else f">{prefix}{name}"
        yield _Record(f"{header}\n".encode(), start, start + length)


def _text(
    connection: Connection, blocks: Blocks, letters: Letters, records: list[_Record]
) -> Iterator[bytes]:
    pieces = [
        replace(record, start=start, stop=min(start + _BASES_AT_ONCE, record.stop), header=header)
        for record in records
        for start in range(record.start, record.stop, _BASES_AT_ONCE) or [record.start]
        for header in [record.header if start == record.start else b""]
    ]
    starts, stops = np.array([(piece.start, piece.stop) for piece in pieces]).T
    batches = np.cumsum(stops - starts) // _BASES_AT_ONCE
    for batch in np.split(np.arange(len(pieces)), np.flatnonzero(np.diff(batches)) + 1):
        text = _ASCII[blocks.gather(connection, starts[batch], stops[batch])]
        letters.spell(text, starts[batch], stops[batch])
        parts = np.split(text, np.cumsum(stops[batch] - starts[batch])[:-1])
        yield b"".join(pieces[piece].header + _lines(part) for piece, part in zip(batch, parts))


def _lines(text: Codes) -> bytes:
    whole, rest = divmod(len(text), LINE_WIDTH)
    lines = np.full((whole, LINE_WIDTH + 1), ord("\n"), np.uint8)
    lines[:, :-1] = text[: whole * LINE_WIDTH].reshape(whole, LINE_WIDTH)
    return lines.tobytes() + (text[-rest:].tobytes() + b"\n" if rest else b"")
