"""`seeddb view`: a saved run in any format that fits it, with no new search."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa

from seeddb.collection.pair_tables import MIN_SHARED, write_distances
from seeddb.collection.selection import Selection, pair_runs, select
from seeddb.errors import UsageError
from seeddb.io.formats.choice import HIT_FORMATS, TABLE_FORMATS, Format, choose, choose_format
from seeddb.io.formats.names import fasta_names, prefix_names
from seeddb.io.formats.tables import as_reader, write_table
from seeddb.io.output import check_output, open_output
from seeddb.io.precious import FastaTest, is_alignment_with
from seeddb.runtime.database import limit
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.catalog import stored_genomes
from seeddb.store.file import Connection, reading
from seeddb.store.runs import GENOMES, StoredRun, stored_run

log = logging.getLogger(__name__)

FASTA = Format("fasta", (".fa", ".fasta", ".fna", ".fas", ".mfa"))
# These are written from the variants of all genomes, column by column of the reference.
_DISTANCE_FORMATS = (
    Format("distances", (".dist", ".distances")),
    Format("pairs", (".pairs",)),
    Format("clusters", (".clusters",)),
)
_COLUMN_FORMATS = (Format("vcf", (".vcf",)), FASTA, *_DISTANCE_FORMATS)
_ALN = Format("aln", (".aln",))
_WITH_BASES = ("maf", "sam", "blast")


@dataclass(frozen=True)
class Request:
    """The arguments of `view`."""

    output: Path | None = None
    format: str | None = None
    genomes: Sequence[str] = ()
    region: str | None = None
    exclude: Path | None = None
    core: float | None = None
    snps: bool = False
    eqx: bool = False
    cs: bool = False
    genome_prefix: bool = False
    max_distance: int | None = None
    min_shared: float | None = None

    def checked(self, connection: Connection, inputs: list[Path], reference: str, of_align: bool) -> Format:
        """The format, once the arguments and the output are found to suit it. `inputs` must stay."""
        chosen = choose(self.output, self.format, (*HIT_FORMATS, *_COLUMN_FORMATS, _ALN))
        if chosen not in HIT_FORMATS and not of_align:
            raise UsageError(
                f"The {chosen.name} format needs a run of `seeddb align`, not one of `seeddb query`."
            )
        given = {"--exclude": self.exclude, "--core": self.core is not None, "--snps": self.snps}
        for flag in (flag for flag, value in given.items() if value and chosen not in _COLUMN_FORMATS):
            raise UsageError(
                f"{flag} applies to vcf, fasta, distances, pairs and clusters only, not to {chosen.name}."
            )
        if self.core is not None and not 0 < self.core <= 1:
            raise UsageError(f"--core is a share of the genomes, above 0 and at most 1, not {self.core:g}.")
        self._check_distances(chosen)
        if (self.eqx or self.cs) and chosen.name not in ("paf", "sam"):
            raise UsageError(
                f"{'--eqx' if self.eqx else '--cs'} applies to PAF and SAM only, not to {chosen.name}."
            )
        if self.genome_prefix and chosen not in HIT_FORMATS:
            raise UsageError(f"--genome-prefix applies to MAF, PAF and the like, not to {chosen.name}.")
        is_alignment = (
            partial(is_alignment_with, fasta_names([reference])[0]) if chosen in (FASTA, _ALN) else None
        )
        check_sequence_output(connection, self.output, [*inputs, *filter(None, [self.exclude])], is_alignment)
        return chosen

    def _check_distances(self, chosen: Format) -> None:
        if self.min_shared is not None and chosen not in _DISTANCE_FORMATS:
            raise UsageError(
                f"--min-shared applies to distances, pairs and clusters only, not to {chosen.name}."
            )
        if self.min_shared is not None and not 0 <= self.min_shared <= 1:
            raise UsageError(f"--min-shared is a share, from 0 to 1, not {self.min_shared:g}.")
        if self.max_distance is not None and chosen.name not in ("pairs", "clusters"):
            raise UsageError(f"--max-distance applies to pairs and clusters only, not to {chosen.name}.")
        if self.max_distance is not None and self.max_distance < 0:
            raise UsageError(f"--max-distance must be 0 or more, not {self.max_distance}.")
        if self.max_distance is None and chosen.name == "clusters":
            raise UsageError("Clusters need --max-distance, the largest distance that links two genomes.")


def check_sequence_output(
    connection: Connection, path: Path | None, inputs: list[Path], is_earlier_output: FastaTest | None
) -> None:
    """Check an output as `check_output` does. A FASTA file that a genome came from is never replaced."""
    sources = {genome.source for genome in stored_genomes(connection).values()}
    check_output(path, inputs, None if path and path.name in sources else is_earlier_output)


def view(index: Path, name: str, request: Request, resources: Resources) -> dict[str, Any]:
    """Returns what `Index.view` does."""
    with scratch_folder(resources.temp_dir) as scratch, reading(index) as connection:
        limit(connection, resources.threads, resources.database_memory, scratch / "spill")
        run = stored_run(connection, index, name)
        chosen = request.checked(connection, [index], run.target, run.kind == GENOMES)
        if run.kind != GENOMES:
            runs = pair_runs(connection, index, run, request.genomes)
            _write_pairs(connection, index, runs, request, resources, label=False)
            return {}
        selection = select(connection, index, name, request.genomes, request.region, request.exclude)
        if chosen in _COLUMN_FORMATS:
            with open_output(request.output, blocked=chosen.name == "vcf") as file:
                return _write_columns(connection, selection, chosen, request, file, resources)
        if chosen.name not in ("maf", "aln"):
            runs = pair_runs(connection, index, run, request.genomes)
            if len(runs) > 1 and chosen.name != "paf" and chosen not in TABLE_FORMATS:
                raise UsageError(f"The {chosen.name} format takes one genome. Choose it with --genome.")
            _write_pairs(connection, index, runs, request, resources, label=True)
            return {}
    from seeddb.collection.multiple.write import write_multiple

    with open_output(request.output) as file:
        write_multiple(selection, chosen.name, file, resources)
    return {}


def _write_columns(
    connection: Connection,
    selection: Selection,
    format: Format,
    request: Request,
    file: BinaryIO,
    resources: Resources,
) -> dict[str, Any]:
    from seeddb.collection import columns
    from seeddb.collection.distances import substitution_distances
    from seeddb.collection.vcf import write_vcf

    if format.name == "vcf":
        return {"records": write_vcf(connection, selection, request.core, request.snps, file, resources)}
    if format in _DISTANCE_FORMATS:
        share = MIN_SHARED if request.min_shared is None else request.min_shared
        distances = substitution_distances(connection, selection, resources, request.core, share)
        write_distances(distances, format.name, request.max_distance, file)
        return {}
    kept = columns.kept_columns(connection, selection, request.core)
    written = kept & columns.varying_columns(connection, selection, resources) if request.snps else kept
    columns.write_fasta(connection, selection, written, file, resources)
    if not request.snps:
        return {"columns": written.size}
    constant = columns.count_bases(connection, selection, kept - written)
    counts = ",".join(map(str, constant.values()))
    log.info("%s columns vary. The constant sites of A, C, G and T: -fconst %s", f"{written.size:,}", counts)
    return {"columns": written.size, "constant_sites": constant}


def _write_pairs(
    connection: Connection,
    index: Path,
    runs: list[StoredRun],
    request: Request,
    resources: Resources,
    label: bool,
) -> None:
    from seeddb.collection.saved import saved_results

    if runs[0].kind == "tuples":
        _write_tuples(connection, runs[0], request)
        return
    if (
        runs[0].kind != "alignments"
        and choose(request.output, request.format, HIT_FORMATS).holds == "alignments"
    ):
        raise UsageError(f"The run {runs[0].name} has no gapped alignments. Save one with `query --align`.")
    flags = request.eqx, request.cs
    chosen = choose_format(
        request.output, request.format, runs[0].kind == "alignments", *flags, request.genome_prefix
    )
    genomes = [runs[0].target, *(run.query for run in runs)]
    chosen = replace(chosen, prefixes=dict(zip(genomes, prefix_names(genomes))))
    if len(runs) > 1 and chosen.name == "paf" and not request.genome_prefix:
        _tell_shared_names(connection, runs)
    with saved_results(connection, index, resources) as saved, open_output(request.output) as file:
        with_bases = any(flags) or chosen.name in _WITH_BASES
        results = (saved.read(run, request.region, with_bases, label) for run in runs)
        if chosen in TABLE_FORMATS:
            readers = (result.table() for result in results)
            tables = (pa.table(rows) for own in readers for rows in chain([own.schema.empty_table()], own))
            write_table(as_reader(tables), file, chosen.name)
        for result in results:
            result.write(file, chosen, *flags)


def _tell_shared_names(connection: Connection, runs: list[StoredRun]) -> None:
    text = (
        "SELECT sequence FROM _run_sequences WHERE role = 'query' AND run IN (SELECT unnest(?)) "
        "GROUP BY sequence HAVING count(*) > 1 ORDER BY sequence LIMIT 1"
    )
    for (name,) in connection.sql(text, params=[[run.name for run in runs]]).fetchall():
        log.warning("Several genomes have a sequence named %s. --genome-prefix tells them apart.", name)


def _write_tuples(connection: Connection, run: StoredRun, request: Request) -> None:
    if request.region or request.eqx or request.cs or request.genome_prefix:
        raise UsageError("Tuples are written whole, as a table. For a part of them, ask the view `tuples`.")
    chosen = choose(request.output, request.format, TABLE_FORMATS)
    text = "SELECT * EXCLUDE (run) FROM _tuples WHERE run = ? ORDER BY tuple, member"
    with open_output(request.output) as file:
        write_table(connection.sql(text, params=[run.name]).to_arrow_reader(), file, chosen.name)
