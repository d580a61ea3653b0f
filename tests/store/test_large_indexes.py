"""Changes that fill a row group within one transaction, at their real sizes."""

import duckdb
import numpy as np
import pytest
from indexes import ask, finished
from sequence_files import fasta, random_bases

from seeddb import Index
from seeddb.store.attach import ROW_GROUP_ROWS

ROWS = ROW_GROUP_ROWS + 500
LONG_TEXTS = (
    f"CREATE TABLE t AS SELECT repeat('x', if(i % 200 = 0, 300_000, 10)) AS x FROM range({ROWS}) r(i)"
)
WRONG_TEXTS = "SELECT count(*) FROM t WHERE x <> repeat('x', strlen(x))"


def test_a_transaction_reads_back_its_long_values(tmp_path):
    """In a file with a BLOCK_SIZE below the default, DuckDB 1.5 and 2.0 give wrong bytes here, or crash.

    Each value is right up to the end of the block in which it starts. After a COMMIT all are right.
    """
    index = Index(tmp_path / "i.seeddb").add(random_bases(1, 100), name="a")
    assert index.sql(f"{LONG_TEXTS}; {WRONG_TEXTS}", write=True).item() == 0
    with duckdb.connect() as connection:
        default = connection.sql("SELECT current_setting('default_block_size')::BIGINT").fetchall()
    assert ask(index.path, "SELECT block_size FROM pragma_database_size()") == default


@pytest.mark.slow
def test_more_genomes_than_a_row_group_holds(tmp_path):
    (tmp_path / "all.fa").write_bytes(fasta({f"g{n}": random_bases(n, 60) for n in range(ROWS)}))
    index = Index(tmp_path / "i.seeddb").add(tmp_path / "all.fa", each_record=True, translate=True)
    index.add(patterns=["1101101101"]).remove("g7")
    assert len(index.info(check=True)["genomes"]) == ROWS - 1


@pytest.fixture(scope="module")
def genomes(tmp_path_factory):
    folder, letters = tmp_path_factory.mktemp("large"), np.frombuffer(b"ACGT", np.uint8)
    for megabases in (1, 40, 100, 140, 200):
        bases = letters[np.random.default_rng(megabases).integers(0, 4, megabases * 10**6, np.uint8)]
        (folder / f"{megabases}.fa").write_bytes(b">x\n" + bases.tobytes() + b"\n")
    yield folder
    for path in folder.iterdir():
        path.unlink()


@pytest.mark.slow
@pytest.mark.parametrize("flag", ["--dense", "--sparse"])
@pytest.mark.parametrize("commands", [[(140,)], [(40, 100)], [(1,), (200,)]], ids=str)
def test_genomes_of_real_sizes(genomes, commands, flag):
    index = genomes / "large.seeddb"
    index.unlink(missing_ok=True)
    for sizes in commands:
        done = finished("index", index, *(genomes / f"{size}.fa" for size in sizes), flag, "--memory", "1GB")
        assert done.returncode == 0, done.stderr
    done = finished("info", index, "--check")
    assert done.returncode == 0, done.stderr
