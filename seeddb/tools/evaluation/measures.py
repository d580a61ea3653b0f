"""The figures of an evaluation, and the checks that keep a mix-up of names from scoring as a zero."""

import logging
from dataclasses import dataclass

import polars as pl

from seeddb.errors import InputError
from seeddb.model.genome import Layout
from seeddb.tools.evaluation.support import supported

log = logging.getLogger(__name__)

HUMAN_GENOME_SIZE = 3.22e9


@dataclass(frozen=True)
class Evaluation:
    """What was not measured is None. `unmatched` has the names in exons or pairs that matched nothing."""

    hits: int | None = None
    exons: int | None = None
    supported_exons: int | None = None
    sensitivity: float | None = None
    false_positives: int | None = None
    target_size: int | None = None
    query_size: int | None = None
    normalised_false_positives: float | None = None
    unmatched: tuple[str, ...] = ()


@dataclass(frozen=True)
class Listed:
    """A table from a file that the user gave, and how messages name that file."""

    label: str
    rows: pl.DataFrame


def normalised(false_positives: int, target_size: int, query_size: int) -> float:
    """False positives for each base, were both genomes as large as the human one."""
    return false_positives * HUMAN_GENOME_SIZE / (target_size * query_size)


def check_against_genome(exons: Listed, target: Layout) -> list[str]:
    """Return the exons' sequences that the target lacks."""
    sizes = pl.DataFrame({"sequence": pl.Series(target.names), "size": target.lengths})
    unmatched = _unmatched(exons.label, exons.rows["sequence"], sizes["sequence"], "the target genome")
    outside = exons.rows.join(sizes, "sequence").filter(pl.col("end") > pl.col("size"))
    if outside.height:
        log.warning(
            "%s: %s of the exons end past their sequence (%s). The annotation may be for another assembly.",
            exons.label,
            f"{outside.height:,}",
            _listing(outside["sequence"].unique().sort().to_list()),
        )
    return unmatched


def measure_sensitivity(
    hits: pl.DataFrame, exons: Listed, pairs: Listed | None, unmatched: list[str] | None
) -> Evaluation:
    """`unmatched` comes from `check_against_genome`. Without the genome, the hits' names stand in for it."""
    count, targets = hits.height, hits["target_seq"].unique()
    if not count:
        log.warning("The result has no hits.")
    elif unmatched is None:
        names = exons.rows["sequence"]
        if (
            not names.is_in(targets.implode()).any()
            and names.is_in(hits["query_seq"].unique().implode()).any()
        ):
            cause = "the exons lie on the result's query sequences, not on its target"
            raise InputError.at(
                exons.label, cause, "Give the target's exons, or swap the genomes in the search"
            )
        unmatched = _unmatched(exons.label, names, targets, "the result's target column")
    unmatched = unmatched or []
    if pairs and count:
        for side in ("target", "query"):
            column = f"{side}_seq"
            unmatched = unmatched + _unmatched(
                pairs.label, pairs.rows[column], hits[column], f"the result's {side} column"
            )
        hits = hits.join(pairs.rows, ["target_seq", "query_seq"], how="semi")
        if hits.is_empty():
            log.warning("%s: no hit joins any of these pairs.", pairs.label)
    found, total = int(supported(exons.rows, hits).sum()), exons.rows.height
    return Evaluation(count, total, found, found / total, unmatched=tuple(dict.fromkeys(unmatched)))


def _unmatched(label: str, names: pl.Series, known: pl.Series, place: str) -> list[str]:
    names, known = names.unique().sort(), known.unique().sort()
    missing = names.filter(~names.is_in(known.implode())).to_list()
    if len(missing) == len(names):
        present = _listing(known.to_list())
        cause = f"none of its sequence names ({_listing(missing)}) occurs in {place} ({present})"
        raise InputError.at(label, cause, "Use the same assembly and spelling in both, such as chr1 or 1")
    if missing:
        log.warning(
            "%s: %s of its %s sequence names do not occur in %s, and count as missed: %s.",
            label,
            f"{len(missing):,}",
            f"{len(names):,}",
            place,
            _listing(missing),
        )
    return missing


def _listing(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
