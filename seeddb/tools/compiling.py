"""Compiling every kernel ahead, by tiny real runs. A test fails if a kernel is reached by none of them."""

import compileall
import gc
import os
import random
import struct
import subprocess
import sys
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from seeddb.api import Index
from seeddb.errors import SeeddbError
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.runtime.threads import for_each
from seeddb.tools.plotting import plot

# A process that compiles takes about this much.
_PROCESS_MEMORY = 700_000_000


class Sample:
    """An index of three small relatives, `a`, `b` and `c`, with the files that it was made of."""

    def __init__(self, folder: Path) -> None:
        self.folder, chance = folder, random.Random(1)
        ancestor = chance.choices("ACGT", k=6000)
        for name in "abc":
            changes = ["", "AC", *"ACGT" * 8]
            bases = "".join(chance.choice(changes) if chance.random() < 0.15 else base for base in ancestor)
            (folder / f"{name}.fa").write_text(f">{name}\n{bases}\n")
        (folder / "twin.fa").write_text((folder / "b.fa").read_text())
        (folder / "d.fa").write_text(
            f">d\n{'CA' * 99}{''.join(ancestor[:999]).lower()}{''.join(chance.choices('ACGT', k=999))}\n"
        )
        (folder / "e.fa").write_text(f">e\n{''.join(ancestor[:3000] + chance.choices('ACGT', k=3000))}\n")
        (folder / "copies.fna").write_text(
            "".join(f">{number}\n{''.join(ancestor[:300])}\n" for number in range(6))
        )
        for name, tail in (("f", 0), ("g", 200)):
            (folder / f"{name}.fa").write_text(
                f">{name}\n{''.join(ancestor + chance.choices('ACGT', k=tail))}\n"
            )
        (folder / "scheme").mkdir()
        (folder / "scheme" / "x.tfa").write_text(f">x_1\n{''.join(ancestor[:150] + ancestor[151:300])}\n")
        (folder / "scheme" / "profiles.txt").write_text("ST\tx\n1\t1\n")
        (folder / "a.bed").write_text("a\t100\t200\n")
        # One sequence of 400 bases, without N or mask.
        twobit = struct.pack("<4IB1s5I", 0x1A412743, 0, 1, 0, 1, b"d", 22, 400, 0, 0, 0)
        (folder / "d.2bit").write_bytes(twobit + chance.randbytes(100))

    @cached_property
    def index(self) -> Index:
        return Index(self.folder / "sample.seeddb").add(*sorted(self.folder.glob("*.fa")))

    def query(self, *more: str, **options: Any) -> None:
        self.index.export("a", "b", *more, output=self.folder / "result", **options)

    def add(self, **options: Any) -> None:
        """To an index of its own."""
        Index(self.folder / "other.seeddb").add(self.folder / "d.2bit", **options).info(check=True)
        (self.folder / "other.seeddb").unlink()


def _design_patterns(sample: Sample) -> None:
    from seeddb.seeds.patterns.design import design_patterns

    design_patterns(4, length=16, effort=0.01)


def _follow_genes(sample: Sample) -> None:
    genes = sample.folder / "genes.gff"
    genes.write_text("a\t.\tCDS\t101\t400\t.\t+\t0\tID=gene\n")
    index = Index(sample.folder / "genes.seeddb").add(sample.folder / "a.fa", annotation=genes)
    index.add(sample.folder / "b.fa").query("a", "b", one_to_one=True, save="pair")
    plot(index.path, sample.folder / "pair.html")
    index.align("a", output=sample.folder / "genes.vcf")
    index.lift("a", genes)
    index.lift("pair", genes)


def _hash_in_passes(sample: Sample) -> None:
    """Only a genome whose seeds do not fit in memory gets here, so no tiny run does."""
    import numpy as np

    from seeddb.model.genome import MARGIN, SEEDABLE
    from seeddb.seeds.choice import first_step_pattern
    from seeddb.seeds.hashing.keyspace import Keyspace
    from seeddb.seeds.hashing.seeder import Seeder

    codes = np.pad(np.full(99, SEEDABLE, np.uint8), MARGIN)
    Seeder(codes, Keyspace(first_step_pattern(0)), False, "auto").between(0, 0)


# Keys of 32 and 64 bits, and windows of one, two and three words, have machine code of their own.
_PATTERNS = ["1" * 12, "1" * 20, "1" * 10 + "0" * 20 + "1" * 10, "1" * 10 + "0" * 40 + "1" * 10]

# Each process takes the next group. The first share few kernels, so few are compiled twice, and the later
# ones build on them.
RUNS: dict[str, list[Callable[[Sample], object]]] = {
    "alignments": [
        lambda sample: sample.query(filter="none", align=True, best=True, format="paf", cs=True),
        lambda sample: sample.query(filter="none", align=True, format="maf"),
        lambda sample: sample.query(filter="none", align=True, format="chain"),
        lambda sample: sample.query(filter="none", one_to_one=True, format="sam"),
        lambda sample: sample.index.query(
            *[sample.folder / "copies.fna"] * 2, filter="none", one_to_one=True
        ),
        lambda sample: sample.index.query("f", "e", one_to_one=True),
        lambda sample: sample.index.query("d", "a"),
        lambda sample: sample.index.query("a", "d"),
    ],
    "genes": [_follow_genes],
    "seeds": [
        _design_patterns,
        lambda sample: sample.add(patterns=_PATTERNS),
        lambda sample: sample.add(patterns=_PATTERNS[1:], fingerprint=32),
        lambda sample: sample.add(patterns=_PATTERNS[:2], hasher="shift"),
        lambda sample: sample.add(patterns=_PATTERNS[:2], hasher="fsh"),
        lambda sample: sample.query(format="paf", filter="none", raw=True, patterns=["1" * 40]),
        _hash_in_passes,
    ],
    "anchors": [
        lambda sample: sample.query(format="paf", raw=True),
        lambda sample: sample.index.query("a", "e"),
        lambda sample: sample.query(format="tsv", preset="sensitive", patterns=_PATTERNS[:2]),
        lambda sample: sample.query(format="paf", patterns=["1" * 7], cap=1),
        lambda sample: sample.query(format="paf", preset="paper"),
        lambda sample: sample.query(format="paf", filter="geometric", raw=True, patterns=["1" * 5], cap=1),
        lambda sample: sample.query("c", format="tsv"),
        lambda sample: sample.query("c", format="tsv", patterns=_PATTERNS[1:2]),
    ],
    "translation": [
        lambda sample: sample.query(translate=True, format="paf", raw=True),
        lambda sample: sample.query(translate=True, format="paf", patterns=["1" * 10]),
        lambda sample: sample.index.search("ACDEFGHIKLMNPQRSTVWY"),
        lambda sample: sample.index.search(sample.folder / "copies.fna", genomes=["f"], translate=True),
    ],
    "searches": [
        lambda sample: sample.index.search(sample.folder / "a.fa"),
        lambda sample: sample.index.search(
            (sample.folder / "a.fa").read_text().split()[1][:24], summary=True
        ),
        lambda sample: sample.index.search(sample.folder / "a.fa", best=True),
        lambda sample: sample.index.type(sample.folder / "scheme"),
        lambda sample: sample.index.coverage(),
        lambda sample: sample.index.coverage(preset="fast"),
    ],
    "collections": [
        lambda sample: sample.index.align("a", "b", "twin", "e", output=sample.folder / "all.vcf"),
        lambda sample: sample.index.view("a", output=sample.folder / "all.maf"),
        lambda sample: sample.index.view("a", output=sample.folder / "all.aln"),
        lambda sample: sample.index.view("a", output=sample.folder / "all.dist"),
        lambda sample: sample.index.view(
            "a", output=sample.folder / "all.tsv", format="clusters", max_distance=9
        ),
        lambda sample: plot(sample.index.path, sample.folder / "all.html", "a"),
        lambda sample: sample.index.align("f", "g", "e"),
        lambda sample: sample.index.lift("a", sample.folder / "a.bed"),
    ],
}


def compile_kernels(*, threads: int | None = None) -> Path:
    """Compile all kernels that this machine's cache lacks, and return the cache's folder."""
    from seeddb.runtime.kernel_cache import cache_folder

    resources, folder = Resources.choose(threads), cache_folder()
    if folder is None:
        raise SeeddbError("No folder can hold the kernels. Set NUMBA_CACHE_DIR to one that can be written.")
    # Some installers leave Python's own bytecode out, which then adds a third of a second to each command.
    compileall.compile_dir(Path(__file__).parents[1], quiet=2)
    progress = Progress("compiling", len(RUNS))
    processes = max(1, min(resources.threads, resources.memory // _PROCESS_MEMORY, len(RUNS)))
    children: list[subprocess.Popen[str]] = []

    def run_apart(number: int) -> None:
        """Numba compiles on one thread in each process. A process keeps the inner kernels that it has met."""
        command = [sys.executable, "-P", "-m", __name__, str(scratch), *RUNS]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        child = subprocess.Popen(
            command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        children.append(child)
        group = last = ""
        for line in child.stdout or ():
            if (last := line.strip()) in RUNS:
                progress.advance(bool(group))
                group = last
        if child.wait():
            cause = last if last != group else f"exit code {child.returncode}"
            raise SeeddbError(f"Compiling for {group or 'this machine'} failed: {cause}")
        progress.advance(bool(group))

    with scratch_folder(None) as scratch:
        try:
            for_each(run_apart, range(processes), processes)
        finally:
            for child in children:
                child.terminate()
    return folder


def run_groups(parent: Path, groups: Iterable[str]) -> None:
    """Run the groups that no other process has taken, and name each on standard output as it begins."""
    with scratch_folder(parent) as folder:
        sample = Sample(folder)
        for group in groups:
            try:
                (parent / group).mkdir()
            except FileExistsError:
                continue
            print(group, flush=True)
            for run in RUNS[group]:
                run(sample)


if __name__ == "__main__":
    # The compiler makes many objects and little garbage.
    gc.set_threshold(1_000_000)
    run_groups(Path(sys.argv[1]), sys.argv[2:])
