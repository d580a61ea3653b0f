"""What a search guaranteed, what it cut, and why a query has no hit where that is known."""

import logging

import numpy as np
from numpy.typing import NDArray

from seeddb.io.sequences.records import shorten
from seeddb.model.genome import Positions
from seeddb.search.methods import PROBE_WORD, Method
from seeddb.search.options import SearchOptions
from seeddb.search.queries import QuerySet
from seeddb.search.translated import Translation

log = logging.getLogger(__name__)


def explain_dna(queries: QuerySet, probes: Method, hits: Positions, seeds: Positions) -> None:
    """Log what was guaranteed and what could not be found, given the hits and seeds of each query."""
    lengths, scanned = queries.layout.lengths, queries.mismatches >= 0
    if scanned.any():
        allowed, counts = np.unique(queries.mismatches[scanned], return_counts=True)
        groups = [f"{limit} for {_queries(count)}" for limit, count in zip(allowed, counts)]
        log.info("Every site was found, up to this number of mismatches: %s.", ", ".join(groups))
    if len(short := np.flatnonzero(queries.probes & ~scanned & (lengths > 0) & (hits > 0))):
        log.info(
            "Of %s, too short for a default, only significant hits are given. See --mismatches.",
            _queries(len(short)),
        )
    missing = (hits == 0) & queries.probes & ~scanned
    tiny = missing & (lengths < PROBE_WORD)
    _warn(queries, tiny, f"under {PROBE_WORD} bases, which is too few to search for without --mismatches.")
    if (missing := missing & ~tiny).any():
        weak = missing & (lengths * probes.scoring.matrix.max() < probes.least_score)
        remedy = "Give --mismatches to find every site."
        _warn(queries, weak, f"too few bases for even an exact match to be significant. {remedy}")
        _warn(queries, missing & ~weak, f"no significant hit, and too few bases for a guarantee. {remedy}")
    missing, remedy = (hits == 0) & ~queries.probes, "To search for repeats, add --keep-low-complexity."
    _warn(queries, missing & (seeds == 0), f"only N or simple repeats. {remedy}")
    # Each base gives a seed on either strand.
    _warn(
        queries,
        missing & (seeds > 0) & (seeds < lengths / 2),
        f"no hit, and mostly N or simple repeats. {remedy}",
    )
    _explain_cut(queries, probes.options, hits)


def explain_translated(
    queries: QuerySet, method: Translation, hits: Positions, repeat_shares: NDArray
) -> None:
    shortest = method.shortest_query
    short = (hits == 0) & (queries.layout.lengths < shortest * (1 if queries.proteins else 3))
    _warn(
        queries,
        short,
        f"under {shortest} amino acids, too few for most matches to be significant. Raise --evalue.",
    )
    missing = (hits == 0) & ~short
    _warn(
        queries,
        missing & (repeat_shares > 0.5),
        "no hit, and mostly tandem repeats, where only close matches count. Add --keep-low-complexity.",
    )
    _explain_cut(queries, method.options, hits)


def _explain_cut(queries: QuerySet, options: SearchOptions, hits: Positions) -> None:
    if (max_hits := options.max_hits) and not options.summary:
        _warn(
            queries,
            hits > max_hits,
            f"up to {hits.max():,} hits, cut to the best {max_hits:,}. Raise --max-hits.",
        )


def _warn(queries: QuerySet, chosen: NDArray[np.bool_], text: str) -> None:
    if count := int(chosen.sum()):
        example = shorten(queries.layout.names[int(chosen.argmax())].as_py()) + ", ..." * (count > 1)
        log.warning("%s (%s) %s %s", _queries(count), example, "has" if count == 1 else "have", text)


def _queries(count: int) -> str:
    return "1 query" if count == 1 else f"{count:,} queries"
