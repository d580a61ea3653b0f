"""Arguments that several commands share. None stands for the default, which the library knows."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(help: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, show_default=False)


Database = Annotated[Path, typer.Argument(metavar="DB", help="The index file.", readable=False)]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", readable=False, help="Default: standard output."),
]
Hasher = Annotated[str, option("auto (default), pext, shift or fsh. All give the same keys.", "NAME")]
Threads = Annotated[int | None, option("Default: the cores that this process may use.", "N")]
Memory = Annotated[
    str | None, option("A limit on the whole process, such as 4GB. Default: 3/4 of what it may use.", "SIZE")
]
TempDir = Annotated[Path | None, option("Where to spill. Default: the system's temporary folder.", "DIR")]
Eqx = Annotated[bool, option("PAF, SAM: = and X in the CIGAR.", None, "--eqx")]
Cs = Annotated[bool, option("PAF, SAM: add the cs tag.", None, "--cs")]
GenomePrefix = Annotated[
    bool, option("Name sequences genome.sequence, as MAF tools expect.", None, "--genome-prefix")
]
Quiet = Annotated[bool, option("Show only warnings and errors.", None, "--quiet", "-q")]

Evalue = Annotated[
    float | None, option("Keep what chance would give at most this often. Default: 0.01.", "E")
]
Threshold = Annotated[float | None, option("geometric: cut on the paper's tile score instead.", "T")]
TileSize = Annotated[int | None, option("Tiles: diagonals in a tile (F). Default: 10000.", "N")]
SubTiles = Annotated[int | None, option("Tiles: sub-tiles in a tile (b). Default: 50.", "N")]
ChunkLength = Annotated[int | None, option("Tiles: the length of a chunk (h). Default: 400.", "N")]
Norm = Annotated[float | None, option("Tiles: the p of the p-norm. Default: 6.", "P")]
Distance = Annotated[int | None, option("neighbour: the window along the diagonal (D). Default: 1000.", "N")]
Neighbours = Annotated[int | None, option("neighbour: seeds needed in it (tau). Default: 2.", "N")]
GroupSize = Annotated[int | None, option("group: matched bases needed. Default: 1.5 times the weight.", "N")]
MutationRate = Annotated[float | None, option("group: substitutions for each base. Default: 0.15.", "R")]
IndelRate = Annotated[
    float | None, option("group: insertions, and deletions, for each base. Default: 0.04.", "R")
]
Epsilon = Annotated[float | None, option("group: the chance of cutting a true group. Default: 0.05.", "E")]
Code = Annotated[int | None, option("The number of NCBI's genetic code to translate by. Default: 1.", "N")]
