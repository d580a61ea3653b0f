"""`search --save`: the hits of each genome, kept as a run that later calls add to."""

import hashlib
import json
import logging
from collections import Counter
from dataclasses import asdict
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from seeddb.errors import UsageError
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.search.options import SearchOptions
from seeddb.search.queries import Queries, QuerySet, file_of, read_queries
from seeddb.search.separately import search_separately
from seeddb.store.catalog import StoredGenome
from seeddb.store.members import Extension
from seeddb.store.runs import HITS, StoredRun, append, labelled

log = logging.getLogger(__name__)


def check_options(options: SearchOptions) -> None:
    if options.summary:
        raise UsageError(
            "--save keeps hits, and --summary writes none. Save with --best, for a row for each locus."
        )
    if options.max_hits:
        raise UsageError(
            "--max-hits chooses among all genomes, and --save keeps each one's hits. Leave one out."
        )


def save_hits(
    index: Path, given: Queries, options: SearchOptions, name: str, replace: bool, resources: Resources
) -> None:
    """Bring the run of this name up to date for the genomes of `options`, by default all."""
    queries, path = read_queries(given, options.mismatches, resources), file_of(given)
    parameters = {key: value for key, value in asdict(options).items() if key != "genomes"}
    parameters |= {"proteins": queries.proteins, "digest": _digest(queries)}
    # Through JSON, so that NumPy's numbers compare as the stored ones do.
    parameters = json.loads(json.dumps(parameters, default=lambda number: number.item()))
    run = StoredRun(name, path.name if path else "queries", "", HITS, parameters, None)
    sequences = pa.table({"sequence": queries.layout.names, "length": queries.layout.lengths})
    extension = Extension.plan(index, run, labelled(sequences, role="query"), options.genomes, replace)
    for batch in extension.batches():
        with scratch_folder(resources.temp_dir) as scratch:
            _add(extension, batch, queries, options, resources, scratch)
    extension.finish(resources)
    count = len(extension.waiting)
    log.info("Searched %d of the %d genomes in the run %s.", count, count + len(extension.kept), name)


def _add(
    extension: Extension,
    batch: list[StoredGenome],
    queries: QuerySet,
    options: SearchOptions,
    resources: Resources,
    scratch: Path,
) -> None:
    """Search some genomes and commit them. Their hits wait in files, since a search holds the index."""
    counts, paths = Counter[str](), list[str]()
    with extension.reading(batch) as (_, genomes):
        for hits in search_separately(extension.index, queries, genomes, options, resources):
            counts.update(
                {row["values"]: row["counts"] for row in pc.value_counts(hits["genome"]).to_pylist()}
            )
            paths.append(str(scratch / f"{len(paths)}.arrow"))
            with pa.OSFile(paths[-1], "wb") as file, pa.ipc.new_stream(file, hits.schema) as writer:
                writer.write_table(hits)
    with extension.adding(genomes, [counts[genome.name] for genome in genomes], resources) as connection:
        for path in paths:
            with pa.OSFile(path) as file:
                append(
                    connection, "_hits", labelled(pa.ipc.open_stream(file).read_all(), run=extension.run.name)
                )


def _digest(queries: QuerySet) -> str:
    digest = hashlib.sha256("\n".join(queries.layout.names.to_pylist()).encode())
    for values in (queries.layout.lengths, queries.codes, queries.code_places, queries.code_sets):
        digest.update(values.tobytes())
    return digest.hexdigest()
