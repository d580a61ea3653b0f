"""The rows that a finished job leaves in the index: a saved run for each genome of its batch."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from seeddb.aligner.paths import Paths, integers
from seeddb.io.formats.hits import public_table
from seeddb.model.genome import Layout, Positions
from seeddb.query.execution.worker import Worker
from seeddb.query.report.result import Result
from seeddb.store.runs import StoredRun, run_rows, version_of

# What the writers take from a hit, and the views do not show.
_DETAILS = ("primary", "rival_score", "supplementary")
_STRANDS = pa.array(["+", "-"])


def saved_tables(result: Result, names: list[str]) -> Iterator[tuple[str, pa.Table]]:
    """Yield each table's name with some of its new rows. `names` are those of the genomes' runs."""
    worker, job = result.worker, result.worker.job
    runs, layouts = pa.array(names), (worker.genomes.layout(0), worker.genomes.layout(1))

    def labelled(rows: pa.Table, owners: Positions) -> pa.Table:
        return rows.append_column("run", pa.DictionaryArray.from_arrays(owners.astype(np.int32), runs))

    yield "_runs", _described(result, names)
    for side, (role, layout) in enumerate(zip(("target", "query"), layouts)):
        owners = job.owners(layout.starts, side)
        ranks = np.arange(len(owners)) - owners.searchsorted(owners)
        columns = {
            "role": pa.repeat(role, len(ranks)),
            "rank": ranks,
            "sequence": layout.names,
            "length": layout.lengths,
        }
        yield "_run_sequences", labelled(pa.table(columns), owners)
    if result.kind == "tuples":
        count = 0
        for batch in result.table():
            rows = _members(batch, [member.genome.name for member in job.members], count)
            yield "_tuples", labelled(rows, np.zeros(len(rows), np.int64))
            count += len(batch)
        return
    for batch in result.hits("target"):
        rows = public_table(pa.RecordBatchReader.from_batches(batch.schema, [batch]), *layouts).read_all()
        for name in set(_DETAILS) & set(batch.schema.names):
            rows = rows.append_column(name, batch[name])
        owners = job.owners(layouts[0].starts[batch["target_id"].to_numpy()])
        yield "_alignments" if job.options.align else "_anchors", labelled(rows, owners)
    for batch in (result.tiles() if job.options.save else None) or ():
        yield "_tiles", labelled(pa.table(batch), np.zeros(len(batch), np.int64))
    if job.options.chain:
        for table in worker.database.tables(
            "results/chain_totals", hits=result.found.hits, stride=job.stride
        ):
            yield "_chains", labelled(_placed(worker, table), job.owners(table["t"].to_numpy()))
        for table in worker.database.tables("results/chain_blocks", hits=result.found.hits):
            paths, (chain,) = Paths.of(table["blocks"]), integers(table, "chain")
            t, q, length = paths.blocks.T
            columns = {"t": t, "q": q, "length": length, "query_length": length}
            blocks = pa.table(columns | {"chain": np.repeat(chain, np.diff(paths.offsets))})
            yield "_blocks", labelled(_placed(worker, blocks), job.owners(t))


def _described(result: Result, names: list[str]) -> pa.Table:
    """Return the rows of `_runs`. Only --save, whose batch is one genome, counts candidates and tiles."""
    job = result.worker.job
    parameters = job.options.keywords() | {"patterns": list(map(str, job.patterns))}
    others = [member.genome for member in job.members[2:]]
    runs = [
        StoredRun(
            name,
            job.target.name,
            ", ".join(genome.name for genome in (query, *others)),
            result.kind,
            parameters,
            [version_of(genome) for genome in (job.target, query, *others)],
        )
        for name, query in zip(names, job.batch)
    ]
    if job.options.save:
        return run_rows(runs, [result.counts])
    counts = job.totals(result.worker.database.read(result.found.hits, "t")["t"].to_numpy())
    return run_rows(runs, [(0, 0, count) for count in counts.tolist()])


def _placed(worker: Worker, table: pa.Table) -> pa.Table:
    """Add the names, forward starts and ends, and strands of rows with t, q, length and query_length."""
    t, q, length, query_length = integers(table, "t", "q", "length", "query_length")
    sides: list[tuple[str, Layout, Positions, Positions]] = [
        ("target", worker.genomes.layout(0), t, length),
        ("query", worker.genomes.layout(1), np.where(q < 0, -q - query_length, q), query_length),
    ]
    for role, layout, starts, sizes in sides:
        ids = layout.locate(starts)
        table = table.append_column(f"{role}_seq", layout.names.take(ids))
        table = table.append_column(f"{role}_start", [starts - layout.starts[ids]])
        table = table.append_column(f"{role}_end", [starts - layout.starts[ids] + sizes])
    return table.append_column("strand", _STRANDS.take((q < 0).view(np.uint8)))


def _members(batch: pa.RecordBatch, genomes: list[str], first: int) -> pa.Table:
    """Return a row for each member of the tuples, which are numbered from `first`."""
    parts, size = [], len(batch)
    for member, genome in enumerate(genomes):
        suffix = str(member) if member > 1 else ""
        side = f"query{suffix}" if member else "target"
        columns = {
            "tuple": first + np.arange(size),
            "member": np.full(size, member),
            "genome": pa.repeat(genome, size),
            "sequence": batch[f"{side}_seq"],
            "start": batch[f"{side}_start"],
            "strand": batch[f"strand{suffix}"] if member else pa.repeat("+", size),
        }
        parts.append(pa.table(columns | {name: batch[name] for name in ("length", "score", "evalue")}))
    return pa.concat_tables(parts, promote_options="permissive")
