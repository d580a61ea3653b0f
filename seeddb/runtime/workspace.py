"""Where the slices of a run leave their rows: in memory if they are few, or else in Parquet files."""

import json
import secrets
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.errors import InputError
from seeddb.runtime.claim import claimed
from seeddb.runtime.resources import Resources
from seeddb.runtime.rows import Rows
from seeddb.runtime.scratch import scratch_folder

PARTS = 256
Slice = tuple[int, ...]

_MANIFEST = "run.json"
_COUNTER = b"counter"
_GROUP_ROWS = 1 << 15
_BUFFER_ROWS = 1 << 20
_FULL_PART = 4 * _GROUP_ROWS
# A row may hold a whole alignment, and a reader decodes a whole group.
_GROUP_BYTES, _BUFFER_BYTES = 1 << 22, 1 << 26
# Rows are copied to be grouped and to be written, while the slice still holds its own arrays.
_BUFFER_COPIES = 4


class Room:
    """The memory in which the small slices of a run keep their rows. Threads may share this."""

    def __init__(self, size: int) -> None:
        self._left, self._lock = size, threading.Lock()

    def take(self, size: int) -> bool:
        with self._lock:
            fits = size <= self._left
            self._left -= size * fits
        return fits


def slice_files(stages: Path, stage: str, slices: Sequence[Slice]) -> list[tuple[Slice, Path]]:
    """Each slice with the name of its file."""
    folder = _stage_folder(stages, stage)
    return [(tuple(map(int, bounds)), folder / f"{number}.parquet") for number, bounds in enumerate(slices)]


def plan_stage(stages: Path, stage: str, slices: Sequence[Slice]) -> list[tuple[Slice, Path]]:
    """Return `slice_files` of a stage that may be resumed.

    It keeps its first plan, whatever the resources then.
    """
    folder = _stage_folder(stages, stage)
    folder.mkdir(exist_ok=True)
    recorded = folder / "slices.json"
    if not recorded.exists():
        _write_json(recorded, [[int(number) for number in bounds] for bounds in slices])
    return slice_files(stages, stage, json.loads(recorded.read_text()))


def _stage_folder(stages: Path, stage: str) -> Path:
    return stages / stage.replace(" ", "-")


@contextmanager
def stages_folder(scratch: Path, resources: Resources, identity: dict[str, Any]) -> Iterator[Path]:
    """The folder of --resume, which survives a kill, or else `scratch`.

    `identity` names the inputs and parameters. A folder made for others is refused.
    """
    if resources.resume is None:
        yield scratch
        return
    folder, manifest = resources.resume, resources.resume / _MANIFEST
    remedy = "Give --resume a new or empty folder"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not manifest.exists() and any(not path.name.startswith("lock") for path in folder.iterdir()):
            raise InputError.at(folder, "this folder holds other files", remedy)
        earlier = json.loads(manifest.read_text()) if manifest.exists() else None
    except (OSError, ValueError) as error:
        raise InputError.at(folder, f"this cannot serve as a folder to resume ({error})", remedy) from error
    identity = json.loads(json.dumps(identity))
    if earlier is not None and earlier != identity:
        changed = [
            key for key in identity if not isinstance(earlier, dict) or earlier.get(key) != identity[key]
        ]
        raise InputError.at(
            folder,
            f"this folder belongs to a run with other inputs or parameters ({', '.join(changed)})",
            f"Repeat that run's command, or {remedy[0].lower()}{remedy[1:]}",
        )
    with claimed(folder) as alone:
        _write_json(manifest, identity)
        for leftover in folder.glob("*/*.part") if alone else ():
            leftover.unlink()
        yield folder


@contextmanager
def run_scratch(resources: Resources) -> Iterator[Path]:
    """Workers on other machines must see the scratch folder, so with --resume it lies beside the slices."""
    beside = resources.resume.parent if resources.resume and resources.cluster else None
    if beside:
        beside.mkdir(parents=True, exist_ok=True)
    with scratch_folder(resources.temp_dir or beside) as folder:
        yield folder


def keep_slice(path: Path, tables: Iterable[pa.Table], memory: int, room: Room) -> Rows:
    """Keep the rows in memory if there is room, or else write them as `write_slice` does."""
    remaining, first = iter(tables), []
    for table in remaining:
        first.append(table)
        if not room.take(table.get_total_buffer_size()):
            path.parent.mkdir(exist_ok=True)
            write_slice(path, chain(first, remaining), memory)
            return rows_of([path])
    table = pa.concat_tables([part.replace_schema_metadata() for part in first])
    return Rows((table.combine_chunks(),), len(table), sum(map(_counter_of, first)))


def write_slice(path: Path, tables: Iterable[pa.Table], memory: int) -> None:
    """Write the file whole or not at all. There must be at least one table, be it empty.

    Rows with a column `part` (below PARTS) are grouped by it, so that a reader of some parts skips the rest.
    They are gathered for that in a share of `memory`, which is the slice's budget.
    """
    import pyarrow.parquet as pq

    partial = path.with_suffix(f".{secrets.token_hex(4)}.part")
    counters, room = [], min(_BUFFER_BYTES, memory // _BUFFER_COPIES)

    def counted() -> Iterator[pa.Table]:
        for table in tables:
            counters.append(_counter_of(table))
            yield table.replace_schema_metadata()

    with ExitStack() as stack:
        stack.callback(partial.unlink, missing_ok=True)
        writer = None
        for table in _gathered(counted(), room):
            table = _grouped(table) if "part" in table.schema.names else table
            if writer is None:
                # An open file, since Arrow would read some paths as URIs.
                file = stack.enter_context(pa.OSFile(str(partial), "wb"))
                writer = pq.ParquetWriter(file, table.schema, compression="none", use_dictionary=False)
                stack.callback(writer.close)
            writer.write_table(table, min(_GROUP_ROWS, 1 + len(table) * _GROUP_BYTES // (table.nbytes + 1)))
        assert writer is not None
        writer.add_key_value_metadata({_COUNTER: _spelled(sum(counters))})
        writer.close()
        file.close()
        partial.replace(path)


def is_finished(path: Path) -> bool:
    """A machine that lost power may have kept a slice's name without its rows."""
    try:
        rows_of([path])
    except (OSError, pa.ArrowInvalid):
        return False
    return True


def rows_of(paths: Sequence[Path]) -> Rows:
    import pyarrow.parquet as pq

    count = counter = 0
    for path in paths:
        with pa.OSFile(str(path)) as file:
            metadata = pq.read_metadata(file)
        count, counter = count + metadata.num_rows, counter + _parsed(metadata.metadata[_COUNTER])
    return Rows(tuple(map(str, paths)), count, counter)


def with_counter(table: pa.Table, counter: int | NDArray) -> pa.Table:
    """Attach a count of things that are not rows. A stage's counts add up to its `Rows.counter`."""
    return table.replace_schema_metadata({_COUNTER: _spelled(counter)})


def _counter_of(table: pa.Table) -> Any:
    return _parsed((table.schema.metadata or {}).get(_COUNTER, "0"))


def _spelled(counter: int | NDArray) -> str:
    return json.dumps(np.asarray(counter).tolist())


def _parsed(text: str | bytes) -> Any:
    counter = json.loads(text)
    return np.array(counter) if isinstance(counter, list) else counter


def part_of(*columns: NDArray) -> NDArray[np.uint8]:
    """Spread rows evenly over the parts. Rows that are equal in these columns share a part."""
    mixed: np.uint64 | NDArray = np.uint64(0)
    for column in columns:
        mixed = (mixed ^ column.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
    return np.asarray(mixed >> np.uint64(56)).astype(np.uint8)


def arrays(table: pa.Table, *names: str) -> list[NDArray]:
    return [table[name].to_numpy() for name in names]


def part_ranges(count: int) -> list[Slice]:
    """Cut the parts into about `count` ranges."""
    edges = np.linspace(0, PARTS, min(max(count, 1), PARTS) + 1).astype(int).tolist()
    return list(pairwise(edges))


def _grouped(table: pa.Table) -> pa.Table:
    """Sort by part.

    Where one part has most of many rows, a reader of some stretch `t` can skip the rest too.
    """
    parts = table["part"].to_numpy()
    if "t" in table.schema.names and np.bincount(parts, minlength=1).max() > max(len(parts) // 2, _FULL_PART):
        t = table["t"].to_numpy()
        stretches = (t // (t.max() // 256 + 1)).astype(np.uint16)
        return table.take(np.argsort(parts.astype(np.uint16) << 8 | stretches, kind="stable"))
    return table.take(np.argsort(parts, kind="stable")) if (parts[1:] < parts[:-1]).any() else table


def _gathered(tables: Iterable[pa.Table], most_bytes: int) -> Iterator[pa.Table]:
    waiting: list[pa.Table] = []
    rows = size = 0
    for table in tables:
        waiting.append(table)
        rows, size = rows + len(table), size + table.nbytes
        if rows >= _BUFFER_ROWS or size >= most_bytes:
            yield pa.concat_tables(waiting)
            waiting, rows, size = [], 0, 0
    if waiting:
        yield pa.concat_tables(waiting)


def _write_json(path: Path, value: Any) -> None:
    partial = path.with_name("lock.json")
    partial.write_text(json.dumps(value))
    partial.replace(path)
