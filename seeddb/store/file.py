"""Opening an index, and saying plainly why that fails."""

import logging
import math
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb

from seeddb.errors import InputError, SeeddbError
from seeddb.runtime.database import first_line, limit
from seeddb.runtime.descriptors import first_bytes, is_signed
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.attach import Connection, attached
from seeddb.store.earlier import copy_as_current, read_as_current
from seeddb.store.schema import FORMAT_VERSION, create_tables, format_version, refresh_views

log = logging.getLogger(__name__)

_REBUILD = "Restore it from a copy, or build it again with `seeddb index`"


# A command that only reads waits this long for a writer, which outlasts a commit of `align`.
_BRIEF_WAIT_SECONDS = 5.0
_RETRY_SECONDS = 0.1


@contextmanager
def reading(path: Path, patient: bool = False) -> Iterator[Connection]:
    """Open an index of any format as one of the current format. Any number of processes may read it at once.

    A `patient` caller has work to lose, and waits for a writer for as long as it takes.
    """
    with _connected(path, True, math.inf if patient else _BRIEF_WAIT_SECONDS) as connection:
        if (version := format_version(connection)) < FORMAT_VERSION:
            read_as_current(connection, version)
        yield connection


@contextmanager
def changing(
    path: Path, resources: Resources, create: bool = False, patient: bool = False, keep_seeds: bool = True
) -> Iterator[Connection]:
    """Change an index in one transaction. A `patient` caller waits for other processes to close it.

    A new index is built in a hidden folder, and gets its name when it is complete. So is the successor of
    an index of an earlier format, which gets its seeds again only with `keep_seeds`.
    """
    real = Path(os.path.realpath(path))
    if "?" in str(real):
        cause = f"DuckDB can read but not write a file with a question mark in its path, {real}"
        raise InputError.at(path, cause, "Choose a folder and a name without one")
    is_new = create and not real.exists()
    if is_new and not real.parent.is_dir():
        raise InputError.at(path, f"the folder {real.parent} does not exist", "Create it first")
    with ExitStack() as stack:
        scratch = stack.enter_context(scratch_folder(resources.temp_dir))
        building = stack.enter_context(_hidden_file(real)) if is_new else None
        with _connected(path, False, math.inf if patient else 0, building) as connection:
            limit(connection, resources.threads, resources.database_memory, scratch / "spill")
            # A commit then goes straight into the file, so that no change is ever only in DuckDB's log.
            connection.execute("SET checkpoint_threshold = '0B'; SET auto_checkpoint_skip_wal_threshold = 0")
            if is_new:
                connection.begin()
                create_tables(connection)
                connection.execute("INSERT INTO _format VALUES ('seeddb', ?, false)", [FORMAT_VERSION])
                refresh_views(connection)
            elif (version := format_version(connection)) < FORMAT_VERSION:
                building = stack.enter_context(_hidden_file(real))
                _migrate(connection, version, building, resources, keep_seeds)
            else:
                connection.begin()
            yield connection
            connection.commit()
            connection.execute("CHECKPOINT")
            if building and not is_new:
                _take_over(building, real)
        if building and is_new:
            _publish(building, real)


@contextmanager
def _hidden_file(index: Path) -> Iterator[Path]:
    with scratch_folder(index.parent, ".seeddb-new-") as folder:
        yield folder / index.name


def _migrate(
    connection: Connection, version: int, building: Path, resources: Resources, keep_seeds: bool
) -> None:
    """Leave the connection in a transaction on the successor of its index."""
    from seeddb.store.catalog import stored_genomes
    from seeddb.store.derived import build_pool, build_seeds
    from seeddb.store.effects import update_effects

    # A log of the old file must not be replayed into the new one.
    connection.execute("CHECKPOINT")
    copy_as_current(connection, version, building)
    connection.begin()
    if not keep_seeds:
        connection.execute("DELETE FROM _seed_counts")
    build_pool(connection, list(stored_genomes(connection).values()))
    build_seeds(connection, resources)
    update_effects(connection, resources)


def explain(path: Path, error: duckdb.Error) -> SeeddbError:
    """DuckDB's trouble with the file, in the user's terms."""
    text = str(error)
    if re.search("No locks available|Function not implemented|locks are not supported", text):
        return InputError.at(
            path,
            "this file system has no locks, and DuckDB opens no file without one",
            "Keep the index on a local disk, or have this one mounted with locks (on Lustre, `flock`)",
        )
    if "Could not set lock" in text or "already attached" in text:
        cause = f"the index is locked by {_lock_holder(text) or 'another connection'}"
        remedy = "One may write an index or many may read it: wait for the other to end, or close it"
        return InputError.at(path, cause, remedy)
    if re.search("No space left|File too large|quota exceeded", text):
        return InputError.at(path, "the disk is full, and the index was left as it was", "Free some space")
    if re.search("Permission denied|Read-only file system", text):
        return InputError.at(path, "permission is denied", "Work on a copy in a folder of your own")
    if re.search("storage version|version number|newer version", text):
        return InputError.at(path, "a newer DuckDB wrote this file", "Upgrade seeddb and duckdb")
    if isinstance(error, duckdb.OutOfMemoryException):
        return SeeddbError(f"{path}: {first_line(error)} Raise --memory, or lower --threads.")
    return InputError.at(path, f"the index is damaged ({first_line(error)[:-1]})", _REBUILD)


@contextmanager
def _connected(
    path: Path, read_only: bool, wait: float, building: Path | None = None
) -> Iterator[Connection]:
    if building is None:
        _check_signature(path)
    try:
        with ExitStack() as stack:
            connection = _attach_when_free(stack, path, building, read_only, wait)
            if building is None:
                _check_format(connection, path)
            yield connection
    except duckdb.Error as error:
        raise explain(path, error) from error
    except OSError as error:
        # In mid-stream, an error of DuckDB's arrives through Arrow as a bare OSError.
        if error.errno is None and re.match(r"[\w ]+ Error: ", str(error)):
            kind = duckdb.OutOfMemoryException if "Out of Memory" in str(error) else duckdb.Error
            raise explain(path, kind(str(error))) from error
        raise


def _attach_when_free(
    stack: ExitStack, path: Path, building: Path | None, read_only: bool, wait: float
) -> Connection:
    """Try for `wait` seconds while another process holds the lock, and say once for whom."""
    deadline, told = time.monotonic() + wait, set()
    while True:
        try:
            return stack.enter_context(
                attached(building or Path(os.path.realpath(path)), read_only, bool(building))
            )
        except duckdb.IOException as error:
            holder = _lock_holder(str(error))
            if holder is None or time.monotonic() >= deadline:
                raise
            if holder not in told and wait == math.inf:
                log.warning("%s is open in %s. Waiting for that to close it.", path, holder)
                told.add(holder)
            time.sleep(_RETRY_SECONDS)


def _lock_holder(message: str) -> str | None:
    """Return the other process that DuckDB's message names as holding the lock."""
    held = re.search(r"Conflicting lock is held in (?:(\S+) \()?PID (\d+)", message)
    return held and f"process {held[2]}" + (f" ({os.path.basename(held[1])})" if held[1] else "")


def _check_signature(path: Path) -> None:
    """DuckDB would take a missing file as one to create, and a CSV file as a view."""
    order = "The index comes first: `seeddb index DB FILE...` builds one"
    if not path.exists():
        raise InputError.at(path, "there is no such index", order)
    if not path.is_file():
        raise InputError.at(path, "this is not a file", order)
    try:
        head = first_bytes(path)
    except OSError as error:
        raise InputError.at(path, f"cannot be read ({error.strerror})", "Check its permissions") from error
    if not head:
        raise InputError.at(
            path, "this file is empty, and not a seeddb index", "Delete it, or use another name"
        )
    if not is_signed(head):
        raise InputError.at(path, "this is not a seeddb index, and it was left untouched", order)


def _check_format(connection: Connection, path: Path) -> None:
    try:
        rows = connection.sql("SELECT version FROM _format WHERE application = 'seeddb'").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        rows = []
    if not rows:
        raise InputError.at(path, "this DuckDB file is not a seeddb index", "Give the index another name")
    if rows[0][0] > FORMAT_VERSION:
        raise InputError.at(
            path,
            f"the index has format {rows[0][0]}, and this seeddb reads up to format {FORMAT_VERSION}",
            "Upgrade seeddb",
        )


def _take_over(building: Path, path: Path) -> None:
    """Put a file in the place of the index, with its owner and permissions, while both are locked."""
    old = path.stat()
    for owner in (-1, old.st_uid):
        with suppress(PermissionError):
            os.chown(building, owner, old.st_gid)
    shutil.copymode(path, building)
    building.replace(path)


def _publish(building: Path, path: Path) -> None:
    # A log left by a deleted index of this name would be replayed into the new one.
    if not path.exists():
        Path(f"{path}.wal").unlink(missing_ok=True)
    try:
        os.link(building, path)
    except OSError:
        if path.exists():
            raise InputError.at(
                path, "another process created this index meanwhile", "Run this again"
            ) from None
        building.rename(path)
