"""A sequence file in a comparison. It is read once, into temporary files that any worker can load or map."""

import hashlib
import logging
import os
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.io.sequences.names import genome_name
from seeddb.io.sequences.reader import SequenceReader
from seeddb.model.genome import SEEDABLE, Codes, Layout
from seeddb.query.execution.job import Member
from seeddb.runtime.resources import Resources
from seeddb.store.catalog import StoredGenome
from seeddb.store.loading import mapped

log = logging.getLogger(__name__)

_BASES_AT_ONCE = 1 << 24


def decode(source: Path, mask: bool, path: Path, with_digest: bool) -> Member:
    """Write the codes to `path`, and the layout beside it. Only a run that is resumed needs the digest."""
    reader, digest, bits = SequenceReader(source), hashlib.sha256(), np.zeros(3, np.int64)
    with path.open("w+b") as file:
        for batch in reader:
            low, high = batch & 1, batch & 2
            bits += [np.count_nonzero(marks) for marks in (low, high, low << 1 & high)]
            if with_digest:
                digest.update(batch.data)
            # Runs of N take no disk.
            file.write(batch.data) if batch.any() else file.seek(len(batch), os.SEEK_CUR)
        file.truncate()
        layout, masked = reader.layout, mask and not reader.mostly_masked
        for start in (
            range(0, layout.size, _BASES_AT_ONCE) if not masked and reader.unmasked < reader.known else ()
        ):
            file.seek(start)
            codes = np.frombuffer(file.read(_BASES_AT_ONCE), np.uint8)
            file.seek(start)
            file.write((codes | (codes > 0) * np.uint8(SEEDABLE)).data)
    sequences = pa.table({"name": layout.names, "length": layout.lengths})
    with pa.OSFile(_layout_path(path), "wb") as sink, pa.ipc.new_file(sink, sequences.schema) as writer:
        writer.write_table(sequences)
    if with_digest:
        digest.update(layout.lengths.tobytes() + "\n".join(layout.names.to_pylist()).encode())
    if reader.warning:
        log.warning("%s", reader.warning)
    lows, highs, both = bits.tolist()
    genome = StoredGenome(
        id=1,
        name=genome_name(source),
        source=os.fsencode(source.name).decode(errors="replace"),
        digest=digest.hexdigest(),
        masked=masked,
        size=layout.size,
        sequences=len(layout.starts),
        length=int(layout.lengths.sum()),
        seedable=reader.unmasked if masked else reader.known,
        composition=[reader.known - lows - highs + both, lows - both, highs - both, both],
    )
    return Member(path, genome, decoded=True)


def decoded_layout(member: Member) -> Layout:
    with pa.OSFile(_layout_path(member.index)) as file:
        sequences = pa.ipc.open_file(file).read_all()
    return Layout.of(sequences["name"].combine_chunks(), sequences["length"].to_numpy())


def decoded_codes(member: Member, resources: Resources, taken: int) -> Codes:
    """`taken` is the memory that other genomes need."""
    genome = member.genome
    with member.index.open("r+b") as file:
        if taken + genome.size > resources.genome_memory:
            return mapped(file, genome.size, resources.memory)
        return np.fromfile(file, np.uint8)


def _layout_path(codes: Path) -> str:
    return str(codes.with_suffix(".layout"))
