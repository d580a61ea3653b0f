import csv
import io
import json

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as parquet
import pytest

from seeddb.io.formats.tables import ROW_GROUP, write_table

AWKWARD = r"""
    SELECT 'say "hi", it''s' AS "the ""name", e'a\tb\nc' AS breaks, '' AS empty, NULL::INT AS missing,
           [1, NULL] AS list, {'k': 'v'} AS struct, '\xAA\x09'::BLOB AS blob, 1.50 AS decimal,
           (2::HUGEINT << 100) AS huge, 'nan'::DOUBLE AS nan, true AS flag, DATE '2020-01-02' AS day,
           INTERVAL 3 DAY AS wait, 'x'::ENUM('x', 'y') AS choice, 18446744073709551615::UBIGINT AS key
"""
SPELLED = [
    *('say "hi", it\'s', "a\tb\nc", "", "", "[1, NULL]", "{'k': v}", r"\xAA\x09", "1.50", str(2**101)),
    *("nan", "true", "2020-01-02", "3 days", "x", str(2**64 - 1)),
]


def written(source, format_name):
    file = io.BytesIO()
    write_table(
        duckdb.sql(source).to_arrow_reader() if isinstance(source, str) else source, file, format_name
    )
    return file.getvalue()


def test_tsv_quotes_nothing_and_keeps_a_row_on_one_line():
    header, row = (line.split("\t") for line in written(AWKWARD, "tsv").decode().splitlines())
    assert header == duckdb.sql(AWKWARD).columns
    assert row == [SPELLED[0], r"a\tb\nc", *SPELLED[2:]]


def test_csv_keeps_every_value():
    text = written(AWKWARD, "csv").decode()
    assert list(csv.reader(io.StringIO(text))) == [duckdb.sql(AWKWARD).columns, SPELLED]
    assert written("SELECT '' AS a, NULL::TEXT AS a, NULL AS b", "csv") == b'a,a,b\n"",,\n'


def test_json_keeps_types():
    row = json.loads(written(AWKWARD, "json"))
    assert list(row) == duckdb.sql(AWKWARD).columns
    assert list(row.values()) == [
        *(*SPELLED[:3], None, [1, None], {"k": "v"}, r"\xAA\x09", 1.5, 2**101),
        *(None, True, "2020-01-02", "3 days", "x", 2**64 - 1),
    ]


def test_parquet_keeps_types_and_spells_those_it_lacks():
    [expected] = duckdb.sql(AWKWARD).to_arrow_table().drop_columns("nan").to_pylist()
    table = parquet.read_table(io.BytesIO(written(AWKWARD, "parquet")))
    assert table.drop_columns("nan").to_pylist() == [expected | {"wait": "3 days"}]


@pytest.mark.parametrize("format_name", ["tsv", "csv", "json", "parquet"])
def test_bytes_do_not_depend_on_batches(format_name):
    numbers = np.arange(ROW_GROUP + 5000)
    table = pa.table({"n": pa.array(numbers, mask=numbers == 77), "text": (numbers**2).astype(str)})
    assert written(table.to_reader(), format_name) == written(table.to_reader(9973), format_name)


def test_csv_alone_keeps_formulas_from_running():
    formulas, others = ["=cmd", "+A1", "-A", "@x", "\t=1", "-1+1", '=a,"b"'], ["+", "-", "-1.5e3", "a=b"]
    table = pa.table({"=name": formulas + others})
    rows = csv.reader(io.StringIO(written(table.to_reader(), "csv").decode()))
    assert [cell for [cell] in rows] == ["'" + own for own in ["=name", *formulas]] + others
    assert written(table.to_reader(), "tsv").startswith(b"=name\n=cmd\n+A1\n")
    assert parquet.read_table(io.BytesIO(written(table.to_reader(), "parquet"))) == table
