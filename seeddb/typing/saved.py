"""A saved run of `type` as tables, and as numbers for the distances between its genomes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.io.formats.tables import as_reader
from seeddb.io.inputs import InputFile
from seeddb.runtime.database import sql_text
from seeddb.store.attach import Connection
from seeddb.store.members import chosen_members, run_sequences
from seeddb.store.runs import StoredRun

_CELLS_AT_ONCE = 1 << 20
_NEW_ALLELE_LINE = re.compile(r">\S+_[0-9a-f]{32}|[ACGT]*")


@dataclass(frozen=True)
class SavedTypes:
    """Some genomes of a run of `type`, in alphabetical order."""

    connection: Connection
    run: str
    genomes: list[str]
    loci: list[str]

    @classmethod
    def of(cls, connection: Connection, index: Path, run: StoredRun, genomes: Sequence[str]) -> "SavedTypes":
        chosen = chosen_members(connection, index, run, genomes)
        return cls(connection, run.name, chosen, run_sequences(connection, run.name))

    def table(self) -> pa.RecordBatchReader:
        """Return a row for each genome, with its ST and each locus as the program `mlst` writes it."""
        return as_reader(map(self._with_types, self._groups()))

    def profiles(self) -> pa.RecordBatchReader:
        """Return a row for each genome, with the name of its allele at each locus."""
        return as_reader(self._by_locus(genomes, "allele") for genomes in self._groups())

    def new_alleles(self) -> pa.RecordBatchReader:
        """Return the name and the bases of each new allele."""
        return self._ask("new_allele_records", self.genomes).to_arrow_reader(_CELLS_AT_ONCE // 64)

    def allele_numbers(self) -> NDArray[np.int32]:
        """Return a matrix of genomes by loci, with one number for equal alleles, and -1 for none."""
        numbers = np.full((len(self.genomes), len(self.loci)), -1, np.int32)
        for rows in self._ask("allele_numbers", self.genomes).to_arrow_reader(_CELLS_AT_ONCE):
            genome, locus, number = (column.to_numpy() for column in rows.columns)
            numbers[genome, locus] = number
        return numbers

    def _groups(self) -> Iterator[list[str]]:
        step = max(1, _CELLS_AT_ONCE // len(self.loci))
        return (self.genomes[first : first + step] for first in range(0, len(self.genomes), step))

    def _ask(self, query: str, genomes: list[str]) -> duckdb.DuckDBPyRelation:
        """Run a query of sql/typing/, which sees the genomes as `chosen(rank, genome)`."""
        chosen = pa.table({"rank": np.arange(len(genomes)), "genome": pa.array(genomes, pa.string())})
        self.connection.register("chosen", chosen)
        return self.connection.sql(sql_text(f"typing/{query}"), params={"run": self.run})

    def _by_locus(self, genomes: list[str], column: str) -> pa.Table:
        cells = self._ask("cells", genomes).to_arrow_table()[column].combine_chunks()
        columns = [cells[rank * len(genomes) :][: len(genomes)] for rank in range(len(self.loci))]
        return pa.table([pa.array(genomes, pa.string()), *columns], ["genome", *self.loci])

    def _with_types(self, genomes: list[str]) -> pa.Table:
        table, types = self._by_locus(genomes, "call"), self._ask("chosen_types", genomes).to_arrow_table()
        table = table.add_column(1, "ST", types["ST"])
        return pa.table([*table.columns, *types.columns[1:]], table.schema.names + types.schema.names[1:])


def holds_new_alleles(source: InputFile) -> bool:
    """Whether a FASTA file has only records as `new_alleles` names them, so that it may be written again."""
    rest = ""
    for block in source.text():
        *lines, rest = (rest + block).split("\n")
        if not all(map(_NEW_ALLELE_LINE.fullmatch, lines)):
            return False
    return True
