"""`seeddb filter`, on seeds written here and on those of other tools."""

import shutil
import subprocess
from random import Random

import pytest
import twins

from seeddb.query.filters.local import group_bounds
from seeddb.query.options import Grouping

WORD = "1" * 8
GENOMES = twins.related(Random(1), 2400, rate=0.25)
TARGET, QUERY = GENOMES.values()
SEEDS = twins.seeds(TARGET, QUERY, [WORD])


def paf(pair, t, q):
    (target, query, strand), n = pair, len(WORD)
    start = q if strand == "+" else len(QUERY[query]) - q - n
    fields = query, len(QUERY[query]), start, start + n, strand, target, len(TARGET[target]), t, t + n
    return "\t".join(map(str, [*fields, n, n, 255, "xx:Z:kept"]))


def segment(pair, t, q):
    return f"{pair[0]} {t + 1} {t + len(WORD)} {pair[1]} {q + 1} {q + len(WORD)} {pair[2]} 760"


def check(seeddb, line, expected, *options):
    seeds = sorted(SEEDS)
    Random(2).shuffle(seeds)
    text = "".join(line(*seed) + "\n" for seed in seeds)
    kept = seeddb("filter", "-", *options, stdin=text.encode()).stdout.splitlines()
    assert kept == [line(*seed) for seed in seeds if seed in expected]
    assert 0 < len(kept) < len(seeds)


@pytest.mark.parametrize("line", [paf, segment])
def test_local_filters_keep_the_lines_of_their_twins(seeddb, line):
    check(seeddb, line, twins.with_neighbours(SEEDS), "--filter", "neighbour")
    groups = twins.in_groups([(*seed, WORD) for seed in SEEDS], *group_bounds(8, Grouping()), 12)
    check(seeddb, line, groups, "--filter", "group")


def test_a_threshold_cuts_on_equation_2(seeddb):
    scores = twins.tile_scores(SEEDS, TARGET, QUERY, tile_size=500)
    threshold = sorted(scores.values())[len(scores) // 2] * 1.0001
    expected = {(pair, t, q) for pair, t, q in SEEDS if scores[pair, (t - q) // 500] >= threshold}
    check(seeddb, paf, expected, "--tile-size", 500, "--threshold", threshold)


def test_no_seeds_give_no_lines(seeddb):
    assert seeddb("filter", "-", stdin=b"").stdout == ""


@pytest.mark.parametrize(
    ("command", "names"),
    [
        ("minimap2 -k11 -w1 -n1 -m11 -P -g30 -r1,1 {0} {1}", (5, 0, 4)),
        ("lastz {0}[multiple] {1} --seed=match11 --nogapped --hspthresh=1000 --format=segments", (0, 3, 6)),
    ],
    ids=["minimap2", "lastz"],
)
def test_other_tools_keep_homology_and_lose_chance_seeds(seeddb, tmp_path, command, names):
    if not shutil.which(command.split()[0]):
        pytest.skip(f"{command.split()[0]} is not installed")
    random = Random(3)
    target, query = twins.related(random, 6000, rate=0.2, indels=0.02).values()
    target["noise"], query["noise"] = twins.bases(random, 40_000), twins.bases(random, 40_000)
    files = [twins.write_fasta(tmp_path / name, own) for name, own in (("t.fa", target), ("q.fa", query))]
    text = subprocess.run([word.format(*files) for word in command.split()], capture_output=True, check=True)

    def pairs(lines):
        return {tuple(line.split()[at] for at in names) for line in lines.splitlines() if line[0] != "#"}

    assert ("noise", "noise", "+") in pairs(text.stdout.decode())
    kept = seeddb("filter", "-", stdin=text.stdout).stdout
    assert pairs(kept) == {("t1", "q1", "+"), ("t1", "q2", "-"), ("t2", "q2", "-")}
