"""A description of an index."""

import json
from pathlib import Path
from typing import Any

from seeddb.store.file import Connection, reading
from seeddb.store.pool import distinct_bases
from seeddb.store.schema import FORMAT_VERSION, format_version, is_sparse


def describe(path: Path) -> dict[str, Any]:
    with reading(path) as connection:
        patterns = _records(connection, "FROM patterns")
        translated = _records(connection, "FROM translated_patterns")
        runs = _records(
            connection,
            "SELECT * REPLACE (strftime(saved, '%Y-%m-%dT%H:%M:%SZ') AS saved) FROM runs ORDER BY run",
        )
        return {
            "format_version": format_version(connection),
            "sparse": is_sparse(connection),
            "bytes": path.stat().st_size,
            "known_bases": connection.sql("SELECT coalesce(sum(known), 0) FROM genomes").fetchall()[0][0],
            "distinct_bases": distinct_bases(connection)
            if format_version(connection) == FORMAT_VERSION
            else None,
            "seeds": sum(pattern["seeds"] for pattern in patterns + translated),
            "genomes": _records(connection, "FROM genomes"),
            "patterns": patterns,
            "translated_patterns": translated,
            "runs": [run | {"parameters": json.loads(run["parameters"])} for run in runs],
        }


def _records(connection: Connection, text: str) -> list[dict[str, Any]]:
    relation = connection.sql(text)
    return [dict(zip(relation.columns, row)) for row in relation.fetchall()]
