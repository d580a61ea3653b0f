"""Indexes of the formats 1 to 3. No other module knows what they hold.

The stored file is never changed. It takes the name STORED, and a catalog of the current format takes its
place: one in memory, whose tables are views of the stored ones, for reading; or a new file, for a migration.
The stored markers and seeds are never used, since a file with small storage blocks may hold wrong ones (see
`attach.py`). They are made anew from the bases, which have a digest.
"""

import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import duckdb
import numpy as np

from seeddb.model.genome import Codes
from seeddb.runtime.database import quoted, sql_text
from seeddb.store.attach import STORED, Connection, attach
from seeddb.store.catalog import StoredGenome
from seeddb.store.pool import stored_form
from seeddb.store.schema import DERIVED_TABLES, FORMAT_VERSION, create_tables, defined_names, refresh_views

log = logging.getLogger(__name__)

_READ_BASES = 1 << 24
_TABLES = (
    "_format _genomes _sequences _bases _patterns _runs _run_sequences _anchors _alignments _tiles _tuples"
)
_VIEWS = "genomes sequences patterns seeds runs run_sequences anchors alignments tiles tuples"
_LATER_VIEWS = f"{_VIEWS} chains blocks translated_patterns translated_seeds"
# The tables and the views that seeddb made in each format. All others are the user's.
_NAMES = {
    1: (rf"{_TABLES} _seed_sets _seeds_\d+_\d+", f"{_VIEWS} _seeds"),
    2: (f"{_TABLES} _chains _blocks _seed_sets _set_members _pages", f"{_LATER_VIEWS} _named_sets"),
    3: (
        f"{_TABLES} _chains _blocks _markers _seeds _seed_counts _features "
        "_run_genomes _variants _rearrangements _uncalled",
        f"{_LATER_VIEWS} _named_seeds markers features "
        "run_genomes variants rearrangements uncalled genome_blocks unaligned",
    ),
}


def read_as_current(connection: Connection, version: int) -> None:
    """Let this connection see the current format. `derived.py` adds the derived tables on demand."""
    tables, users = _replace_catalog(connection, version, None)
    for schema, name in reversed(tables):
        connection.execute(f"DROP TABLE {quoted(schema, name)}")
    clashing = _set_aside(connection, {name: "VIEW" for name, kind in users.items() if kind == "VIEW"})
    create_tables(connection)
    for name, rows in _converted(connection, version).items():
        # Hashing the seeds again also counts them again.
        kind = "TABLE" if name == "_seed_counts" else "VIEW"
        connection.execute(f"DROP TABLE {name}; CREATE {kind} {name} AS {rows}")
    refresh_views(connection)
    # Until a migration renames them, the user's tables and views keep their names.
    for schema, name in tables:
        connection.execute(
            f"CREATE OR REPLACE VIEW {quoted(schema, name)} AS FROM {quoted(STORED, schema, name)}"
        )
    for name, renamed in clashing.items():
        connection.execute(f"CREATE OR REPLACE VIEW {name} AS FROM {renamed}")
    connection.execute("".join(f"DROP TABLE {name};" for name in DERIVED_TABLES))


def copy_as_current(connection: Connection, version: int, path: Path) -> None:
    """Write the index to a new file in the current format, with empty derived tables, and use that file."""
    log.info("The index changes from format %d to format %d, so it is hashed again.", version, FORMAT_VERSION)
    tables, users = _replace_catalog(connection, version, path)
    for schema, name in tables:
        [(columns,)] = connection.execute(sql_text("earlier/stored_columns"), [schema, name]).fetchall()
        listed = ", ".join(map(quoted, columns))
        connection.execute(
            f"INSERT INTO {quoted(schema, name)} SELECT {listed} FROM {quoted(STORED, schema, name)}"
        )
    for name, renamed in _set_aside(connection, users).items():
        log.warning("The index now has a view %s, so your own %s is renamed to %s.", name, name, renamed)
    create_tables(connection)
    for name, rows in _converted(connection, version).items():
        connection.execute(f"INSERT INTO {name} {rows}")
    connection.execute("UPDATE _format SET version = ?", [FORMAT_VERSION])
    refresh_views(connection)


def stored_axis(connection: Connection, genome: StoredGenome) -> Iterator[Codes]:
    """Yield a genome's axis from the stored file, which has packed blocks of it and none for a block of N."""
    from seeddb.store.packing_kernel import unpack_rows

    text = f"FROM {STORED}._bases WHERE genome_id = ? AND start BETWEEN ? AND ?"
    for first in range(0, genome.size, _READ_BASES):
        rows = connection.sql(text, params=[genome.id, first, first + _READ_BASES - 1]).to_arrow_table()
        codes, lengths = np.zeros(min(_READ_BASES, genome.size - first), np.uint8), rows["length"].to_numpy()
        if len(rows):
            stored, edges = stored_form(rows), np.append(0, np.cumsum(lengths))
            if not np.array_equal(np.diff(stored[1]), (lengths + 3) // 4):
                raise duckdb.IOException("A block of bases has the wrong size.")
            blocks = np.split(unpack_rows(*stored, 0, edges), edges[1:-1])
            for start, block in zip(rows["start"].to_numpy() - first, blocks):
                codes[start : start + len(block)] = block
        yield codes


def stored_views(connection: Connection) -> set[str]:
    """Return the names of the views in the stored file."""
    text = "SELECT view_name FROM duckdb_views() WHERE database_name = ? AND schema_name = 'main'"
    return {name for (name,) in connection.execute(text, [STORED]).fetchall()}


def _replace_catalog(
    connection: Connection, version: int, path: Path | None
) -> tuple[list[tuple[str, str]], dict[str, str]]:
    """Start a catalog with the user's own definitions and no rows.

    Returns the schema and name of the user's tables, in order of creation, and the kind of each of the user's
    tables and views in the main schema.
    """
    [(name,)] = connection.sql("SELECT current_database()").fetchall()
    connection.execute(f"USE memory; ALTER DATABASE {quoted(name)} SET ALIAS TO {STORED}")
    attach(connection, path, name, new=True)
    connection.execute(f"COPY FROM DATABASE {STORED} TO {quoted(name)} (SCHEMA)")
    ours = dict(zip(("TABLE", "VIEW"), (names.replace(" ", "|") for names in _NAMES[version])))
    tables, users = [], {}
    for kind, schema, name in connection.sql(sql_text("earlier/relations")).fetchall():
        if schema == "main" and re.fullmatch(ours[kind], name):
            connection.execute(f"DROP {kind} {name}")
            continue
        tables += [(schema, name)] * (kind == "TABLE")
        if schema == "main":
            users[name.lower()] = kind
    return tables, users


def _set_aside(connection: Connection, users: dict[str, str]) -> dict[str, str]:
    """Rename the user's tables and views whose names the current format needs. Returns the new names."""
    renamed = {}
    for name in sorted(defined_names() & users.keys()):
        renamed[name] = f"my_{name}"
        while renamed[name] in users:
            renamed[name] = f"my_{renamed[name]}"
        # DuckDB renames no table that has an index.
        text = "SELECT index_name FROM duckdb_indexes() WHERE database_name <> ? AND table_name = ?"
        for (index,) in connection.execute(text, [STORED, name]).fetchall():
            connection.execute(f"DROP INDEX {quoted(index)}")
        connection.execute(f"ALTER {users[name]} {name} RENAME TO {renamed[name]}")
    return renamed


def _converted(connection: Connection, version: int) -> dict[str, str]:
    """Return, for each current table that the stored file has rows for, a query that gives those rows."""
    sources = {name: f"{STORED}.{name}" for name in _NAMES[version][0].split()}
    if version < 3:
        sources["_seed_counts"] = f"({sql_text(f'earlier/seed_counts_{version}')})"
    else:
        sources["_variants"] = f"({sql_text('earlier/variants_3')})"
    queries = {}
    for name in sorted((defined_names() & sources.keys()) - set(DERIVED_TABLES)):
        # Early files of a format may lack a table.
        with suppress(duckdb.CatalogException):
            stored = connection.sql(f"FROM {sources[name]}").columns
            columns = connection.execute(sql_text("earlier/column_defaults"), [name]).fetchall()
            values = (
                f"({quoted('stored', column) if column in stored else default})::{kind} AS {quoted(column)}"
                for column, kind, default in columns
            )
            queries[name] = f"SELECT {', '.join(values)} FROM {sources[name]} stored"
    return queries
