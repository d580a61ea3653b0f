"""The multiple alignment as MAF."""

from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.collection.multiple.rows import SlicePlan
from seeddb.collection.multiple.source import Source
from seeddb.io.formats.names import maf_names


def write_maf(source: Source, plan: SlicePlan, slices: Iterable[pa.Table], file: BinaryIO) -> None:
    from seeddb.io.formats.lines import Texts, render

    names = [genome.name for genome in source.genomes]
    plain = maf_names(names)
    renamed = "".join(f"# genome {label} is {name}\n" for name, label in zip(names, plain) if label != name)
    file.write(f"##maf version=1\n# tree {plan.tree.newick(plain)}\n{renamed}\n".encode())
    layout, genomes = source.layout, pa.array(plain)
    for rows, more in _whole_blocks(plan, slices):
        genome, start, size = (rows[name].to_numpy() for name in ("genome", "start", "size"))
        sequence = layout.locate(start)
        origin, length = layout.starts[sequence], layout.lengths[sequence]
        fields = {
            "head": Texts.of(pa.array(["", "a\n"]).take(np.uint8(genome == 0))),
            "genome": Texts.of(genomes.take(genome)),
            "sequence": Texts.of(layout.names.take(sequence)),
            "start": np.where(start < 0, start + origin + length, start - origin),
            "size": size,
            "strand": Texts.characters(np.where(start < 0, ord("-"), ord("+")).astype(np.uint8)),
            "length": length,
        }
        template = "{head}s {genome}.{sequence} {start} {size} {strand} {length} "
        if more:
            # A block from several windows is written without a copy of its text.
            heads = render(template, **fields)
            for row in range(len(rows)):
                file.write(heads.data[heads.offsets[row] : heads.offsets[row + 1]].data)
                file.writelines(part["text"][row].as_buffer() for part in more)
                file.write(b"\n")
            file.write(b"\n")
        else:
            tail = Texts.of(pa.array(["\n", "\n\n"]).take(np.uint8(np.append(genome[1:] == 0, True))))
            text = Texts.of(rows["text"].combine_chunks())
            file.write(render(template + "{text}{tail}", **fields, text=text, tail=tail).data.data)


def _whole_blocks(plan: SlicePlan, slices: Iterable[pa.Table]) -> Iterator[tuple[pa.Table, list[pa.Table]]]:
    """Yield runs of whole blocks. A block that spans several windows comes alone, with its parts."""
    parts: list[pa.Table] = []
    for rows in filter(len, slices):
        starts = np.append(np.flatnonzero(rows["genome"].to_numpy() == 0), len(rows))
        before = parts[-1] if parts else rows[:0]
        continues = _continuing(pa.concat_tables([before, rows]))[bool(parts) :]
        continues &= rows["block"].to_numpy()[starts[:-1]] % plan.longest_block != 0
        done = 0
        for block in np.flatnonzero(continues | np.append(continues[1:], True)).tolist():
            if parts and not continues[block]:
                yield _joined(parts)
                parts = []
            if done < block:
                yield rows[starts[done] : starts[block]], []
            parts.append(rows[starts[block] : starts[block + 1]])
            done = block + 1
    if parts:
        yield _joined(parts)


def _continuing(rows: pa.Table) -> NDArray[np.bool_]:
    """Whether each block has the genomes of the one before it, and the next bases of each."""
    genome, start, size = (rows[name].to_numpy() for name in ("genome", "start", "size"))
    firsts = np.flatnonzero(genome == 0)
    counts = np.diff(firsts, append=len(rows))
    above = np.maximum(np.arange(len(rows)) - np.repeat(counts, counts), 0)
    adjacent = (genome == genome[above]) & (start == (start + size)[above])
    return np.logical_and.reduceat(adjacent, firsts) & (np.diff(counts, prepend=0) == 0)


def _joined(parts: list[pa.Table]) -> tuple[pa.Table, list[pa.Table]]:
    sizes = np.sum([part["size"].to_numpy() for part in parts], axis=0)
    return parts[0].drop_columns("size").append_column("size", pa.array(sizes)), parts
