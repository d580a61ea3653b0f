"""Putting genomes into an index, with their features and markers but not their seeds, and taking them out."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.errors import InputError
from seeddb.io.sequences.genome_files import GenomeFile
from seeddb.io.sequences.spelling import Spelling
from seeddb.model.genome import Layout
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import read_ahead
from seeddb.store.attach import Connection
from seeddb.store.catalog import MAX_NAME, StoredGenome, is_name, stored_genomes
from seeddb.store.features import FeatureWriter, inherit_features
from seeddb.store.fragments import Fragments
from seeddb.store.intake import Bases, EndOfFile, EndOfGenome, Features, read_genomes
from seeddb.store.pool import drop_runs
from seeddb.store.pooling import PoolWriter
from seeddb.store.seeds import drop_seeds
from seeddb.store.spelling import letter_rows
from seeddb.store.tables import insert

log = logging.getLogger(__name__)

_GATHERED_BYTES = 1 << 23
# What a row takes in Python beside its values.
_ROW_BYTES = 400
# Past this number of genomes, a line for each would bury the warnings.
_GENOMES_TOLD = 100


def add_genomes(
    connection: Connection,
    files: Sequence[GenomeFile],
    mask: bool,
    replacing: bool,
    resources: Resources,
    scratch: Path,
) -> None:
    stored, writer, features = (
        stored_genomes(connection),
        _GenomeWriter(connection),
        FeatureWriter(connection),
    )
    kept = {} if replacing else stored
    sources: dict[str, Path] = {}
    added, of_file = [], []
    # Names that are taken come first, so that a refusal comes before the work.
    for part in _parts(sorted(files, key=lambda file: file.name not in kept), mask, resources, scratch):
        if isinstance(part, Bases) and part.name not in kept:
            writer.add_fragments(part.fragments)
        elif isinstance(part, EndOfGenome):
            _check_record_name(part, sources)
            if part.genome.name in kept:
                genome = kept[part.genome.name]
                _check_same(part, genome)
                told = f"{genome.name} is already in the index."
            else:
                genome = writer.add_genome(part.genome, part.layout, part.spelling)
                added.append(genome)
                plural = "s" * (genome.sequences > 1)
                told = f"{genome.name}: {genome.length:,} bases in {genome.sequences:,} sequence{plural}"
            of_file.append(genome.id)
            log.log(logging.INFO if len(sources) <= _GENOMES_TOLD else logging.DEBUG, "%s", told)
        elif isinstance(part, Features):
            features.add(part, of_file)
        elif isinstance(part, EndOfFile):
            of_file = []
            if part.warning:
                log.warning("%s", part.warning)
    if len(sources) > _GENOMES_TOLD:
        log.info(
            "In all, %s genomes with %s bases are new.",
            f"{len(added):,}",
            f"{sum(genome.length for genome in added):,}",
        )
    writer.finish()
    features.finish()
    replaced = [(stored[genome.name], genome) for genome in added if genome.name in stored]
    inherit_features(connection, replaced)
    delete_genomes(connection, [old for old, _ in replaced])


def holds_all(
    stored: dict[str, StoredGenome],
    annotated: set[int],
    files: Sequence[GenomeFile],
    mask: bool,
    resources: Resources,
) -> bool:
    """Whether the files bring no new genome, and features only for genomes that have some (`annotated`)."""
    # A pipe could not be read a second time, should it bring something.
    if any(
        file.name not in stored or file.annotations or not (file.text or file.path.is_file())
        for file in files
    ):
        return False
    for part in _parts(files, mask, resources, resources.temp_dir):
        if isinstance(part, EndOfGenome):
            genome = stored[part.genome.name]
            _check_same(part, genome)
        elif isinstance(part, Features) and genome.id not in annotated:
            return False
    return True


def delete_genomes(connection: Connection, genomes: Sequence[StoredGenome]) -> None:
    if ids := [genome.id for genome in genomes]:
        drop_seeds(connection, "genome_id", ids)
        drop_runs(connection, ids)
        for table in ("_sequences", "_letters", "_features"):
            connection.execute(f"DELETE FROM {table} WHERE genome_id IN (SELECT unnest(?))", [ids])
        connection.execute("DELETE FROM _genomes WHERE id IN (SELECT unnest(?))", [ids])


class _GenomeWriter:
    """Rows wait, because a statement costs more than a small genome."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._bytes = connection, 0
        self._pool = PoolWriter(connection)
        self._genomes: list[tuple[StoredGenome, Layout, Spelling]] = []
        [(self._next_id,)] = connection.sql("SELECT coalesce(max(id), 0) + 1 FROM _genomes").fetchall()

    def add_fragments(self, fragments: Fragments) -> None:
        """They are those of the genome that is added next."""
        self._pool.add(self._next_id, fragments)

    def add_genome(self, genome: StoredGenome, layout: Layout, spelling: Spelling) -> StoredGenome:
        genome, self._next_id = replace(genome, id=self._next_id), self._next_id + 1
        self._genomes.append((genome, layout, spelling))
        self._pool.end_genome(genome.id, layout)
        text_bytes = layout.names.nbytes + spelling.descriptions.nbytes + 3 * spelling.letters.starts.nbytes
        self._count(text_bytes + 2 * layout.starts.nbytes + 4 * _ROW_BYTES)
        return genome

    def finish(self) -> None:
        self._pool.finish()
        self._flush()

    def _flush(self) -> None:
        if self._genomes:
            genomes, layouts, spellings = zip(*self._genomes)
            ids = [genome.id for genome in genomes]
            descriptions = pa.concat_arrays([spelling.descriptions for spelling in spellings])
            counts = [genome.sequences for genome in genomes]
            sequences = {
                "genome_id": np.repeat(ids, counts),
                "id": np.concatenate([np.arange(count) for count in counts]),
                "name": pa.concat_arrays([layout.names.cast(pa.large_string()) for layout in layouts]),
                "start": np.concatenate([layout.starts for layout in layouts]),
                "length": np.concatenate([layout.lengths for layout in layouts]),
                "description": pc.if_else(pc.equal(descriptions, ""), None, descriptions),
            }
            if len(letters := letter_rows(ids, spellings)):
                insert(self._connection, "_letters", letters)
            insert(self._connection, "_sequences", pa.table(sequences))
            insert(self._connection, "_genomes", pa.Table.from_pylist([vars(genome) for genome in genomes]))
        self._genomes, self._bytes = [], 0

    def _count(self, size: int) -> None:
        self._bytes += size
        if self._bytes >= _GATHERED_BYTES:
            self._flush()


def _parts(
    files: Sequence[GenomeFile], mask: bool, resources: Resources, scratch: Path | None
) -> Iterator[Bases | EndOfGenome | Features | EndOfFile]:
    return read_ahead(partial(read_genomes, mask=mask, scratch=scratch), files, resources.threads)


def _check_record_name(part: EndOfGenome, sources: dict[str, Path]) -> None:
    """The names of records become known only now. `sources` has the file of each earlier genome."""
    name, path = part.genome.name, part.file.path
    if name in sources:
        cause = f"the genome name {name} is already taken by a record of {sources[name]}"
        raise InputError.at(path, cause, "Rename one of the two, or leave out --each-record")
    if not is_name(name):
        cause = f"{name[:60]!r} cannot name a genome"
        raise InputError.at(path, cause, f"Give the record a name of at most {MAX_NAME} printable characters")
    sources[name] = path


def _check_same(part: EndOfGenome, stored: StoredGenome) -> None:
    """Refuse a file under a name that is taken, unless it holds that very genome."""
    given = part.genome
    if (given.digest, given.seedable) != (stored.digest, stored.seedable):
        difference = "other sequences" if given.digest != stored.digest else "another --no-mask setting"
        raise InputError.at(
            part.file.path,
            f"the genome name {stored.name} is already taken, with {difference}",
            "Add --replace to replace that genome, or choose another name with --name",
        )
    if stored.spelling not in (None, given.spelling):
        log.warning(
            "%s: the index has these bases as %s, with other descriptions or IUPAC codes, and keeps those. "
            "Add --replace to take the file's.",
            part.file.path,
            stored.name,
        )
