"""The runs of `search --save` and `type`, which grow by genomes. A finished genome is a *member* of its run.

A run's `parameters` hold all that its rows depend on. If they change, the run starts anew.
"""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.errors import InputError, listing
from seeddb.runtime.database import limit
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.catalog import StoredGenome, check_name, stored_genomes, unknown
from seeddb.store.file import Connection, changing, reading
from seeddb.store.runs import (
    COMMANDS,
    MEMBER_TABLES,
    StoredRun,
    append,
    check_name_free,
    delete_run,
    is_writable,
    labelled,
    requests,
    run_rows,
    stored_run,
    stored_runs,
    version_of,
)

log = logging.getLogger(__name__)

# A kill loses one batch. The genomes of a batch share the work on what they have in common.
_BATCH_BASES = 1 << 32


@dataclass
class Extension:
    """What one call adds to a run: the `waiting` genomes. `kept` names the members that stay as they are."""

    index: Path
    run: StoredRun
    sequences: pa.Table
    """The run's queries or loci, as `role`, `sequence` and `length`."""
    waiting: list[StoredGenome]
    kept: list[str]
    requests: dict[str, bool]
    anew: bool
    described: bool
    """Whether the index has this very run, with these requests and no outdated member."""

    @classmethod
    def plan(
        cls, index: Path, run: StoredRun, sequences: pa.Table, genomes: Sequence[str], replace: bool
    ) -> "Extension":
        """Find what is left to do for these genomes, by default all."""
        check_name("run", run.name, "--save")
        with reading(index) as connection:
            stored = stored_genomes(connection)
            for name in genomes:
                if name not in stored:
                    raise unknown(index, "genome", name, list(stored))
            if not stored:
                raise InputError.at(index, "the index holds no genome", "Add one with `seeddb index`")
            earlier = next(iter(stored_runs(connection, [run.name])), None)
            if earlier and (replace or earlier.kind != run.kind):
                check_name_free(connection, index, run.name, replace)
                earlier = None
            anew = earlier is None or earlier.parameters != run.parameters
            members = _members(connection, run.name) if earlier else {}
            known = requests(connection, run.name) if earlier else {}
        if earlier and anew:
            log.info("The run %s was made with other sequences or options, so it starts anew.", run.name)
        wanted = set(genomes or stored)
        # What a replaced genome or an interrupted run left undone is done even if it is not named.
        asked = {name: name in wanted or name in members or known.get(name, False) for name in stored}
        kept = {name for name in stored if not anew and members.get(name) == version_of(stored[name])}
        waiting = [genome for name, genome in stored.items() if asked[name] and name not in kept]
        described = not anew and asked == known and kept == members.keys()
        if (waiting or not described) and not is_writable(index):
            raise InputError.at(index, f"{COMMANDS[run.kind]} cannot write to this index", "Work on a copy")
        return cls(index, run, sequences, waiting, sorted(kept), asked, anew, described)

    def batches(self, max_genomes: int | None = None) -> Iterator[list[StoredGenome]]:
        """Split the waiting genomes into as few batches as their number and their bases allow."""
        count, bases = len(self.waiting), sum(genome.size for genome in self.waiting)
        batches = min(count, max(-(-count // (max_genomes or count or 1)), -(-bases // _BATCH_BASES)))
        for batch in range(batches):
            yield self.waiting[count * batch // batches : count * (batch + 1) // batches]

    @contextmanager
    def reading(self, genomes: Sequence[StoredGenome]) -> Iterator[tuple[Connection, list[StoredGenome]]]:
        """Hold the index, and give those of the genomes that it has now, which may have been replaced."""
        with reading(self.index, patient=True) as connection:
            yield connection, list(stored_genomes(connection, [genome.name for genome in genomes]).values())

    @contextmanager
    def adding(
        self, genomes: Sequence[StoredGenome], counts: Iterable[int], resources: Resources
    ) -> Iterator[Connection]:
        """Make members of the genomes, in one transaction in which the caller appends their rows."""
        name, names = self.run.name, pa.array([genome.name for genome in genomes], pa.string())
        with changing(self.index, resources, patient=True) as connection:
            self._describe(connection)
            # Another process may have added some of these since the plan was made.
            _delete_members(connection, name, _members(connection, name).keys() & names.to_pylist())
            versions = pa.array([version_of(genome) for genome in genomes], pa.string())
            members = {"genome": names, "version": versions, "rows": pa.array(counts, pa.int64())}
            append(connection, "_run_members", labelled(pa.table(members), run=name))
            connection.execute(
                "UPDATE _runs SET query = genomes || if(genomes = 1, ' genome', ' genomes'), rows = total "
                "FROM (SELECT count(*) AS genomes, coalesce(sum(rows), 0) AS total "
                "      FROM _run_members WHERE run = $run) "
                "WHERE run = $run",
                {"run": name},
            )
            yield connection
        self.anew, self.described = False, True

    def finish(self, resources: Resources) -> None:
        """Bring the run up to date, if no genome was added."""
        if not self.described:
            with self.adding([], [], resources):
                pass

    def _describe(self, connection: Connection) -> None:
        name = self.run.name
        if self.anew:
            delete_run(connection, name)
            ranked = self.sequences.append_column("rank", [np.arange(len(self.sequences))])
            append(connection, "_run_sequences", labelled(ranked, run=name))
        elif [run.parameters for run in stored_runs(connection, [name])] != [self.run.parameters]:
            cause = f"another process has removed or replaced the run {name} meanwhile"
            raise InputError.at(self.index, cause, "Run this again")
        if self.described:
            return
        if not self.anew:
            outdated = _members(connection, name).keys() - _current(connection, name)
            _delete_members(connection, name, outdated)
        for table in ("_runs", "_run_requests"):
            connection.execute(f"DELETE FROM {table} WHERE run = ?", [name])
        append(connection, "_runs", run_rows([self.run], [(0, 0, 0)]))
        asked = pa.table({"genome": list(self.requests), "asked": list(self.requests.values())})
        append(connection, "_run_requests", labelled(asked, run=name))


@contextmanager
def reading_run(
    index: Path, name: str, resources: Resources, patient: bool = False
) -> Iterator[tuple[Connection, StoredRun]]:
    with scratch_folder(resources.temp_dir) as scratch, reading(index, patient) as connection:
        limit(connection, resources.threads, resources.database_memory, scratch / "spill")
        yield connection, stored_run(connection, index, name)


def chosen_members(connection: Connection, index: Path, run: StoredRun, genomes: Sequence[str]) -> list[str]:
    """Return these genomes of a run in alphabetical order. Without any, the run must be whole."""
    stored, members = stored_genomes(connection).keys(), _members(connection, run.name).keys()
    current, known = _current(connection, run.name), requests(connection, run.name)
    again = f"Run {COMMANDS[run.kind]} again"
    if replaced := (members - current) & stored & set(genomes or stored):
        raise InputError.at(index, f"{listing(replaced)} was replaced after the run {run.name}", again)
    for name in genomes:
        if name not in current:
            raise unknown(index, f"genome of the run {run.name}", name, sorted(current))
    if genomes:
        return sorted(set(genomes))
    if waiting := [name for name in stored - members if known.get(name)]:
        cause = f"the run {run.name} is unfinished: it lacks {listing(waiting)}"
        raise InputError.at(index, cause, f"{again}, or choose genomes with --genome")
    if not current:
        raise InputError.at(index, f"no genome of the run {run.name} is in the index any more", again)
    if later := stored - members - known.keys():
        log.warning(
            "The run %s lacks %s, indexed since. %s adds them.", run.name, listing(later), COMMANDS[run.kind]
        )
    if removed := members - stored:
        log.warning("These are no longer in the index, and are left out: %s.", listing(removed))
    return sorted(current)


def run_sequences(connection: Connection, run: str) -> list[str]:
    """Return the names of a run's queries or loci, in their order."""
    text = "SELECT sequence FROM _run_sequences WHERE run = ? ORDER BY rank"
    return [name for (name,) in connection.execute(text, [run]).fetchall()]


def _members(connection: Connection, run: str) -> dict[str, str]:
    text = "SELECT genome, version FROM _run_members WHERE run = ?"
    return dict(connection.execute(text, [run]).fetchall())


def _current(connection: Connection, run: str) -> set[str]:
    text = "SELECT genome FROM _current_members WHERE run = ?"
    return {name for (name,) in connection.execute(text, [run]).fetchall()}


def _delete_members(connection: Connection, run: str, genomes: set[str]) -> None:
    if not genomes:
        return
    for table in MEMBER_TABLES:
        text = f"DELETE FROM {table} WHERE run = ? AND genome IN (SELECT unnest(?))"
        connection.execute(text, [run, list(genomes)])
    connection.execute(
        "DELETE FROM _new_alleles n WHERE run = ? AND NOT EXISTS "
        "(FROM _alleles a WHERE a.run = n.run AND a.locus = n.locus AND a.allele = n.allele)",
        [run],
    )
