"""A saved run of `type` as a table, as new alleles, or as distances between its genomes."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from seeddb.collection.pair_tables import MIN_SHARED, Counts, Distances, write_distances
from seeddb.collection.view import _DISTANCE_FORMATS as DISTANCE_FORMATS
from seeddb.collection.view import (
    FASTA,
    ViewRequest,
    check_sequence_output,
)
from seeddb.io.formats.choice import TABLE_FORMATS, Format, choose
from seeddb.io.formats.tables import as_reader, write_table
from seeddb.io.inputs import InputFile
from seeddb.io.output import open_output
from seeddb.runtime.database import sql_text
from seeddb.store.attach import Connection
from seeddb.store.members import chosen_members, run_sequences
from seeddb.store.runs import StoredRun

_PROFILES = Format("profiles", (".profiles",))
_CELLS_AT_ONCE = 1 << 21
_NEW_ALLELE = re.compile(r">\S+_[0-9a-f]{32}|[ACGT]*")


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
        return as_reader(self._with_types(genomes) for genomes in self._groups())

    def write(self, format: Format, request: ViewRequest, threads: int) -> None:
        with open_output(request.output) as file:
            if format in DISTANCE_FORMATS:
                self._write_distances(format, request, file, threads)
            elif format == FASTA:
                write_table(self._ask("new_allele_records", self.genomes).to_reader(), file, "fasta")
            elif format == _PROFILES:
                write_table(
                    as_reader(self._by_locus(part, "allele") for part in self._groups()), file, "tsv", True
                )
            else:
                write_table(self.table(), file, format.name, report=True)

    def _groups(self) -> Iterator[list[str]]:
        step = max(1, _CELLS_AT_ONCE // len(self.loci))
        return (self.genomes[first : first + step] for first in range(0, len(self.genomes) or 1, step))

    def _ask(self, query: str, genomes: list[str]) -> pa.Table:
        """Run a query of sql/typing/, which sees the genomes as `chosen(rank, genome)`."""
        chosen = pa.table({"rank": np.arange(len(genomes)), "genome": pa.array(genomes, pa.string())})
        self.connection.register("chosen", chosen)
        return self.connection.sql(sql_text(f"typing/{query}"), params={"run": self.run}).to_arrow_table()

    def _by_locus(self, genomes: list[str], column: str) -> pa.Table:
        cells = self._ask("cells", genomes)[column].combine_chunks()
        columns = [cells[rank * len(genomes) :][: len(genomes)] for rank in range(len(self.loci))]
        return pa.table([pa.array(genomes, pa.string()), *columns], ["genome", *self.loci])

    def _with_types(self, genomes: list[str]) -> pa.Table:
        table, types = self._by_locus(genomes, "call"), self._ask("chosen_types", genomes)
        table = table.add_column(1, "ST", types["ST"])
        return pa.table([*table.columns, *types.columns[1:]], table.schema.names + types.schema.names[1:])

    def _write_distances(self, format: Format, request: ViewRequest, file: BinaryIO, threads: int) -> None:
        from seeddb.typing.profiles_kernel import compare_profiles

        profiles = np.full((len(self.genomes), len(self.loci)), -1, np.int32)
        numbers = self._ask("allele_numbers", self.genomes)
        for rows in numbers.to_batches():
            genome, locus, number = (column.to_numpy() for column in rows.columns)
            profiles[genome, locus] = number

        def tile(rows: range, others: range) -> tuple[Counts, Counts]:
            return compare_profiles(profiles[rows.start : rows.stop], profiles[others.start : others.stop])

        share = MIN_SHARED if request.min_shared is None else request.min_shared
        least = max(1, math.ceil(round(share * len(self.loci), 9)))
        distances = Distances(self.genomes, tile, least, ("differences", "loci"), threads)
        write_distances(distances, format.name, request.max_distance, file)


def checked_format(connection: Connection, request: ViewRequest, inputs: list[Path]) -> Format:
    """Return the format for a run of `type`, if the arguments and the output suit it."""
    chosen = choose(request.output, request.format, (*TABLE_FORMATS, FASTA, _PROFILES, *DISTANCE_FORMATS))
    request._check_distances(chosen)
    check_sequence_output(connection, request.output, inputs, _holds_new_alleles if chosen == FASTA else None)
    return chosen


def _holds_new_alleles(source: InputFile) -> bool:
    rest = ""
    for block in source.text():
        *lines, rest = (rest + block).split("\n")
        if not all(map(_NEW_ALLELE.fullmatch, lines)):
            return False
    return True
