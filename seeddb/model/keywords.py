"""The keyword arguments of the Python interface, for type checkers and editors. Each mirrors a flag."""

import os
from collections.abc import Sequence
from typing import TypedDict


class Machine(TypedDict, total=False):
    threads: int | None
    memory: int | str | None
    temp_dir: str | os.PathLike[str] | None


class FilterKeywords(Machine, total=False):
    filter: str | None
    evalue: float | None
    threshold: float | None
    tile_size: int | None
    sub_tiles: int | None
    chunk_length: int | None
    norm: float | None
    distance: int | None
    neighbours: int | None
    group_size: int | None
    mutation_rate: float | None
    indel_rate: float | None
    epsilon: float | None


class QueryKeywords(FilterKeywords, total=False):
    patterns: Sequence[str] | None
    preset: str | None
    strand: str | None
    cap: int | None
    seed: int | None
    raw: bool
    keep_low_complexity: bool
    unverified: bool
    hasher: str | None
    mask: bool
    align: bool
    best: bool
    chain: bool
    net: bool
    one_to_one: bool
    gap_costs: str | None
    translate: bool
    code: int | None
    match: int | None
    mismatch: int | None
    transition: int | None
    gap_open: int | None
    gap_extend: int | None
    save: str | None
    replace: bool
    resume: str | os.PathLike[str] | None
    cluster: str | None
