"""The tables, views and macros of an index, which the files of sql/index/ define."""

import logging
import re
from contextlib import suppress
from functools import cache

import duckdb

from seeddb.runtime.database import sql_text
from seeddb.store.attach import Connection

log = logging.getLogger(__name__)

FORMAT_VERSION = 3

# In the order in which they run. A statement may use what comes before it. Each is either
# CREATE TABLE IF NOT EXISTS, or CREATE OR REPLACE of a VIEW or MACRO, so all can run again at every change.
_FILES = (
    "schema",
    "macros",
    "views",
    "seeds",
    "features",
    "collections",
)
_DEFINITION = re.compile(r"^CREATE (?:OR REPLACE )?(TABLE|VIEW|MACRO) (?:IF NOT EXISTS )?(\w+)", re.MULTILINE)


@cache
def _definitions() -> list[tuple[str, str, str]]:
    """The kind, name and text of every statement."""
    text = "\n".join(sql_text(f"index/{name}") for name in _FILES)
    starts = list(_DEFINITION.finditer(text))
    ends = [*(match.start() for match in starts[1:]), len(text)]
    return [(match[1], match[2], text[match.start() : end]) for match, end in zip(starts, ends)]


def public_views() -> list[str]:
    return [name for kind, name, _ in _definitions() if kind == "VIEW" and not name.startswith("_")]


def format_version(connection: Connection) -> int:
    [(version,)] = connection.sql("SELECT version FROM _format").fetchall()
    return int(version)


def is_sparse(connection: Connection) -> bool:
    return format_version(connection) >= 3 and connection.sql("SELECT sparse FROM _format").fetchall()[0][0]


def stored_names(connection: Connection) -> dict[str, str]:
    """The tables and views in the file, each with its kind."""
    here = "WHERE database_name = current_database() AND schema_name = 'main'"
    rows = connection.sql(
        f"SELECT lower(table_name), 'TABLE' FROM duckdb_tables() {here} "
        f"UNION ALL SELECT lower(view_name), 'VIEW' FROM duckdb_views() {here} AND NOT internal"
    )
    return dict(rows.fetchall())


def create_tables(connection: Connection) -> None:
    connection.execute("\n".join(text for kind, _, text in _definitions() if kind == "TABLE"))


def refresh_views(connection: Connection) -> None:
    """Also the macros."""
    connection.execute("\n".join(text for kind, _, text in _definitions() if kind != "TABLE"))
    if is_sparse(connection):
        connection.execute(sql_text("index/sparse"))


def add_missing_views(connection: Connection) -> None:
    """Let an index of an earlier format answer like a current one, on this connection alone.

    What it lacks is created as a temporary object, the tables empty. The file does not change.
    """
    if format_version(connection) == FORMAT_VERSION:
        return
    macros = connection.sql(
        "SELECT function_name FROM duckdb_functions() WHERE database_name = current_database()"
    )
    present = {*(name for (name,) in macros.fetchall()), *stored_names(connection)}
    for kind, name, text in _definitions():
        if name not in present:
            # Some views need a column that the old tables lack.
            with suppress(duckdb.BinderException, duckdb.CatalogException):
                connection.execute(text.replace(kind, f"TEMPORARY {kind}", 1))
