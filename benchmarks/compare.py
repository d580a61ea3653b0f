"""Run seeddb beside LAST, LASTZ and minimap2, and write tables and a plot.

    compare.py SETS_DIR                                     whatever has not been measured yet
    compare.py SETS_DIR --sets fungi --tools seeddb last    these again, with the other tools' figures kept

A set is one of make_sets.py's, the same as `NAME-reversed` (where every row is false), `ladder`, or a
simulated pair such as `pair-100M`. Missing sets are built, but for those that need make_sets.py's --source.
Times run from the FASTA files, on two threads where a tool has them.
Each measurement goes into SETS_DIR/measurements.json when it ends, and the tables into SETS_DIR/tables.md.
"""

import argparse
import compileall
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import asdict
from functools import cache
from pathlib import Path

from benchmarks.common.measure import SEEDDB, TOOLS, Job
from benchmarks.common.report import Results, ladder_table, plot_ladder, set_table

HERE = Path(__file__).resolve().parent
# score.py takes about 25 bytes of memory a base.
LARGEST_FULLY_SCORED = 150_000_000
USUAL_TOOLS = ("seeddb", "seeddb-align", "last", "lastz", "minimap2-tuned", "minimap2-asm20")


def script(name: str, *arguments: str | Path) -> str:
    """Run a module of the benchmarks in a process of its own, so that this one stays small."""
    command = [sys.executable, "-m", f"benchmarks.{name}", *arguments]
    environment = os.environ | {"PYTHONPATH": str(HERE.parent)}
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, env=environment).stdout


def build(sets: Path, name: str, ladder_size: str) -> list[str]:
    """Build a set if it is missing. Return its name, or those of its rungs."""
    if name == "ladder":
        folders = script("sets.simulate", sets, "ladder", "--size", ladder_size)
        return [Path(folder).name for folder in folders.splitlines()]
    if name.startswith("pair-"):
        script("sets.simulate", sets, "pair", "--size", name.removeprefix("pair-").removesuffix("-reversed"))
    else:
        try:
            home = Path(script("sets.make_sets", sets, name.removesuffix("-reversed")).strip())
        except subprocess.CalledProcessError:
            sys.exit(f"Build {name.removesuffix('-reversed')} with make_sets.py first.")
        if not (home / "target.fa").exists():
            sys.exit(f"{name} is not a pair of genomes.")
    return [name]


@cache
def compile_kernels() -> None:
    """So that no measurement includes compiling, of kernels or of Python."""
    compileall.compile_dir(HERE.parent / "seeddb", quiet=1)
    subprocess.run([SEEDDB, "compile"], check=True)


def run_job(tool: str, job: Job) -> dict[str, float]:
    try:
        return asdict(TOOLS[tool](job))
    except subprocess.CalledProcessError:
        print(job.log.read_text(errors="replace")[-2000:], file=sys.stderr)
        raise


def measure_on(sets: Path, name: str, tool: str, limit: float | None = None) -> dict[str, float]:
    if tool.startswith("seeddb"):
        compile_kernels()
    home = sets / name.removesuffix("-reversed")
    reversed_query = home.name != name
    with tempfile.TemporaryDirectory(dir=sets) as folder:
        query = home / ("reversed.fa" if reversed_query else "query.fa")
        if reversed_query and not query.exists():
            query = Path(folder, "reversed.fa")
            script("sets.reverse", home / "query.fa", query)
        job = Job(home / "target.fa", query, Path(folder), limit)
        try:
            figures = run_job(tool, job)
        except subprocess.TimeoutExpired as stop:
            return {"stopped_after": stop.timeout}
        if reversed_query or not (home / "truth.tsv").exists():
            with job.paf.open("rb") as file:
                return figures | {"rows": sum(1 for _ in file)}
        scorer = "sets.score" if job.target.stat().st_size <= LARGEST_FULLY_SCORED else "sets.score_exons"
        return figures | json.loads(script(scorer, home, job.paf))


def median_of(repeats: int, sets: Path, name: str, tool: str, limit: float | None) -> dict[str, float]:
    """The figures of the run with the median wall time. A run that is stopped is not repeated."""
    runs = []
    for _ in range(repeats):
        runs.append(measure_on(sets, name, tool, limit))
        if "stopped_after" in runs[-1]:
            return runs[-1]
    return sorted(runs, key=lambda figures: figures["wall_seconds"])[repeats // 2]


def load(path: Path) -> Results:
    return json.loads(path.read_text()) if path.exists() else {}


def record(path: Path, name: str, tool: str, figures: dict[str, float]) -> None:
    results = load(path)
    results.setdefault(name, {})[tool] = figures
    path.with_suffix(".part").write_text(json.dumps(results, indent=1) + "\n")
    path.with_suffix(".part").replace(path)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="SETS_DIR")
    sets = ["mouse", "fungi", "fungi-reversed", "ladder"]
    parser.add_argument("--sets", nargs="+", default=sets, metavar="SET", help=f"default: {' '.join(sets)}")
    parser.add_argument(
        "--tools",
        nargs="*",
        choices=list(TOOLS),
        metavar="TOOL",
        help=f"measure only these, and afresh; name none to write only the report\n{' '.join(TOOLS)}",
    )
    parser.add_argument("--repeats", type=int, default=1, metavar="N", help="keep the median of N runs")
    parser.add_argument(
        "--limit",
        type=float,
        default=1800,
        metavar="SECONDS",
        help="for each command (default 1800; 0: none)",
    )
    parser.add_argument("--ladder-size", default="2M", metavar="BASES", help="of each rung (default 2M)")
    parser.add_argument(
        "--plot",
        type=Path,
        help="default: SETS_DIR/ladder.png",
    )
    return parser.parse_args()


def main() -> int:
    options = parse_options()
    sets = options.folder.resolve()
    store = sets / "measurements.json"
    members = {name: build(sets, name, options.ladder_size) for name in options.sets}
    failures = 0
    for name in (name for names in members.values() for name in names):
        missing = [tool for tool in USUAL_TOOLS if tool not in load(store).get(name, {})]
        for tool in missing if options.tools is None else options.tools:
            print(f"{name}: {tool}", file=sys.stderr)
            try:
                record(store, name, tool, median_of(options.repeats, sets, name, tool, options.limit))
            except (subprocess.CalledProcessError, FileNotFoundError) as error:
                print(f"{name}: {tool} was not measured. {error}", file=sys.stderr)
                failures += 1

    results = load(store)
    tables = [set_table(name, results) for name in options.sets if name in results]
    if "ladder" in members:
        tables.append(ladder_table(members["ladder"], results))
        plot_ladder(members["ladder"], results, options.plot or sets / "ladder.png")
    (sets / "tables.md").write_text("\n".join(tables))
    print("\n".join(tables), end="")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
