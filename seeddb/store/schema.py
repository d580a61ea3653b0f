"""The tables, views and macros of an index, which the files of sql/index/ define."""

import re
from collections.abc import Collection
from functools import cache

from seeddb.runtime.database import sql_text
from seeddb.store.attach import Connection

FORMAT_VERSION = 4
POOL_TABLES = ("_fragments", "_fragment_runs", "_markers")
# What an index of an earlier format gets anew, from its bases.
DERIVED_TABLES = (*POOL_TABLES, "_seeds")
# What sql/index/sparse.sql replaces in an index without seeds.
SEED_VIEWS = ("seeds", "translated_seeds", "seeds_of_word")

# In the order in which they run. A statement may use what comes before it. Each is either
# CREATE TABLE IF NOT EXISTS, or CREATE OR REPLACE of a VIEW or MACRO.
_FILES = (
    "schema",
    "macros",
    "views",
    "pool",
    "seeds",
    "features",
    "collections",
    "genes",
    "hits",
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


def table_names() -> set[str]:
    return {name for kind, name, _ in _definitions() if kind == "TABLE"}


def defined_names() -> set[str]:
    """Return the names of all tables and views."""
    return {name for kind, name, _ in _definitions() if kind != "MACRO"}


def format_version(connection: Connection) -> int:
    [(version,)] = connection.sql("SELECT version FROM _format").fetchall()
    return int(version)


def is_sparse(connection: Connection) -> bool:
    return connection.sql("SELECT sparse FROM _format").fetchall()[0][0]


def stored_names(connection: Connection) -> dict[str, str]:
    """The tables and views in the file, each with its kind."""
    here = "WHERE database_name = current_database() AND schema_name = 'main'"
    rows = connection.sql(
        f"SELECT lower(table_name), 'TABLE' FROM duckdb_tables() {here} "
        f"UNION ALL SELECT lower(view_name), 'VIEW' FROM duckdb_views() {here} AND NOT internal"
    )
    return dict(rows.fetchall())


def create_tables(connection: Connection, names: Collection[str] | None = None) -> None:
    """Create all tables, or those named."""
    tables = {name: text for kind, name, text in _definitions() if kind == "TABLE"}
    connection.execute("\n".join(tables[name] for name in names or tables))


def refresh_views(connection: Connection, names: Collection[str] | None = None) -> None:
    """Create or replace all views and macros, or those named."""
    views = {name: text for kind, name, text in _definitions() if kind != "TABLE"}
    connection.execute("\n".join(views[name] for name in names or views))
    if is_sparse(connection):
        connection.execute(sql_text("index/sparse"))
