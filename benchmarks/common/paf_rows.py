"""PAF rows with their gapless blocks, for the benchmarks of chains."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

OPERATION = re.compile(r"(\d+)([MIDX=])")
DIFFERENCE = re.compile(r":(\d+)|\*(\w\w)|-(\w+)|\+\w+")


@dataclass(frozen=True)
class Row:
    """`blocks` has rows of target start, query start on the row's strand, and length."""

    query: str
    query_size: int
    query_start: int
    query_end: int
    strand: str
    target: str
    target_size: int
    target_start: int
    target_end: int
    quality: int
    tags: dict[str, str]
    blocks: np.ndarray

    @property
    def primary(self) -> bool:
        return self.tags["tp"] != "S"

    @property
    def bases(self) -> int:
        return int(self.blocks[:, 2].sum())

    def substitutions(self) -> set[tuple[str, int, str]]:
        """From the `cs` tag: the target sequence and position, and the two bases."""
        found, at = set(), self.target_start
        for same, bases, deleted in DIFFERENCE.findall(self.tags["cs"]):
            if bases and "n" not in bases:
                found.add((self.target, at, bases))
            at += int(same or 0) + bool(bases) + len(deleted)
        return found


def read_rows(path: Path) -> list[Row]:
    return [_row(line.split("\t")) for line in path.read_text().splitlines()]


def _row(fields: list[str]) -> Row:
    q_size, q, q_end, t_size, t, t_end = (int(fields[i]) for i in (1, 2, 3, 6, 7, 8))
    tags = {field[:2]: field[5:] for field in fields[12:]}
    sizes, letters = zip(*OPERATION.findall(tags["cg"]))
    size, letter = np.array(sizes, np.int64), np.array(letters)
    t_steps, q_steps = size * (letter != "I"), size * (letter != "D")
    q_first = q if fields[4] == "+" else q_size - q_end
    blocks = np.c_[t + t_steps.cumsum() - t_steps, q_first + q_steps.cumsum() - q_steps, size]
    paired = blocks[t_steps == q_steps]
    return Row(
        fields[0], q_size, q, q_end, fields[4], fields[5], t_size, t, t_end, int(fields[11]), tags, paired
    )


def used_twice(rows: list[Row], side: str, gaps: bool = False) -> int:
    """The bases of the `target` or `query` that an earlier row aligns, or with `gaps` has in its span."""

    def intervals(row: Row) -> list[list[int]]:
        if gaps:
            return [[getattr(row, f"{side}_start"), getattr(row, f"{side}_end")]]
        starts, lengths = row.blocks[:, int(side == "query")], row.blocks[:, 2]
        if side == "query" and row.strand == "-":
            starts = row.query_size - starts - lengths
        return np.c_[starts, starts + lengths].tolist()

    twice = 0
    reached: dict[str, int] = {}
    for name, start, end in sorted((getattr(row, side), *own) for row in rows for own in intervals(row)):
        twice += max(min(end, reached.get(name, 0)) - start, 0)
        reached[name] = max(end, reached.get(name, 0))
    return twice


def chain_text(rows: list[Row]) -> str:
    """Each row as a chain of its own."""
    lines = []
    for number, row in enumerate(rows, 1):
        starts, ends = row.blocks[:, :2], row.blocks[:, :2] + row.blocks[:, 2:]
        lines.append(
            f"chain {row.tags['AS']} {row.target} {row.target_size} + {starts[0, 0]} {ends[-1, 0]} "
            f"{row.query} {row.query_size} {row.strand} {starts[0, 1]} {ends[-1, 1]} {number}"
        )
        lines += (
            "\t".join(map(str, own)) for own in np.c_[row.blocks[:-1, 2], starts[1:] - ends[:-1]].tolist()
        )
        lines += [str(row.blocks[-1, 2]), ""]
    return "\n".join(lines) + "\n"
