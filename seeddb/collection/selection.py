"""The part of a run of `align` that a command asks for: some genomes, and some of the reference."""

import logging
from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from seeddb.errors import InputError, listing
from seeddb.model.genome import Layout, Positions
from seeddb.runtime.database import sql_text
from seeddb.runtime.intervals import Intervals
from seeddb.store.bases import load_layout
from seeddb.store.catalog import StoredGenome, stored_genomes, unknown
from seeddb.store.file import Connection
from seeddb.store.runs import (
    former_calls,
    pair_run_name,
    requests,
    run_genomes,
    stored_run,
    version_of,
)
from seeddb.store.typed_region import parse_region

log = logging.getLogger(__name__)

_WIDEST_WINDOW = 1 << 25


@dataclass(frozen=True)
class Selection:
    """`genomes` are sorted by name, and lack the reference. Positions are on the reference's axis."""

    index: Path
    run: str
    reference: StoredGenome
    layout: Layout
    genomes: list[StoredGenome]
    tree: str | None
    region: tuple[int, int]
    excluded: tuple[Positions, Positions]
    variants: list[int]
    """The number of each genome's variants, in the whole run."""

    @property
    def pair_runs(self) -> list[str]:
        return [pair_run_name(self.run, genome.name) for genome in self.genomes]

    @property
    def names(self) -> list[str]:
        """The names of all genomes, the reference first."""
        return [self.reference.name, *(genome.name for genome in self.genomes)]

    @property
    def columns(self) -> Intervals:
        """The region's positions that are not excluded."""
        region = Intervals.of(self.region[:1], self.region[1:])
        return (Intervals.sequences(self.layout) & region) - Intervals.of(*self.excluded)

    def ask(self, connection: Connection, query: str, **values: Any) -> pa.Table:
        """Run a query of sql/collection/ on the region. It sees the genomes as `samples(genome, sample)`."""
        samples = {"genome": pa.array(self.names[1:], pa.string()), "sample": np.arange(len(self.genomes))}
        connection.register("samples", pa.table(samples))
        values |= {"run": self.run, "low": self.region[0], "high": self.region[1]}
        return connection.sql(sql_text(f"collection/{query}"), params=values).to_arrow_table()

    def windows(self, most_variants: int) -> Iterator["Selection"]:
        """Cut the region into pieces that would hold `most_variants` if variants were spread evenly."""
        width = max(1, min(self.layout.size * most_variants // max(sum(self.variants), 1), _WIDEST_WINDOW))
        for low in range(*self.region, width) or self.region[:1]:
            yield replace(self, region=(low, min(low + width, self.region[1])))

    def batches(self, most_variants: int) -> Iterator["Selection"]:
        """Split the genomes into groups of about `most_variants`. A genome with more may stand alone."""
        share = (self.region[1] - self.region[0]) / self.layout.size
        groups = np.cumsum(self.variants) * share // most_variants
        for first, last in pairwise([*np.flatnonzero(np.diff(groups, prepend=-1)), len(groups)]):
            yield replace(self, genomes=self.genomes[first:last], variants=self.variants[first:last])


def select(
    connection: Connection,
    index: Path,
    run: str,
    genomes: Iterable[str] = (),
    region: str | None = None,
    exclude: Path | None = None,
) -> Selection:
    """Choose genomes of a run, by default all. Each must still be what was aligned."""
    saved, stored, aligned = (
        stored_run(connection, index, run),
        stored_genomes(connection),
        run_genomes(connection, run),
    )
    again = "Run `seeddb align` again"
    reference = stored.get(saved.target)
    if reference is None:
        cause = f"the reference of the run {run}, {saved.target}, is no longer in the index"
        raise InputError.at(index, cause, "Add it again with `seeddb index`")
    if [version_of(reference)] != saved.versions:
        raise InputError.at(index, f"the reference {saved.target} was replaced after the run {run}", again)
    wanted = set(genomes)
    for name in sorted(wanted - {reference.name}):
        if name not in aligned or name not in stored:
            raise unknown(index, f"genome of the run {run}", name, sorted(aligned.keys() & stored.keys()))
    if not wanted:
        _check_finished(connection, index, run, stored.keys() - {reference.name}, aligned.keys())
    if former_calls(connection, run) & (wanted or aligned.keys()):
        log.warning(
            "An earlier seeddb made the calls of the run %s. They take paralogs and diverged stretches for "
            "variants, so distances may be far too high. Run `seeddb align` again to redo them.",
            run,
        )
    chosen = []
    for name in sorted(aligned.keys() & (wanted or aligned)):
        if name not in stored:
            log.warning("%s is no longer in the index, and is left out.", name)
        elif version_of(stored[name]) != aligned[name][1]:
            raise InputError.at(index, f"{name} was replaced after the run {run}", again)
        else:
            chosen.append(stored[name])
    layout = load_layout(connection, reference)
    excluded = Intervals.of() if exclude is None else _read_excluded(exclude, layout)
    bounds, tree = parse_region(index, region, layout), saved.parameters.get("tree")
    text = "SELECT genome, substitutions + indels FROM _run_genomes WHERE run = ?"
    counts = dict(connection.sql(text, params=[run]).fetchall())
    variants = [counts[genome.name] for genome in chosen]
    return Selection(
        index, run, reference, layout, chosen, tree, bounds, (excluded.starts, excluded.stops), variants
    )


def _check_finished(
    connection: Connection, index: Path, run: str, stored: Set[str], aligned: Set[str]
) -> None:
    """Refuse a run that lacks genomes it was asked for, and name those that were indexed since."""
    known = requests(connection, run)
    if waiting := [name for name in stored - aligned if known.get(name)]:
        cause = f"the run {run} is unfinished: it lacks {listing(waiting)}"
        raise InputError.at(index, cause, "Run `seeddb align` again, or choose genomes with --genome")
    if later := stored - aligned - known.keys():
        log.warning("The run %s lacks %s, indexed since. `seeddb align` adds them.", run, listing(later))


def _read_excluded(path: Path, layout: Layout) -> Intervals:
    import pyarrow.compute as pc

    from seeddb.io.features.intervals import read_intervals

    rows = read_intervals(path)
    sequence = pc.index_in(rows["sequence"].cast(pa.large_string()), layout.names.cast(pa.large_string()))
    if sequence.null_count:
        stranger = rows["sequence"].filter(sequence.is_null())[0].as_py()
        if sequence.null_count == len(rows):
            remedy = f"Name the sequences as the reference does, such as {layout.names[0].as_py()}"
            raise InputError.at(
                path, f"the reference has no sequence {stranger}, nor any other of this file", remedy
            )
        log.warning("%s: the reference has no sequence %s, so its intervals exclude nothing.", path, stranger)
    rows, ids = rows.filter(sequence.is_valid()), sequence.drop_null().to_numpy()
    if outside := int((rows["end"].to_numpy() > layout.lengths[ids]).sum()):
        log.warning(
            "%s: %d intervals reach past the end of their sequence. Is it of this assembly?", path, outside
        )
    starts, stops = (np.minimum(rows[name].to_numpy(), layout.lengths[ids]) for name in ("start", "end"))
    return Intervals.of(layout.starts[ids] + starts, layout.starts[ids] + stops)
