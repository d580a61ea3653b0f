"""The multiple alignment as aligned FASTA: a row for each genome, with its insertions."""

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from seeddb.collection.multiple.source import Source
from seeddb.io.formats.names import fasta_names


def write_aln(source: Source, slices: Iterable[pa.Table], file: BinaryIO, scratch: Path) -> None:
    """Write a row for each genome. Each slice has a part of every row, so they wait in a temporary file."""
    count, widths = len(source.genomes), []
    with tempfile.TemporaryFile(dir=scratch) as parts:
        for rows in slices:
            matrix = _matrix(rows, count)
            parts.write(matrix.tobytes())
            widths.append(matrix.shape[1])
        for number, name in enumerate(fasta_names([genome.name for genome in source.genomes])):
            file.write(f">{name}\n".encode())
            for start, width in zip(np.cumsum([0, *widths]).tolist(), widths):
                parts.seek(start * count + number * width)
                file.write(parts.read(width))
            file.write(b"\n")


def _matrix(rows: pa.Table, count: int) -> np.ndarray:
    from seeddb.collection.multiple.rows_kernel import GAP, copy_texts
    from seeddb.io.formats.tables import text_buffers

    genome = rows["genome"].to_numpy()
    offsets, text = text_buffers(rows["text"].combine_chunks())
    widths = np.diff(offsets)
    ends = np.cumsum(widths * (genome == 0))
    matrix = np.full((count, ends.max(initial=0)), GAP, np.uint8)
    copy_texts(
        np.array(offsets), np.array(text), genome * matrix.shape[1] + ends - widths, matrix.reshape(-1)
    )
    return matrix
