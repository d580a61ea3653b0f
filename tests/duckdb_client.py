"""A plain DuckDB client, to be run under any version of DuckDB, and without seeddb.

It reads a JSON object of questions from standard input, and prints the rows that each gets from the index
that is its argument, or else the error.
"""

import json
import sys

import duckdb


def comparable(value):
    return f"{value:.9g}" if isinstance(value, float) else str(value)


def answer(connection, question):
    try:
        rows = connection.execute(question).fetchall()
    except duckdb.Error as error:
        return {"error": str(error)}
    return {"rows": sorted([*map(comparable, row)] for row in rows)}


if __name__ == "__main__":
    index = duckdb.connect(sys.argv[1], read_only=True)
    answers = {name: answer(index, question) for name, question in json.load(sys.stdin).items()}
    json.dump({"version": duckdb.__version__, "answers": answers}, sys.stdout)
