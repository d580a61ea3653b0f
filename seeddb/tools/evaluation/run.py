"""`evaluate`: measure a result that exists, or run the searches and measure those."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from seeddb.api import Index
from seeddb.errors import UsageError
from seeddb.io.features.intervals import read_exons
from seeddb.io.inputs import FilePath, label_of
from seeddb.io.tables import read_hits, read_pairs
from seeddb.io.tables.hits import hits_of
from seeddb.model.genome import Layout
from seeddb.model.keywords import Machine
from seeddb.query.compare import compare, read_keywords
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.tools.evaluation.decoys import NULLS, write_decoy
from seeddb.tools.evaluation.genomes import genome_of, layout_of
from seeddb.tools.evaluation.measures import (
    Evaluation,
    Listed,
    check_against_genome,
    measure_sensitivity,
    normalised,
)

Result = FilePath | pl.DataFrame


def evaluate(
    result: Result | None = None,
    *,
    exons: FilePath | None = None,
    pairs: FilePath | None = None,
    false: Result | None = None,
    index: FilePath | None = None,
    target: FilePath | None = None,
    query: FilePath | None = None,
    null: str | None = None,
    null_seed: int = 0,
    **search: Any,
) -> Evaluation:
    """Measure sensitivity, false positives or both.

    Sensitivity is the share of `exons` that `result` supports, counting only hits between `pairs` if
    those are given. Without a result, `target` and `query` are searched in `index`.

    False positives are the rows of `false`, or of a search against a `null` copy of the query,
    "reversed" or "random". Their normalised rate needs `target` and `query`, each a genome in `index`
    or a sequence file. `search` takes the options of `Index.query`.
    """
    searches_query = exons is not None and result is None
    _check_measures(
        result is not None, exons is not None, pairs is not None, false is not None, null, null_seed
    )
    if searches_query or null:
        if index is None or target is None or query is None:
            cause = "--null runs a search" if null else "Without a RESULT file a search is run"
            raise UsageError(f"{cause}, which needs --index, --target and --query.")
        if searches_query and null and _is_pipe(query):
            raise UsageError("--exons with --null reads the query twice. Index it, or give it as a file.")
        if search.get("save") or search.get("resume"):
            raise UsageError(
                "An evaluation cannot be saved or resumed. Run the query, and evaluate its result."
            )
    elif search:
        raise UsageError(f"No search is run here, so its options have no use: {', '.join(search)}.")

    exon_list = None if exons is None else Listed(label_of(exons), pl.DataFrame(read_exons(exons)))
    pair_list = None if pairs is None else Listed(label_of(pairs), pl.DataFrame(read_pairs(pairs)))
    target_layout = None if target is None else layout_of(index, target)
    evaluation = Evaluation()
    if exon_list:
        unmatched = check_against_genome(exon_list, target_layout) if target_layout else None
        hits = _hits(_search(index, target, query, search) if result is None else result)
        evaluation = measure_sensitivity(hits, exon_list, pair_list, unmatched)

    if null and index is not None and query is not None:
        resources = Resources.choose(**{name: search.get(name) for name in Machine.__optional_keys__})
        with scratch_folder(resources.temp_dir) as scratch:
            decoy = scratch / f"{null}-query.fa"
            query_layout = write_decoy(
                genome_of(Path(index), query, resources, scratch), null, null_seed, decoy
            )
            hits = _search(index, target, decoy, search, summary=False)
            return _with_false(evaluation, hits, target_layout, query_layout)
    if false is not None:
        return _with_false(
            evaluation, _hits(false), target_layout, None if query is None else layout_of(index, query)
        )
    return evaluation


def _check_measures(result: bool, exons: bool, pairs: bool, false: bool, null: str | None, seed: int) -> None:
    if null is not None and null not in NULLS:
        raise UsageError(f"--null is {' or '.join(NULLS)}, not {null!r}.")
    if seed < 0:
        raise UsageError("--null-seed must be 0 or more.")
    if null and false:
        raise UsageError("--null and --false both give the false positives. Choose one.")
    if (result or pairs) and not exons:
        raise UsageError("Sensitivity needs the target's exons. Give --exons a GFF3, GTF or BED file.")
    if not (exons or null or false):
        raise UsageError(
            "Give --exons to measure sensitivity, or --null or --false to count false positives."
        )


def _with_false(
    evaluation: Evaluation, hits: pl.DataFrame, target: Layout | None, query: Layout | None
) -> Evaluation:
    sizes = [None if layout is None else int(layout.lengths.sum()) for layout in (target, query)]
    rate = normalised(hits.height, sizes[0], sizes[1]) if sizes[0] and sizes[1] else None
    return replace(
        evaluation,
        false_positives=hits.height,
        target_size=sizes[0],
        query_size=sizes[1],
        normalised_false_positives=rate,
    )


def _hits(result: Result) -> pl.DataFrame:
    return (
        hits_of(result, "the result") if isinstance(result, pl.DataFrame) else pl.DataFrame(read_hits(result))
    )


def _search(
    index: Any, target: Any, query: Any, options: dict[str, Any], summary: bool = True
) -> pl.DataFrame:
    sources = [target, query]
    with compare(Index(index).path, sources, *read_keywords(sources, options), summary) as result:
        return pl.DataFrame(result.table().read_all())


def _is_pipe(path: FilePath) -> bool:
    return os.fspath(path) == "-" or Path(path).is_fifo()
