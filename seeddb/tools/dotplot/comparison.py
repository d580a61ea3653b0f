"""The hits between two genomes, in one shape for every source."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seeddb.model.genome import Layout, Positions

ROLES = ("target", "query")
# A field of two values has the target's and the query's. An unknown chain or identity is NaN, and mapq -1.
_SIDES = [(name, np.int64, 2) for name in ("id", "start", "end")]
ROW = np.dtype([*_SIDES, ("minus", bool), ("chain", float), ("identity", float), ("mapq", np.int64)])
# A gap or a gapless block. Offsets count from the start of its row, along the strand.
PART = np.dtype([("row", np.int64), ("offset", np.int64, 2), ("size", np.int64, 2)])
# The CIGAR operations that advance on each side.
_ADVANCING = list("M=XDN"), list("M=XI")
_OPTIONAL = {"cigar": pl.String, "chain": pl.Int64, "mapq": pl.Int64}
_OPTIONAL |= dict.fromkeys(("identity", "matches", "mismatches"), pl.Float64)
_ROWS_AT_ONCE = 1 << 14
_NUMERALS = [
    "X" * tens + ones
    for tens in range(4)
    for ones in ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
]
_ROMAN = re.compile(rf"(?<![A-Z])({'|'.join(_NUMERALS[1:])})$")


@dataclass(frozen=True)
class SequenceList:
    """One genome's sequences. A sequence's id is its index here. `starts` lie on the axis of its bases."""

    title: str
    names: list[str]
    lengths: Positions
    starts: Positions

    @classmethod
    def of(cls, title: str, layout: Layout) -> "SequenceList":
        return cls(title, layout.names.to_pylist(), layout.lengths, layout.starts)

    @cached_property
    def origins(self) -> Positions:
        """Where each sequence starts when all lie end to end."""
        return self.lengths.cumsum() - self.lengths

    def ids(self, names: NDArray) -> Positions:
        """Return the id of each name, or -1."""
        known = dict(zip(self.names, range(len(self.names))))
        return np.fromiter(map(known.get, names, [-1] * len(names)), np.int64, len(names))

    def take(self, ids: Positions) -> "SequenceList":
        return SequenceList(
            self.title, [self.names[i] for i in ids.tolist()], self.lengths[ids], self.starts[ids]
        )

    def by_name(self) -> "SequenceList":
        """Sort the sequences. Numbers in names count by value: chr2 comes before chr10.

        So do Roman numerals, provided that some name ends in II. Otherwise chrX is a sex chromosome.
        """
        names = spelled = self.names
        if any(name.endswith("II") for name in names):
            spelled = [_ROMAN.sub(lambda numeral: str(_NUMERALS.index(numeral[0])), name) for name in names]
        keys = [*zip((re.sub(r"\d+", lambda number: number[0].zfill(20), name) for name in spelled), names)]
        return self.take(np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64))


@dataclass(frozen=True)
class Comparison:
    """The `rows` (ROW) of a chain follow each other along the target. `gaps` (PART) are in their order."""

    target: SequenceList
    query: SequenceList
    rows: NDArray
    gaps: NDArray

    @property
    def sides(self) -> tuple[SequenceList, SequenceList]:
        return self.target, self.query

    @cached_property
    def spans(self) -> Positions:
        return self.rows["end"] - self.rows["start"]

    @cached_property
    def blocks(self) -> NDArray:
        """What lies before, between and after the gaps of each row, as PART."""
        gaps, blocks = self.gaps, np.zeros(len(self.gaps) + len(self.rows), PART)
        blocks["row"] = np.arange(len(self.rows)).repeat(self.block_counts)
        ends, before = self.spans[blocks["row"]], np.arange(len(gaps)) + gaps["row"]
        ends[before], blocks["offset"][before + 1] = gaps["offset"], gaps["offset"] + gaps["size"]
        blocks["size"] = ends - blocks["offset"]
        return blocks

    @cached_property
    def block_counts(self) -> Positions:
        return np.bincount(self.gaps["row"], minlength=len(self.rows)) + 1

    def linked(self) -> NDArray[np.bool_]:
        """Tell whether each row continues the chain of the row before it."""
        keys, linked = self.rows[["id", "minus", "chain"]], np.zeros(len(self.rows), bool)
        if len(keys) > 1:
            linked[1:] = keys[1:] == keys[:-1]
        return linked

    def filter(self, kept: NDArray[np.bool_]) -> "Comparison":
        """Keep some of the rows."""
        if kept.all():
            return self
        gaps = self.gaps[kept[self.gaps["row"]]]
        gaps["row"] = kept.cumsum()[gaps["row"]] - 1
        return replace(self, rows=self.rows[kept], gaps=gaps)

    def with_sides(self, target: SequenceList, query: SequenceList) -> "Comparison":
        """Number the sequences as these sides do. They must have every sequence that has a row."""
        rows = self.rows.copy()
        for axis, (old, new) in enumerate(zip(self.sides, (target, query))):
            if new is not old:
                order = new.starts.argsort()
                rows["id"][:, axis] = order[new.starts[order].searchsorted(old.starts[rows["id"][:, axis]])]
        return Comparison(target, query, rows, self.gaps)


def from_hits(hits: pl.DataFrame, sides: Sequence[SequenceList], *first_keys: str) -> Comparison:
    """`hits` has `target_id`, `_start`, `_end`, the same for the query, and `minus`.

    It may have `cigar`, `chain`, `identity`, `matches`, `mismatches` and `mapq`. Rows are sorted by
    `first_keys` before all else.
    """
    hits = _ordered(hits, *first_keys)
    rows = _rows(hits)
    gapped = hits.select("cigar", row=pl.int_range(pl.len())).filter(pl.col("cigar").str.contains("[IDN]"))
    gaps = [_gaps_of_cigars(cigars, rows) for cigars in gapped.iter_slices(_ROWS_AT_ONCE)]
    comparison = Comparison(sides[0], sides[1], rows, np.concatenate([np.empty(0, PART), *gaps]))
    _count_gaps_once(comparison, hits["matches"].to_numpy(), hits["mismatches"].to_numpy())
    return comparison


def _count_gaps_once(comparison: Comparison, matches: NDArray, mismatches: NDArray) -> None:
    """Give the rows with gaps and known `matches` the gap-compressed identity of minimap2's tag `de`."""
    gaps, rows = comparison.gaps, comparison.rows
    paired = comparison.spans[:, 0] - np.bincount(gaps["row"], gaps["size"][:, 0], len(rows))
    columns = np.where(np.isnan(mismatches), paired, matches + mismatches) + comparison.block_counts - 1
    np.divide(
        matches, columns, out=rows["identity"], where=(comparison.block_counts > 1) & ~np.isnan(matches)
    )


def from_blocks(hits: pl.DataFrame, sides: Sequence[SequenceList]) -> Comparison:
    """Make a row of each chain, from hits that are its gapless blocks."""
    blocks = _rows(_ordered(hits))
    opening = np.diff(blocks["chain"], prepend=np.nan) != 0
    firsts, owners = np.flatnonzero(opening), opening.cumsum() - 1
    rows = blocks[firsts]
    rows["start"] = np.minimum.reduceat(blocks["start"], firsts)
    rows["end"] = np.maximum.reduceat(blocks["end"], firsts)
    offsets = blocks["start"] - rows["start"][owners]
    offsets[:, 1] = np.where(blocks["minus"], (rows["end"][owners] - blocks["end"])[:, 1], offsets[:, 1])
    gaps = np.empty(len(blocks), PART)
    gaps["row"], gaps["offset"] = owners, np.roll(offsets + blocks["end"] - blocks["start"], 1, axis=0)
    gaps["size"] = offsets - gaps["offset"]
    return Comparison(sides[0], sides[1], rows, gaps[~opening])


def _ordered(hits: pl.DataFrame, *first_keys: str) -> pl.DataFrame:
    hits = hits.with_columns(
        (pl.col(name) if name in hits.columns else pl.lit(None)).cast(kind, strict=False).alias(name)
        for name, kind in _OPTIONAL.items()
    )
    keys = *first_keys, "chain", "target_id", "target_start", "query_id", "query_start"
    return hits.sort(keys, maintain_order=True)


def _rows(hits: pl.DataFrame) -> NDArray:
    rows = np.empty(len(hits), ROW)
    for name in ("id", "start", "end"):
        rows[name] = np.column_stack([hits[f"{role}_{name}"].to_numpy() for role in ROLES])
    for name, unknown in (("minus", False), ("chain", np.nan), ("identity", np.nan), ("mapq", -1)):
        rows[name] = hits[name].fill_null(unknown).to_numpy()
    return rows


def _gaps_of_cigars(cigars: pl.DataFrame, rows: NDArray) -> NDArray:
    """Find the gaps of some rows. Operations are scaled to a row's ends, so they may count residues."""
    operations, numbers = cigars["cigar"].str.extract_all("[0-9]+[MIDN=X]"), cigars["row"].to_numpy()
    counts, flat = operations.list.len().to_numpy().astype(np.int64), operations.explode()
    sizes, letters = flat.str.head(-1).cast(pl.Int64).to_numpy(), flat.str.tail(1)
    is_gap = letters.is_in(list("IDN")).to_numpy()
    owners, edges = np.repeat(np.arange(len(cigars)), counts)[is_gap], np.append(0, np.cumsum(counts))
    gaps, spans = np.empty(len(owners), PART), rows["end"][numbers] - rows["start"][numbers]
    gaps["row"] = numbers[owners]
    for axis, advancing in enumerate(_ADVANCING):
        passed = np.append(0, np.cumsum(sizes * letters.is_in(advancing).to_numpy()))
        scale, origin = (spans[:, axis] / np.diff(passed[edges]).clip(1))[owners], passed[edges[owners]]
        start, end = (np.rint((edge[is_gap] - origin) * scale) for edge in (passed[:-1], passed[1:]))
        gaps["offset"][:, axis], gaps["size"][:, axis] = start, end - start
    return gaps
