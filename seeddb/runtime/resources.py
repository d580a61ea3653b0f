"""How much of the machine a run may use. None of this ever changes a result."""

import math
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

from seeddb.errors import SeeddbError, UsageError
from seeddb.runtime.address_space import UNUSED, address_limit

LEAST_MEMORY = 700_000_000

# Python, its libraries and the compiled kernels, before any data.
_BASELINE = 350_000_000
_MEMORY_PER_THREAD = 150_000_000
# With less, the passes over the genomes would cost more than reading mapped pages again and again.
_LEAST_BESIDE_GENOMES = 1_000_000_000
_MOST_STAGE_MEMORY = 64_000_000
_SIZE = re.compile(r"(\d+(?:\.\d+)?)\s*(?:([KMGT])(I?))?B?")
_CLUSTER = re.compile(r"local|(tcp|tls)://\S+:\d+")


@dataclass(frozen=True)
class Resources:
    threads: int
    memory: int
    temp_dir: Path | None = None
    resume: Path | None = None
    cluster: str | None = None
    bases: int = 0
    """Of the genomes that are being compared."""

    @classmethod
    def choose(
        cls,
        threads: int | None = None,
        memory: int | str | None = None,
        temp_dir: str | os.PathLike[str] | None = None,
        resume: str | os.PathLike[str] | None = None,
        cluster: str | None = None,
    ) -> "Resources":
        """Check what the user gave, and take the rest from what this process is allowed."""
        if threads is not None and threads < 1:
            raise UsageError(f"--threads must be 1 or more, not {threads}.")
        limit = max(LEAST_MEMORY, allowed_memory() * 3 // 4) if memory is None else parse_size(memory)
        if limit < LEAST_MEMORY:
            raise UsageError(f"--memory {memory} is too little. Give at least {LEAST_MEMORY // 10**6}MB.")
        limit = _within_address_space(limit)
        if temp_dir is not None and not (os.path.isdir(temp_dir) and os.access(temp_dir, os.W_OK)):
            raise UsageError(f"--temp-dir {temp_dir} is not a folder that can be written. Create it first.")
        if cluster is not None and not _CLUSTER.fullmatch(cluster):
            raise UsageError(f"--cluster {cluster} is not understood. Give `local` or tcp://HOST:PORT.")
        fitting = max(1, (limit - _BASELINE) // _MEMORY_PER_THREAD)
        return cls(
            min(threads or allowed_cores(), fitting),
            limit,
            None if temp_dir is None else Path(temp_dir).absolute(),
            None if resume is None else Path(resume).absolute(),
            cluster,
        )

    def shared(self, users: int) -> "Resources":
        """Return the share of one search, when `users` of them run in this process."""
        memory = _BASELINE + (self.memory - _BASELINE) // users
        return replace(self, threads=max(1, self.threads // users), memory=memory)

    def halved(self) -> "Resources":
        """Return the share of each of two tasks that run at once, and may both use all threads."""
        return replace(self.shared(2), threads=self.threads)

    @property
    def genome_memory(self) -> int:
        """Bases beyond this are mapped from a temporary file."""
        return (self.memory - _BASELINE) * 4 // 10

    @property
    def slice_memory(self) -> int:
        """For the arrays of all running slices together."""
        return min((self.memory - _BASELINE) * 3 // 10, self._beside_genomes * 6 // 10)

    @property
    def stage_memory(self) -> int:
        """For the rows of all stages that stay out of files. Beside more rows, files cost little."""
        return min(self.slice_memory // 6, _MOST_STAGE_MEMORY)

    @property
    def thread_memory(self) -> int:
        """For the arrays of one slice."""
        return self.slice_memory // self.threads

    @property
    def database_memory(self) -> int:
        """DuckDB spills beyond this."""
        return min((self.memory - _BASELINE) * 4 // 10, self._beside_genomes * 7 // 10)

    @property
    def _beside_genomes(self) -> int:
        """Mapped genomes are left room to stay whole, if the work can do with the rest."""
        rest = self.memory - _BASELINE - self.bases
        return rest if rest >= max(_LEAST_BESIDE_GENOMES, self.threads * _MEMORY_PER_THREAD) else self.memory

    def slice_rows(self, row_bytes: int, most: int) -> int:
        """How many rows one slice may hold, at `row_bytes` each."""
        return max(1, min(most, self.thread_memory // row_bytes))


def parse_size(size: int | str) -> int:
    if isinstance(size, int):
        return size
    match = _SIZE.fullmatch(size.strip().upper())
    if not match:
        raise UsageError(f"--memory {size} is not a size. Write it like 4GB, 800MB or 1.5GiB.")
    number, prefix, binary = match.groups()
    return int(float(number) * (1024 if binary else 1000) ** ("KMGT".index(prefix) + 1 if prefix else 0))


def allowed_cores(root: Path = Path("/")) -> int:
    """The cores that CPU affinity, cgroup quotas and Slurm leave to this process."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for folder in _cgroups(root, "cpu"):
        quota = _numbers(folder / "cpu.max")
        quota = quota or _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        if len(quota) == 2:
            cores = min(cores, math.ceil(quota[0] / quota[1]))
    return max(1, min(cores, _slurm_cores() or cores))


def allowed_memory(root: Path = Path("/")) -> int:
    """The machine's memory, or the lowest limit that a cgroup or Slurm sets on this process.

    Slurm's tasks on one node get even shares of a limit that is set on them all.
    """
    tasks = _slurm_tasks()
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // tasks]
    for folder in _cgroups(root, "memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += [size // tasks for size in _numbers(folder / name)]
    # Some sites enforce these by watching the job, without a cgroup. 0 stands for the whole node.
    size = (_variable("SLURM_MEM_PER_NODE") << 20) // tasks
    size = size or (_variable("SLURM_MEM_PER_CPU") << 20) * (_slurm_cores() or 1)
    return min([*limits, size] if size else limits)


def _within_address_space(memory: int) -> int:
    """The limit is checked ahead, since some libraries abort when they meet it."""
    limit = address_limit()
    if limit is None:
        return memory
    if limit < UNUSED + LEAST_MEMORY:
        raise SeeddbError(
            f"`ulimit -v` or `ulimit -d` allows {limit // 10**6:,} MB, and seeddb needs "
            f"{(UNUSED + LEAST_MEMORY) // 10**6:,} MB. Raise it, or ask for more virtual memory."
        )
    return min(memory, max(LEAST_MEMORY, (limit - UNUSED) * 3 // 4))


def _slurm_cores() -> int:
    return _variable("SLURM_CPUS_PER_TASK") or -(-_variable("SLURM_CPUS_ON_NODE") // _slurm_tasks())


def _slurm_tasks() -> int:
    """The tasks on this node. A batch script that has not asked for cores by task is one task."""
    counts = os.environ.get("SLURM_STEP_TASKS_PER_NODE", "")
    if not counts and _variable("SLURM_CPUS_PER_TASK"):
        counts = os.environ.get("SLURM_TASKS_PER_NODE") or os.environ.get("SLURM_NTASKS_PER_NODE", "")
    # "2(x3),1" is three nodes with two tasks each, and then a node with one.
    nodes_before = _variable("SLURM_NODEID")
    for tasks, nodes in re.findall(r"(\d+)(?:\(x(\d+)\))?", counts):
        nodes_before -= int(nodes or 1)
        if nodes_before < 0:
            return max(1, int(tasks))
    return max(1, int(counts)) if counts.isdecimal() else 1


def _variable(name: str) -> int:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else 0


def _cgroups(root: Path, controller: str) -> list[Path]:
    """This process's cgroup and its ancestors, in version 2 and in version 1. Slurm limits an ancestor."""
    folders = []
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mount = root / "sys/fs/cgroup" / (controller if controllers else "")
            folders += [mount / path.relative_to("/") for path in (Path(group), *Path(group).parents)]
    return folders


def _numbers(path: Path) -> list[int]:
    """`max` and -1, which mean no limit, are left out."""
    return [int(word) for word in _text(path).split() if word.isdigit()]


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
