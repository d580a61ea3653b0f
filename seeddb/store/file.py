"""Opening an index, and saying plainly why that fails."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb

from seeddb.errors import InputError, SeeddbError
from seeddb.runtime.database import first_line
from seeddb.runtime.descriptors import first_bytes, is_signed
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.attach import Connection, attached
from seeddb.store.schema import FORMAT_VERSION, create_tables

_REBUILD = "Restore it from a copy, or build it again with `seeddb index`"


@contextmanager
def reading(path: Path) -> Iterator[Connection]:
    """Any number of processes may read an index at once."""
    with _connected(path, read_only=True) as connection:
        yield connection


@contextmanager
def changing(path: Path, create: bool = False) -> Iterator[Connection]:
    """One transaction. A new index is built in a hidden folder, and gets its name when it is complete."""
    with ExitStack() as stack:
        real = Path(os.path.realpath(path))
        if "?" in str(real):
            cause = f"DuckDB can read but not write a file with a question mark in its path, {real}"
            raise InputError.at(path, cause, "Choose a folder and a name without one")
        building = None
        if create and not real.exists():
            if not real.parent.is_dir():
                raise InputError.at(path, f"the folder {real.parent} does not exist", "Create it first")
            building = stack.enter_context(scratch_folder(real.parent, ".seeddb-new-")) / "index.seeddb"
        with _connected(path, read_only=False, building=building) as connection:
            connection.begin()
            if building:
                # Nobody sees the file before it is complete, so the commit can do without the log.
                connection.execute("SET checkpoint_threshold = '0B'")
                create_tables(connection)
                connection.execute("INSERT INTO _format VALUES ('seeddb', ?, false)", [FORMAT_VERSION])
            yield connection
            connection.commit()
            # The change is safe in the log. Should the disk be too full to fold it in, it stays there.
            with ExitStack() if building else suppress(duckdb.IOException, duckdb.FatalException):
                connection.execute("CHECKPOINT")
        if building:
            _publish(building, real)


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
        holder = re.search(r"PID (\d+)", text)
        return InputError.at(
            path,
            f"the index is locked by {f'process {holder[1]}' if holder else 'another connection'}",
            "One may write an index or many may read it: wait for the other to end, or close it",
        )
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
def _connected(path: Path, read_only: bool, building: Path | None = None) -> Iterator[Connection]:
    if building is None:
        _check_signature(path)
    try:
        with attached(building or Path(os.path.realpath(path)), read_only, new=bool(building)) as connection:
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
