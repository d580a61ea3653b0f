"""Measure wall time, CPU time and peak memory, of a command or of a tool on a pair of genomes.

    measure.py COMMAND [ARGUMENT...]    prints the three figures on standard error

Linux counts the memory of the process that starts a command toward the command's peak. So this file
imports nothing large, and its callers should stay small too.
"""

import os
import re
import shlex
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

THREADS = "2"
SEEDDB = str(Path(sys.executable).with_name("seeddb"))
MINIMAP2_TUNED = ("-c", "-k13", "-w5", "-A2", "-B3", "-O6,26", "-E2,1", "-s100", "-m25", "-z400")
NO_TILES = ("--tile-size", "1", "--sub-tiles", "1", "--chunk-length", "1")
# On two genomes of 100 Mb, the weight and the thresholds that two of 3 Gb get.
AS_FOR_3_GB = ("--pattern", "seeddb-18", "--evalue", "1.1e-5")
COLUMN_RUN = re.compile(rb"\x00+|\x01+|\x02+")
IS_GAP = bytes(byte == ord("-") for byte in range(256))


@dataclass(frozen=True)
class Cost:
    wall_seconds: float
    cpu_seconds: float
    peak_bytes: int

    def __add__(self, other: "Cost") -> "Cost":
        """The cost of one step after another."""
        return Cost(
            self.wall_seconds + other.wall_seconds,
            self.cpu_seconds + other.cpu_seconds,
            max(self.peak_bytes, other.peak_bytes),
        )


def measure(
    command: Sequence[str | Path],
    stdout: IO | None = None,
    stderr: IO | None = None,
    limit: float | None = None,
) -> Cost:
    """Run a command. Raise CalledProcessError if it fails, and TimeoutExpired after `limit` seconds."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=stdout, stderr=stderr) as process:
        timer = threading.Timer(limit or 0, os.kill, [process.pid, signal.SIGKILL])
        if limit:
            timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
    if limit and process.returncode and time.perf_counter() - start >= limit:
        raise subprocess.TimeoutExpired(shlex.join(map(str, command)), limit)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, shlex.join(map(str, command)))
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak)


def check_index(path: Path) -> None:
    """Raise CalledProcessError unless `info --check` passes. A time is worthless if the index is wrong."""
    subprocess.run([SEEDDB, "info", path, "--check"], check=True, capture_output=True)


def maf_to_paf(lines: Iterable[bytes]) -> Iterable[str]:
    """Convert pairwise blocks whose first row is on the plus strand. Matches are not counted."""
    rows = (line.split() for line in lines if line.startswith(b"s "))
    for target, query in zip(rows, rows):
        t_name, t_start, t_span, _, t_size = map(bytes.decode, target[1:6])
        q_name, q_start, q_span, strand, q_size = map(bytes.decode, query[1:6])
        # One byte a column: 0 for a pair, 1 for a gap in the target, 2 for a gap in the query.
        t_gaps, q_gaps = (int.from_bytes(row[6].translate(IS_GAP)) for row in (target, query))
        columns = (t_gaps + 2 * q_gaps).to_bytes(len(target[6]))
        cigar = "".join(f"{len(run)}{'MID'[run[0]]}" for run in COLUMN_RUN.findall(columns))
        start = int(q_start) if strand == "+" else int(q_size) - int(q_start) - int(q_span)
        yield (
            f"{q_name}\t{q_size}\t{start}\t{start + int(q_span)}\t{strand}\t{t_name}\t{t_size}\t{t_start}\t"
            f"{int(t_start) + int(t_span)}\t0\t{len(columns)}\t255\tcg:Z:{cigar}\n"
        )


@dataclass(frozen=True)
class Job:
    """A tool compares two FASTA files in an empty folder, and leaves its result in `paf`.

    Each of its commands is stopped after `limit` seconds.
    """

    target: Path
    query: Path
    folder: Path
    limit: float | None = None

    @property
    def paf(self) -> Path:
        return self.folder / "result.paf"

    @property
    def log(self) -> Path:
        return self.folder / "log"

    def run(self, *command: str | Path, output: Path | None = None) -> Cost:
        with self.log.open("ab") as log, open(output or os.devnull, "wb") as file:
            return measure(command, file, log, self.limit)

    def run_to_maf(self, *command: str | Path) -> Cost:
        """The conversion to PAF is not timed."""
        cost = self.run(*command, output=self.folder / "result.maf")
        with (self.folder / "result.maf").open("rb") as maf, self.paf.open("w") as paf:
            paf.writelines(maf_to_paf(maf))
        return cost


def seeddb(job: Job, options: Sequence[str] = ()) -> Cost:
    return job.run(SEEDDB, "query", job.target, job.query, *options, "--threads", THREADS, "-o", job.paf)


def seeddb_indexed(job: Job, options: Sequence[str] = ()) -> Cost:
    index, threads = job.folder / "index.seeddb", ("--threads", THREADS)
    names = (path.name.partition(".")[0] for path in (job.target, job.query))
    indexing = job.run(SEEDDB, "index", index, job.target, job.query, *threads)
    check_index(index)
    return indexing + job.run(SEEDDB, "query", index, *names, *options, *threads, "-o", job.paf)


def last(job: Job) -> Cost:
    indexing = job.run("lastdb", f"-P{THREADS}", "-c", job.folder / "db", job.target)
    return indexing + job.run_to_maf("lastal", f"-P{THREADS}", job.folder / "db", job.query)


def lastz(job: Job, options: Sequence[str] = ()) -> Cost:
    return job.run_to_maf("lastz", f"{job.target}[multiple]", job.query, "--format=maf", *options)


def lastz_on_anchors(job: Job) -> Cost:
    anchoring = seeddb(job, ["--format", "segments"])
    segments = job.paf.rename(job.folder / "anchors.segments")
    return anchoring + lastz(job, [f"--segments={segments}"])


def minimap2(job: Job, options: Sequence[str]) -> Cost:
    return job.run("minimap2", "-t", THREADS, *options, job.target, job.query, output=job.paf)


TOOLS: dict[str, Callable[[Job], Cost]] = {
    "seeddb": seeddb,
    "seeddb-fast": partial(seeddb, options=["--preset", "fast"]),
    "seeddb-sensitive": partial(seeddb, options=["--preset", "sensitive"]),
    "seeddb-paper": partial(seeddb, options=["--preset", "paper"]),
    "seeddb-align": partial(seeddb, options=["--align"]),
    "seeddb-indexed": partial(seeddb_indexed, options=["--align"]),
    "seeddb-no-tiles": partial(seeddb, options=["--align", *NO_TILES]),
    "seeddb-best": partial(seeddb, options=["--align", "--best"]),
    "seeddb-chain": partial(seeddb, options=["--chain"]),
    "seeddb-net": partial(seeddb, options=["--net"]),
    "seeddb-net-3g": partial(seeddb, options=["--net", *AS_FOR_3_GB]),
    "seeddb-one-to-one": partial(seeddb, options=["--one-to-one"]),
    "seeddb-translate": partial(seeddb, options=["--translate", "--align"]),
    "seeddb-lastz": lastz_on_anchors,
    "last": last,
    "lastz": lastz,
    "minimap2-tuned": partial(minimap2, options=MINIMAP2_TUNED),
    "minimap2-asm20": partial(minimap2, options=["-cx", "asm20"]),
    "minimap2-asm5": partial(minimap2, options=["-cx", "asm5"]),
}

if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    cost = measure(sys.argv[1:])
    print(
        f"{cost.wall_seconds:.2f} s wall, {cost.cpu_seconds:.2f} s CPU, {cost.peak_bytes / 1e9:.2f} GB",
        file=sys.stderr,
    )
