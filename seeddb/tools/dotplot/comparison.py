"""The hits between two genomes, in one shape for every source."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

ROLES = ("target", "query")
# The CIGAR operations that advance on each side.
_ADVANCING = {"target": list("M=XDN"), "query": list("M=XI")}
_OPTIONAL = {"cigar": pl.String, "chain": pl.Int64, "identity": pl.Float64, "mapq": pl.Int64}
_PLACE = ["row", "target_offset", "query_offset", "target_size", "query_size"]
_ROWS_AT_ONCE = 1 << 14
_NUMERALS = [
    "X" * tens + ones
    for tens in range(4)
    for ones in ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
]
_ROMAN = re.compile(rf"(?<![A-Z])({'|'.join(_NUMERALS[1:])})$")


@dataclass(frozen=True)
class Side:
    """One genome's sequences. A sequence's id is its index here."""

    title: str
    names: list[str]
    lengths: NDArray[np.int64]

    @property
    def origins(self) -> NDArray[np.int64]:
        """Where each sequence starts when all lie end to end."""
        return np.cumsum(self.lengths) - self.lengths

    def ids(self, names: pl.Series) -> pl.Series:
        return names.cast(pl.Enum(self.names)).to_physical().cast(pl.Int64)


@dataclass(frozen=True)
class Comparison:
    """`rows` has `target_id`, `_start`, `_end`, the same for the query, `strand`, and `chain`, `identity` and
    `mapq`, which may be null. The rows of a chain follow each other along the target.

    `gaps` has the gaps within rows, in order: `row`, `target_offset`, `query_offset`, `target_size` and
    `query_size`. Offsets count from the start of the row, along its strand.
    """

    target: Side
    query: Side
    rows: pl.DataFrame
    gaps: pl.DataFrame

    def blocks(self) -> pl.DataFrame:
        """What lies before, between and after the gaps of each row, with the columns of `gaps`."""
        ends = self.rows.select(
            row=pl.int_range(pl.len()),
            **{f"{role}_offset": span(role) for role in ROLES},
            **{f"{role}_size": pl.zeros(pl.len(), pl.Int64) for role in ROLES},
        )
        columns: dict[str, pl.Expr] = {}
        for role in ROLES:
            offset = pl.col(f"{role}_offset")
            start = pl.when(_same_as_before("row")).then((offset + pl.col(f"{role}_size")).shift())
            columns |= {f"{role}_offset": start.otherwise(0), f"{role}_size": offset - start.otherwise(0)}
        return pl.concat([self.gaps, ends]).sort("row", maintain_order=True).with_columns(**columns)

    def linked(self) -> pl.Series:
        """Whether each row continues the chain of the row before it."""
        return self.rows.select(_same_as_before("chain", "target_id", "query_id", "strand")).to_series()

    def filter(self, kept: NDArray[np.bool_]) -> "Comparison":
        """The same with fewer rows."""
        owners = self.gaps["row"].to_numpy()
        gaps = self.gaps.with_columns(row=(np.cumsum(kept) - 1)[owners]).filter(kept[owners])
        return Comparison(self.target, self.query, self.rows.filter(kept), gaps)

    def with_sequences(self, role: str, ids: NDArray[np.int64]) -> "Comparison":
        """The same with one side's sequences in this order. All that have a row must be among them."""
        old: Side = getattr(self, role)
        new = Side(old.title, [old.names[i] for i in ids.tolist()], old.lengths[ids])
        numbers = np.zeros(len(old.names), np.int64)
        numbers[ids] = np.arange(len(ids))
        rows = self.rows.with_columns(pl.Series(f"{role}_id", numbers[self.rows[f"{role}_id"].to_numpy()]))
        return (
            replace(self, rows=rows, target=new) if role == "target" else replace(self, rows=rows, query=new)
        )


def span(role: str) -> pl.Expr:
    return pl.col(f"{role}_end") - pl.col(f"{role}_start")


def side(title: str, sequences: pl.DataFrame) -> Side:
    """From the columns `sequence` and `length`. Numbers in names count by value: chr2 comes before chr10.

    So do Roman numerals, provided that some name ends in II. Otherwise chrX is a sex chromosome.
    """
    names = spelled = sequences["sequence"].to_list()
    if sequences["sequence"].str.ends_with("II").any():
        spelled = [_ROMAN.sub(lambda numeral: str(_NUMERALS.index(numeral[0])), name) for name in names]
    keys = [
        (re.sub(r"\d+", lambda number: number[0].zfill(20), own), name) for own, name in zip(spelled, names)
    ]
    order = sorted(range(len(keys)), key=keys.__getitem__)
    return Side(title, [names[i] for i in order], sequences["length"].cast(pl.Int64).to_numpy()[order])


def from_hits(hits: pl.DataFrame, sides: Sequence[Side]) -> Comparison:
    """`hits` has `target_seq`, `_start`, `_end`, the same for the query, and `strand`. It may have `cigar`,
    `chain`, `identity` and `mapq`.
    """
    rows = _ordered(hits, sides)
    gapped = rows.with_columns(row=pl.int_range(pl.len())).filter(pl.col("cigar").str.contains("[IDN]"))
    gaps = [pl.DataFrame(schema=dict.fromkeys(_PLACE, pl.Int64))]
    gaps += map(_gaps_of_cigars, gapped.iter_slices(_ROWS_AT_ONCE))
    return Comparison(sides[0], sides[1], rows.drop("cigar"), pl.concat(gaps))


def from_blocks(blocks: pl.DataFrame, sides: Sequence[Side]) -> Comparison:
    """A row for each chain, from its gapless blocks, which have the columns of hits."""
    blocks = _ordered(blocks, sides).drop("cigar").with_columns(row=pl.col("chain").rle_id().cast(pl.Int64))
    rows = blocks.group_by("row", maintain_order=True).agg(
        pl.col("^.*_start$").min(), pl.col("^.*_end$").max(), pl.exclude("^.*_(start|end)$").first()
    )
    start, end = pl.col("query_start"), pl.col("query_end")
    along = pl.when(strand="-").then(end.max().over("row") - end).otherwise(start - start.min().over("row"))
    offsets = {"target": pl.col("target_start") - pl.col("target_start").min().over("row"), "query": along}
    columns: dict[str, pl.Expr] = {}
    for role, offset in offsets.items():
        passed = (offset + span(role)).shift()
        columns |= {f"{role}_offset": passed, f"{role}_size": offset - passed}
    gaps = blocks.with_columns(**columns).filter(_same_as_before("row")).select(_PLACE)
    return Comparison(sides[0], sides[1], rows.select(blocks.drop("row").columns), gaps)


def _ordered(hits: pl.DataFrame, sides: Sequence[Side]) -> pl.DataFrame:
    places: list[pl.Expr] = []
    for role, own in zip(ROLES, sides):
        number = pl.col(f"{role}_seq").cast(pl.Enum(own.names)).to_physical().alias(f"{role}_id")
        places += [column.cast(pl.Int64) for column in (number, pl.col(f"{role}_start", f"{role}_end"))]
    optional = [
        (pl.col(name) if name in hits.columns else pl.lit(None)).cast(kind, strict=False).alias(name)
        for name, kind in _OPTIONAL.items()
    ]
    rows = hits.with_columns(optional).select(*places, "strand", *_OPTIONAL)
    return rows.sort("chain", "target_id", "target_start", "query_id", "query_start", maintain_order=True)


def _gaps_of_cigars(rows: pl.DataFrame) -> pl.DataFrame:
    """Operations are scaled to the row's ends, so a CIGAR may count residues."""
    operations = rows["cigar"].str.extract_all("[0-9]+[MIDN=X]")
    counts = operations.list.len().to_numpy().astype(np.int64)
    flat = operations.explode()
    sizes, letters = flat.str.head(-1).cast(pl.Int64).to_numpy(), flat.str.tail(1)
    is_gap = letters.is_in(list("IDN")).to_numpy()
    owners, edges = np.repeat(np.arange(len(rows)), counts)[is_gap], np.append(0, np.cumsum(counts))
    columns = {"row": rows["row"].to_numpy()[owners]}
    for role, advancing in _ADVANCING.items():
        passed = np.append(0, np.cumsum(sizes * letters.is_in(advancing).to_numpy()))
        scale = rows.select(span(role)).to_series().to_numpy() / np.diff(passed[edges]).clip(1)
        start, end = (
            np.rint((own[is_gap] - passed[edges[owners]]) * scale[owners]).astype(np.int64)
            for own in (passed[:-1], passed[1:])
        )
        columns |= {f"{role}_offset": start, f"{role}_size": end - start}
    return pl.DataFrame(columns).select(_PLACE)


def _same_as_before(*names: str) -> pl.Expr:
    return pl.all_horizontal(pl.col(name) == pl.col(name).shift() for name in names).fill_null(False)
