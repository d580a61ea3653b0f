"""Repeat Table 1 of Ebel, Migliorelli and Stanke (2022), with their four patterns of weight 15.

Sets are those of make_sets.py, and are built if they are missing. LAST's time on `null` is the one that
compare.py stored, or is measured and stored now if --last is given.
"""

import argparse
import json
import tempfile
from pathlib import Path

from benchmarks.common.measure import Cost
from benchmarks.common.report import markdown
from benchmarks.common.searches import COST_HEADER, build_index, cost_cells, count_lines, info, run
from benchmarks.compare import build, load, measure_on, record, script

FILTERS = ("none", "neighbour", "group", "geometric")


def index_set(home: Path, index: Path) -> Cost:
    return build_index(index, home / "target.fa", home / "query.fa", "--pattern", "ebel-15x4")


def null_table(home: Path, folder: Path, last: dict[str, float] | None) -> str:
    index, paf = folder / "null.seeddb", folder / "null.paf"
    indexing, query = index_set(home, index), ("query", index, "target", "query", "--strand", "plus")
    rows = [["index", "", *cost_cells(indexing)]]
    for flags in (("--filter", "none", "--raw"), ("--filter", "geometric")):
        cost = run(*query, *flags, "-o", paf)
        rows.append([f"`{' '.join(flags)}`", f"{count_lines(paf):,}", *cost_cells(cost)])
    total, held = indexing + cost, info(index)
    rows.append(["index and geometric", "", *cost_cells(total)])
    notes = f"The index takes {held['bytes'] / held['seeds']:.2f} bytes a seed."
    if last and "stopped_after" not in last:
        peer = Cost(last["wall_seconds"], last["cpu_seconds"], int(last["peak_bytes"]))
        rows.append(["LAST, both strands", f"{last['rows']:,}", *cost_cells(peer)])
        notes += f" Index and geometric are {peer.wall_seconds / total.wall_seconds:.1f} times LAST."
    index.unlink()
    return markdown(f"{home.name}, plus strand", ["step", "false rows", *COST_HEADER], rows) + f"\n{notes}\n"


def filter_table(home: Path, folder: Path) -> str:
    index, paf, rows = folder / f"{home.name}.seeddb", folder / "result.paf", []
    index_set(home, index)
    for name in FILTERS:
        cost = run("query", index, "target", "query", "--filter", name, "-o", paf)
        # Scoring millions of chance anchors would take longer than all searches together.
        scorable = name != "none" or paf.stat().st_size < 1e8
        exons = f"{json.loads(script('sets.score', home, paf))['exons']:.3f}" if scorable else ""
        rows.append([f"`{name}`", exons, f"{count_lines(paf):,}", *cost_cells(cost)])
    if (home / "reversed.fa").exists():
        cost = run("query", index, "target", home / "reversed.fa", "--filter", "geometric", "-o", paf)
        rows.append(["`geometric`, query reversed", "", f"{count_lines(paf):,}", *cost_cells(cost)])
    index.unlink()
    return markdown(f"{home.name}, query only", ["filter", "exons", "anchors", *COST_HEADER], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="SETS_DIR")
    parser.add_argument("--sets", nargs="*", default=["mouse", "fungi"], help="default: mouse fungi")
    parser.add_argument("--null", default="null", metavar="SET", help="the unrelated pair (default null)")
    parser.add_argument("--last", action="store_true", help="measure LAST afresh")
    options = parser.parse_args()
    sets, store = options.folder.resolve(), options.folder / "measurements.json"
    for name in [*options.sets, options.null]:
        build(sets, name, "")
    if options.last:
        record(store, options.null, "last", measure_on(sets, options.null, "last"))
    with tempfile.TemporaryDirectory(dir=sets) as folder:
        # The first set also compiles the kernels, so it should be a small one.
        for name in options.sets:
            print(filter_table(sets / name, Path(folder)), flush=True)
        last = load(store).get(options.null, {}).get("last")
        print(null_table(sets / options.null, Path(folder), last), end="")


if __name__ == "__main__":
    main()
