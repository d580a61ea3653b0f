"""seeddb filter"""

from pathlib import Path
from typing import Annotated, Any

import typer

from seeddb.api import filter_seeds
from seeddb.cli import flags
from seeddb.cli.flags import option
from seeddb.cli.messages import set_detail
from seeddb.model.keywords import FilterKeywords


def filter(
    context: typer.Context,
    seeds: Annotated[
        Path,
        typer.Argument(metavar="SEEDS", readable=False, help="PAF or LASTZ segments; - for standard input."),
    ],
    output: flags.Output = None,
    filter: Annotated[str | None, option("geometric (default), neighbour or group.", "NAME")] = None,
    evalue: flags.Evalue = None,
    threshold: flags.Threshold = None,
    tile_size: flags.TileSize = None,
    sub_tiles: flags.SubTiles = None,
    chunk_length: flags.ChunkLength = None,
    norm: flags.Norm = None,
    distance: flags.Distance = None,
    neighbours: flags.Neighbours = None,
    group_size: flags.GroupSize = None,
    mutation_rate: flags.MutationRate = None,
    indel_rate: flags.IndelRate = None,
    epsilon: flags.Epsilon = None,
    threads: flags.Threads = None,
    memory: flags.Memory = None,
    temp_dir: flags.TempDir = None,
    quiet: flags.Quiet = False,
) -> None:
    """Filter another tool's seeds, with no index. The lines that stay are written as they were."""
    options: Any = {
        name: value for name, value in context.params.items() if name in FilterKeywords.__optional_keys__
    }
    set_detail(quiet)
    filter_seeds(seeds, output=output or "-", **options)
