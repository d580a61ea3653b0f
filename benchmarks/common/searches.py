"""The seeddb command, measured, for the benchmarks of single features."""

import json
import subprocess
from pathlib import Path
from typing import Any

from benchmarks.common.measure import SEEDDB, THREADS, Cost, check_index, measure

COST_HEADER = ["wall s", "CPU s", "peak GB"]


def run(*arguments: str | Path) -> Cost:
    return measure([SEEDDB, *arguments, "--threads", THREADS, "--quiet"])


def build_index(index: Path, *arguments: str | Path) -> Cost:
    """Return the cost of `seeddb index`, without that of the check which follows it."""
    cost = run("index", index, *arguments)
    check_index(index)
    return cost


def info(index: Path) -> dict[str, Any]:
    return json.loads(subprocess.check_output([SEEDDB, "info", index, "--json"]))


def cost_cells(cost: Cost) -> list[str]:
    return [f"{cost.wall_seconds:,.1f}", f"{cost.cpu_seconds:,.1f}", f"{cost.peak_bytes / 1e9:.2f}"]


def count_lines(path: Path) -> int:
    with path.open("rb") as file:
        return sum(1 for _ in file)
