"""Defaults for threads and memory, progress, and genomes of extreme shapes."""

import json
import os
import re
import resource
import sys

import polars as pl
import pytest
from indexes import PATTERN, ask, finished, reverse_complement, write_relatives
from sequence_files import COMPRESSORS, fasta, random_bases
from tiers import cases

from seeddb.runtime.resources import Resources, allowed_cores, allowed_memory, parse_size

CGROUPS = {
    "version 2, limited by an ancestor": {
        "proc/self/cgroup": "0::/job/step\n",
        "sys/fs/cgroup/job/step/cpu.max": "max 100000\n",
        "sys/fs/cgroup/job/step/memory.max": "max\n",
        "sys/fs/cgroup/job/cpu.max": "50000 100000\n",
        "sys/fs/cgroup/job/memory.max": "900000000\n",
    },
    "version 2, throttled": {
        "proc/self/cgroup": "0::/\n",
        "sys/fs/cgroup/cpu.max": "100000 100000\n",
        "sys/fs/cgroup/memory.max": "990000000\n",
        "sys/fs/cgroup/memory.high": "900000000\n",
    },
    "version 1": {
        "proc/self/cgroup": "4:cpu,cpuacct:/job\n3:memory:/job\n2:pids:/\n",
        "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1\n",
        "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n",
        "sys/fs/cgroup/cpu/job/cpu.cfs_quota_us": "100000\n",
        "sys/fs/cgroup/cpu/job/cpu.cfs_period_us": "100000\n",
        "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "900000000\n",
    },
}


@pytest.mark.parametrize("kind", CGROUPS)
def test_defaults_respect_cgroups(tmp_path, kind):
    assert allowed_memory(tmp_path) > 900_000_000
    for name, text in CGROUPS[kind].items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert (allowed_cores(tmp_path), allowed_memory(tmp_path)) == (1, 900_000_000)


@pytest.mark.skipif(sys.platform != "linux", reason="needs CPU affinity")
def test_defaults_respect_affinity():
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        assert Resources.choose().threads == 1
    finally:
        os.sched_setaffinity(0, cores)


@pytest.mark.parametrize(
    ("variables", "mebibytes"),
    [
        ({"MEM_PER_NODE": "900", "CPUS_ON_NODE": "8"}, 900),
        ({"MEM_PER_CPU": "100", "CPUS_ON_NODE": "8"}, 800),
        ({"MEM_PER_CPU": "100", "CPUS_ON_NODE": "8", "CPUS_PER_TASK": "1"}, 100),
        ({"MEM_PER_NODE": "900", "STEP_TASKS_PER_NODE": "2(x2),3", "NODEID": "2"}, 300),
        ({"MEM_PER_NODE": "900", "STEP_TASKS_PER_NODE": "2(x2),3", "NODEID": "1"}, 450),
        ({"MEM_PER_NODE": "900", "NTASKS_PER_NODE": "9", "CPUS_PER_TASK": "1", "NODEID": "1"}, 100),
        ({"MEM_PER_NODE": "900", "TASKS_PER_NODE": "9"}, 900),
        ({"MEM_PER_CPU": "100", "STEP_TASKS_PER_NODE": "4", "CPUS_PER_TASK": "2"}, 200),
        ({"MEM_PER_NODE": "0", "MEM_PER_CPU": "lots"}, None),
    ],
)
def test_defaults_respect_slurm(monkeypatch, variables, mebibytes):
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)
    cores, memory = allowed_cores(), allowed_memory()
    for name, value in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert allowed_memory() == (mebibytes << 20 if mebibytes else memory)
    assert allowed_cores() == min(
        cores, int(variables.get("CPUS_PER_TASK", variables.get("CPUS_ON_NODE", cores)))
    )


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
@pytest.mark.slow
def test_a_query_under_ulimit_runs_or_says_what_it_needs(seeddb, mammals):
    query = ("query", mammals, "human", "mouse", "--align", "--memory", "8GB")
    expected = seeddb(*query).stdout

    def under(size):
        return finished(
            *query, before=f"import resource; resource.setrlimit({resource.RLIMIT_AS}, [{size}] * 2)"
        )

    assert under(1_300_000_000).stdout == expected
    refused = under(800_000_000)
    assert refused.returncode == 1 and refused.stderr.count("\n") == 1 and "`ulimit -v`" in refused.stderr


def test_sizes_are_read_and_little_memory_means_few_threads():
    assert [parse_size(size) for size in ("4GB", "800m", "1.5 GiB")] == [4 * 10**9, 8 * 10**8, 3 << 29]
    assert Resources.choose(64, "1GB").threads < Resources.choose(64, "64GB").threads == 64


def test_progress_comes_as_plain_lines_with_the_time_left(seeddb, tmp_path, monkeypatch):
    seeddb("index", tmp_path / "i.seeddb", *write_relatives(tmp_path))
    monkeypatch.setattr(sys.modules["seeddb.cli.messages"], "_LINE_SECONDS", 0)
    said = seeddb("query", tmp_path / "i.seeddb", "a", "b").stderr
    assert re.search(r"^seeddb: counting seeds: 33%, about \d+ s left in this step$", said, re.M)
    assert re.search(r"candidates, .* tiles, .* anchors in .* s\n$", said) and "\r" not in said
    assert seeddb("query", tmp_path / "i.seeddb", "a", "b", "--quiet").stderr == ""


@pytest.mark.slow
def test_many_short_contigs(seeddb, tmp_path):
    index, bases = tmp_path / "i.seeddb", random_bases(1, 20_000 * 60)
    contigs = {f"c{at // 60}": bases[at : at + 60] for at in range(0, len(bases), 60)}
    seeddb("index", index, "-", "--name", "contigs", stdin=fasta(contigs))
    seeddb("index", index, "-", "--name", "normal", stdin=fasta({"x": bases[-180:]}))
    found = seeddb("query", index, "contigs", "normal").stdout.splitlines()
    assert {line.split("\t")[5] for line in found} == {"c19997", "c19998", "c19999"}
    assert seeddb("query", index, "contigs", "contigs").stdout.count("\n") < 10


@pytest.mark.slow
def test_a_homopolymer_is_capped(seeddb, tmp_path):
    index = tmp_path / "i.seeddb"
    seeddb("index", index, "-", "--name", "poly", stdin=fasta({"x": "A" * 1_000_000}))
    seeddb("index", index, "-", "--name", "normal", stdin=fasta({"x": random_bases(1, 5000) + "A" * 50}))
    for other in ("poly", "normal"):
        assert seeddb("query", index, "poly", other, "--filter", "none", "--raw").stdout.count("\n") == 10
        assert seeddb("query", index, "poly", other).stdout.count("\n") <= 10


@pytest.mark.slow
def test_positions_and_lengths_past_32_bits(tmp_path):
    gap, gene, other = 257 << 24, random_bases(1, 600), random_bases(2, 600)
    pack = COMPRESSORS["gzip"]
    far, near, index = tmp_path / "far.fa.gz", tmp_path / "near.fa", tmp_path / "i.seeddb"
    far.write_bytes(
        pack(b">long\n") + pack(b"N" * (1 << 24)) * 257 + pack(f"{gene}\n>next\n{other}\n".encode())
    )
    near.write_bytes(fasta({"x": reverse_complement(gene), "y": other}))

    def run(*arguments):
        result = finished(*arguments, "--memory", "1GB")
        assert result.returncode == 0, result.stderr
        return [line.split("\t")[:9] for line in result.stdout.splitlines()]

    run("index", index, far, near, "--pattern", PATTERN)
    run("info", index, "--check")
    assert ask(index, "SELECT min(position) FROM seeds WHERE sequence = 'long'") == [(gap,)]
    long, whole = ["long", str(gap + 600), str(gap), str(gap + 600)], ["600", "0", "600"]
    assert run("query", index, "far", "near") == [
        ["x", *whole, "-", *long],
        ["y", *whole, "+", "next", *whole],
    ]
    assert run("query", index, "near", "far", "--align") == [
        [*long, "-", "x", *whole],
        ["next", *whole, "+", "y", *whole],
    ]


@cases(("flags", "join"), [((), "joining-seeds"), (("--one-to-one",), "joining-markers")], quick=[0])
def test_genomes_on_one_diagonal_give_few_rows(bench, flags, join):
    """benchmarks/scale/extremes.py measures the memory that this saves."""
    genome, stages = bench.dna(1_000_000), bench.folder / "stages"
    bench.index(t=genome, q=bench.mutate(genome, 0.001))
    rows = bench.query(*flags, "--threads", 2, "--memory", "700MB", "--resume", stages)
    assert sum(row.matches for row in rows) > 0.99 * len(genome)
    parts = pl.read_parquet(stages / join / "*.parquet")["part"].value_counts()
    assert parts["count"].max() < len(genome) / 20


def test_the_geometric_filter_shares_out_the_seeds_of_one_diagonal(bench):
    """It counts every seed, and all lie in one tile and so in one part. That is cut along the target."""
    genome, stages = bench.dna(1_000_000), bench.folder / "stages"
    bench.index(t=genome, q=bench.mutate(genome, 0.001))
    rows = bench.query("--filter", "geometric", "--threads", 2, "--memory", "700MB", "--resume", stages)
    assert sum(row.matches for row in rows) > 0.99 * len(genome)
    slices = [pl.read_parquet(path) for path in stages.glob("merging-seeds/*.parquet")]
    assert max(own.filter(pl.col("t") == pl.col("q"))["length"].sum() for own in slices) < len(genome) / 3


@cases(
    "flags",
    [
        ("--filter", "geometric"),
        ("--filter", "geometric", "--raw", "--threshold", 0.001),
        ("--filter", "neighbour", "--raw", "--distance", 200, "--neighbours", 100),
        ("--filter", "group", "--group-size", 400),
        ("--filter", "none"),
    ],
    quick=[0, 2, 3],
)
def test_the_filters_cut_a_full_diagonal_and_show_no_cut(bench, flags):
    genome, stages = bench.dna(50_000), bench.folder / "stages"
    changed = (
        bench.mutate(genome[at : at + 500], 0.4 * (at % 3500 in (0, 1000))) for at in range(0, 50_000, 500)
    )
    bench.index(t=genome, q="".join(changed))
    flags = *flags, "--pattern", "1" * 14, "--pattern", "11011011011011011011", "--pattern", "1" * 15
    whole = bench.query(*flags, "--threads", 1)
    assert whole and bench.query(*flags, "--threads", 2, "--resume", stages) == whole
    plans = [
        json.loads(path.read_text())
        for path in stages.glob("*/slices.json")
        if "join" not in path.parent.name
    ]
    assert any(sum(len(bounds) == 4 for bounds in plan) > 2 for plan in plans)


def test_large_genomes_are_left_their_room():
    roomy, tight, hopeless = (Resources(2, 8 * 10**9, bases=own * 10**9) for own in (1, 6, 9))
    assert roomy.slice_memory == hopeless.slice_memory > 2 * tight.slice_memory
    assert tight.bases + max(tight.slice_memory, tight.database_memory) < 0.9 * tight.memory
