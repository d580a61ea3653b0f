"""The steps of `seeddb type`.

    scheme.py    reads the loci and the profiles, and keeps a hash of each allele
    exact.py     scans the genomes for those hashes
    windows.py   places the other loci, by the ends of known alleles or else with `search`
    inexact.py   aligns them there, each with the allele that nearest.py picks
    calling.py   turns the copies into calls and STs

The genomes go through these in batches. Each batch is committed, and the index is free in between.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from seeddb.errors import InputError, listing
from seeddb.runtime.database import Database, limit
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.file import reading
from seeddb.store.members import Extension, run_sequences
from seeddb.store.runs import TYPES, StoredRun, append, check_name_free, labelled
from seeddb.typing.calling import AlleleCalls, Caller
from seeddb.typing.scheme import Scheme, read_scheme

log = logging.getLogger(__name__)

# What a locus of a genome takes at most while it is called.
_BYTES_PER_CALL = 2500


def scheme_name(folder: Path) -> str:
    return folder.resolve().name if folder.name in ("", "..") else folder.name


def type_genomes(
    index: Path, folder: Path, genomes: Sequence[str], name: str, replace: bool, resources: Resources
) -> None:
    """Bring the run of this name up to date for the genomes, by default all."""
    with reading(index) as connection:
        earlier_loci = set(run_sequences(connection, name))
    scheme = read_scheme(folder, resources.threads)
    names = [locus.name for locus in scheme.loci]
    # A newer download takes the place of a scheme. Another scheme in a folder of the same name must not.
    if earlier_loci and earlier_loci.isdisjoint(names):
        with reading(index) as connection:
            check_name_free(connection, index, name, replace)
    run = StoredRun(name, scheme_name(folder), "", TYPES, {"digest": scheme.digest()}, None)
    lengths = [len(locus.queries[0]) for locus in scheme.loci]
    loci = labelled(pa.table({"sequence": names, "length": lengths}), role="locus")
    extension = Extension.plan(index, run, loci, genomes, replace)
    held, strangers = list[AlleleCalls](), list[str]()
    for calls in _called(extension, scheme, resources):
        missing = calls.types["missing"].to_numpy()
        strangers += calls.types["genome"].filter(2 * missing > len(names)).to_pylist()
        held.append(calls)
        # Nothing is saved of a scheme until it has fitted a genome.
        if not extension.anew or missing.min() < len(names):
            for waiting in held:
                _save(extension, waiting, resources)
            held.clear()
    if held:
        cause = f"no genome has any of this scheme's {len(names):,} loci ({listing(names, 7)})"
        raise InputError.at(folder, cause, "Check that the scheme is that of the genomes' species")
    extension.finish(resources)
    count = len(extension.waiting)
    log.info("Typed %d of the %d genomes in the run %s.", count, count + len(extension.kept), name)
    if strangers:
        text = "Most loci of %s are missing from %s. Check that the scheme is that of their species."
        log.warning(text, folder, listing(strangers))


def _called(extension: Extension, scheme: Scheme, resources: Resources) -> Iterator[AlleleCalls]:
    if not extension.waiting:
        return
    progress = Progress("typing genomes", len(extension.waiting))
    with (
        scratch_folder(resources.temp_dir) as scratch,
        closing(Database(resources.threads, resources.database_memory, scratch / "calls")) as database,
    ):
        caller = Caller(extension.index, scheme, database, resources)
        for batch in extension.batches(max(1, resources.slice_memory // _BYTES_PER_CALL // len(scheme.loci))):
            with extension.reading(batch) as (connection, genomes):
                limit(connection, 1, resources.database_memory // 2, scratch / "spill")
                calls = [caller.call(connection, genomes)] if genomes else []
            yield from calls
            progress.advance(len(batch))


def _save(extension: Extension, calls: AlleleCalls, resources: Resources) -> None:
    name = extension.run.name
    counts = pc.value_counts(calls.alleles["genome"]).field("counts")
    with extension.adding(calls.genomes, counts, resources) as connection:
        connection.register("found", labelled(calls.new_alleles, run=name))
        connection.execute(
            "INSERT INTO _new_alleles BY NAME FROM found ANTI JOIN _new_alleles USING (run, locus, allele)"
        )
        append(connection, "_alleles", labelled(calls.alleles, run=name))
        append(connection, "_types", labelled(calls.types, run=name))
