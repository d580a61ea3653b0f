"""Run one search in several ways, and print as a Markdown table whether the bytes are the same.

determinism.py TARGET.fa QUERY.fa [QUERY OPTION...]
"""

import filecmp
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks.common.measure import SEEDDB, THREADS, Cost, check_index, measure

DASK = str(Path(sys.executable).with_name("dask"))
LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")
Command = Sequence[str | Path]


def wait_until(holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + 3600
    while not holds():
        if time.monotonic() > deadline:
            sys.exit("A run did not get as far as expected.")
        time.sleep(0.005)


def wait_for_a_join(folder: Path) -> None:
    wait_until(lambda: any(folder.glob("joining-seeds/*.parquet")))


@contextmanager
def started(*command: str | Path) -> Iterator[subprocess.Popen]:
    """The process is killed when the block ends."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def killed_and_resumed(query: Command, folder: Path) -> Cost:
    command = [*query, "--resume", folder / "resume"]
    with started(*command):
        wait_for_a_join(folder / "resume")
    return measure(command)


def with_a_worker_killed(query: Command, folder: Path) -> Cost:
    note = folder / "scheduler.json"
    with ExitStack() as stack:
        stack.enter_context(started(DASK, "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", note))
        wait_until(lambda: note.exists() and note.read_text().endswith("}"))
        address = json.loads(note.read_text())["address"]
        worker = [DASK, "worker", address, *LOOPBACK, "--no-nanny", "--nthreads", "1"]
        workers = [stack.enter_context(started(*worker, "--local-directory", folder)) for _ in range(2)]
        command = [*query, "--cluster", address, "--resume", folder / "shared"]
        running = stack.enter_context(ThreadPoolExecutor(1)).submit(measure, command)
        wait_for_a_join(folder / "shared")
        workers[0].kill()
        return running.result()


def report(way: str, cost: Cost, same: str = "") -> None:
    print(f"| {way} | {cost.wall_seconds:.1f} | {cost.peak_bytes / 1e9:.2f} | {same} |", flush=True)


def main(target: str, query: str, *options: str) -> int:
    names = [Path(path).name.partition(".")[0] for path in (target, query)]
    print("| run | seconds | peak GB | same bytes |\n| --- | ---: | ---: | --- |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        index, tight, expected, output = (folder / own for own in ("a.seeddb", "b.seeddb", "a.paf", "b.paf"))
        threads, memory = ["--threads", THREADS], ["--memory", "1GB"]
        report("index", measure([SEEDDB, "index", "-q", index, target, query, *threads]))
        check_index(index)
        report("index, `--memory 1GB`", measure([SEEDDB, "index", "-q", tight, target, query, *memory]))
        check_index(tight)

        def search(database: Path = index, into: Path = output) -> Command:
            return [SEEDDB, "query", "-q", database, *names, *options, "-o", into]

        report(f"query, `--threads {THREADS}`", measure([*search(into=expected), *threads]))
        ways: dict[str, Callable[[], Cost]] = {
            "`--threads 1`": lambda: measure([*search(), "--threads", "1"]),
            "`--memory 1GB`": lambda: measure([*search(tight), *memory]),
            "resumed after a kill": lambda: killed_and_resumed(search(), folder),
            "two Dask workers, one killed (the client's memory)": lambda: with_a_worker_killed(
                search(), folder
            ),
        }
        same = []
        for way, run in ways.items():
            cost = run()
            same.append(filecmp.cmp(expected, output, shallow=False))
            output.unlink()
            report(f"query, {way}", cost, "yes" if same[-1] else "NO")
    return 0 if all(same) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 2 else __doc__)
