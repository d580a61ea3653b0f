"""Query genomes that are homologous to nothing, so that every hit against them is false."""

from pathlib import Path

import numpy as np

from seeddb.model.genome import Genome, Layout

NULLS = ("reversed", "random")

_BATCH = 1 << 22
_LETTER_OF_CODE = np.frombuffer(b"NNNNacgtNNNNACGT", np.uint8)


def write_decoy(genome: Genome, null: str, seed: int, path: Path) -> Layout:
    """Write FASTA with the genome's names and lengths, and return that layout.

    `reversed` reads each sequence backwards without complementing it, which keeps composition, simple
    repeats and the mask. `random` draws uniform unmasked bases.
    """
    layout, chance = genome.layout, np.random.default_rng(seed)
    with path.open("wb") as file:
        for name, start, length in zip(layout.names.to_pylist(), layout.starts, layout.lengths):
            file.write(f">{name}\n".encode())
            backwards = genome.codes[start : start + length][::-1]
            for at in range(0, length, _BATCH):
                codes = backwards[at : at + _BATCH]
                if null == "random":
                    codes = chance.integers(12, 16, len(codes), np.uint8)
                file.write(_LETTER_OF_CODE[codes].data)
            file.write(b"\n")
    return layout
