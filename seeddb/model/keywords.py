"""The options of a query, each with its keyword, its type and its flag.

Type checkers read these for the Python interface, and the command line builds its flags from them.
"""

import os
from collections.abc import Sequence
from typing import Annotated, NamedTuple, TypedDict


class Flag(NamedTuple):
    """How `--help` shows an option. A `name` is given where the flag is not the keyword with dashes."""

    help: str
    metavar: str | None = None
    name: str | None = None


Folder = str | os.PathLike[str]


class Machine(TypedDict, total=False):
    threads: Annotated[int | None, Flag("Default: the cores that this process may use.", "N")]
    memory: Annotated[
        int | str | None,
        Flag("A limit on the whole process, such as 4GB. Default: 3/4 of what it may use.", "SIZE"),
    ]
    temp_dir: Annotated[Folder | None, Flag("Where to spill. Default: the system's temporary folder.", "DIR")]


class _Filtering(TypedDict, total=False):
    filter: Annotated[
        str | None,
        Flag("two-step (default to search a pair), geometric (otherwise), neighbour, group, none.", "NAME"),
    ]
    evalue: Annotated[
        float | None, Flag("Keep what chance would give at most this often. Default: 0.01.", "E")
    ]
    threshold: Annotated[float | None, Flag("geometric: cut on the paper's tile score instead.", "T")]
    tile_size: Annotated[int | None, Flag("Tiles: diagonals in a tile (F). Default: 10000.", "N")]
    sub_tiles: Annotated[int | None, Flag("Tiles: sub-tiles in a tile (b). Default: 50.", "N")]
    chunk_length: Annotated[int | None, Flag("Tiles: the length of a chunk (h). Default: 400.", "N")]
    norm: Annotated[float | None, Flag("Tiles: the p of the p-norm. Default: 6.", "P")]
    distance: Annotated[int | None, Flag("neighbour: the window along the diagonal (D). Default: 1000.", "N")]
    neighbours: Annotated[int | None, Flag("neighbour: seeds needed in it (tau). Default: 2.", "N")]
    group_size: Annotated[
        int | None, Flag("group: matched bases needed. Default: 1.5 times the weight.", "N")
    ]
    mutation_rate: Annotated[float | None, Flag("group: substitutions for each base. Default: 0.15.", "R")]
    indel_rate: Annotated[
        float | None, Flag("group: insertions, and deletions, for each base. Default: 0.04.", "R")
    ]
    epsilon: Annotated[float | None, Flag("group: the chance of cutting a true group. Default: 0.05.", "E")]


class _Searching(TypedDict, total=False):
    preset: Annotated[str | None, Flag("two-step: default, fast, sensitive or paper.", "NAME")]
    patterns: Annotated[
        Sequence[str] | None, Flag("May be repeated. Default: the patterns of the index.", "P", "--pattern")
    ]
    strand: Annotated[str | None, Flag("both (default), plus or minus.", "WHICH")]
    cap: Annotated[int | None, Flag("Sample N pairs of a frequent key; 0 for all. Default: 10.", "N")]
    seed: Annotated[int | None, Flag("The random seed of that sample. Default: 0.", "N")]
    keep_low_complexity: Annotated[bool, Flag("Let simple repeats and skewed composition count as evidence.")]
    mask: Annotated[bool, Flag("Seed lower case too, in genomes given as files.", None, "--no-mask")]
    raw: Annotated[bool, Flag("Write seeds instead of anchors.")]
    align: Annotated[bool, Flag("Write gapped alignments instead of anchors.")]
    chain: Annotated[bool, Flag("Link alignments into chains. Implies --align.")]
    gap_costs: Annotated[str | None, Flag("chain: loose (default) or medium.", "NAME")]
    net: Annotated[bool, Flag("Keep each target base once. Implies --chain.")]
    one_to_one: Annotated[bool, Flag("Keep each base of both genomes once. Implies --chain.")]
    best: Annotated[bool, Flag("align: keep each query base once, in its best alignment.")]
    translate: Annotated[bool, Flag("Compare the amino acids of all six frames.")]
    code: Annotated[int | None, Flag("The number of NCBI's genetic code to translate by. Default: 1.", "N")]
    match: Annotated[int | None, Flag("align: the score of a match. Default: HOXD70.", "N")]
    mismatch: Annotated[int | None, Flag("align: the penalty for a mismatch.", "N")]
    transition: Annotated[int | None, Flag("align: the penalty for a transition.", "N")]
    gap_open: Annotated[int | None, Flag("align: the penalty for a gap. Default: 400.", "N")]
    gap_extend: Annotated[int | None, Flag("align: the penalty for each base of a gap. Default: 30.", "N")]
    save: Annotated[str | None, Flag("Also keep the run in the index, for SQL and plots.", "NAME")]
    replace: Annotated[bool, Flag("Replace a saved run of that name.")]
    unverified: Annotated[bool, Flag("Keep fingerprint matches without checking the bases.")]
    hasher: Annotated[str | None, Flag("auto (default), pext, shift or fsh. All give the same keys.", "NAME")]
    resume: Annotated[Folder | None, Flag("Keep finished slices here, and go on from those it has.", "DIR")]
    cluster: Annotated[str | None, Flag("Run the slices on Dask: local, or tcp://HOST:PORT.", "WHERE")]


class FilterKeywords(_Filtering, Machine, total=False):
    pass


class QueryKeywords(_Searching, FilterKeywords, total=False):
    pass
