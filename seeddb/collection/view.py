"""`seeddb view`: a saved run in any format that fits it, with no new search."""

import logging
import math
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from seeddb.collection.gene_tables import GENE_FORMATS, write_gene_table
from seeddb.collection.pair_tables import MIN_SHARED, Counts, Distances, write_distances
from seeddb.collection.saved import SavedPairs
from seeddb.collection.selection import Selection, select
from seeddb.errors import UsageError
from seeddb.io.formats.batch import Setting
from seeddb.io.formats.choice import HIT_FORMATS, TABLE_FORMATS, Format, choose, choose_format
from seeddb.io.formats.hits import with_genome_names
from seeddb.io.formats.names import fasta_names, prefix_names
from seeddb.io.formats.tables import write_table
from seeddb.io.output import check_output, open_output
from seeddb.io.precious import FastaTest, is_alignment_with
from seeddb.model.genome import Genome, Layout
from seeddb.query.options import Options
from seeddb.runtime.database import Database, limit
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.runtime.workspace import Room, keep_slice
from seeddb.search.saved import SavedHits, choose_saved_format
from seeddb.store.catalog import stored_genomes
from seeddb.store.file import Connection, reading
from seeddb.store.runs import COMMANDS, GENOMES, HITS, TYPES, StoredRun, stored_run
from seeddb.store.typed_region import parse_region
from seeddb.typing.saved import SavedTypes, holds_new_alleles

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
_TYPE_FORMATS = (*TABLE_FORMATS, FASTA, Format("profiles", (".profiles",)), *_DISTANCE_FORMATS)
_WITH_BASES = ("maf", "sam", "blast")


@dataclass(frozen=True)
class ViewRequest:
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
        """Return the format, if the arguments and the output suit it. No input may be overwritten."""
        chosen = choose(self.output, self.format, (*HIT_FORMATS, *_COLUMN_FORMATS, _ALN, *GENE_FORMATS))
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

    def checked_for_types(self, connection: Connection, inputs: list[Path]) -> Format:
        """Check the request against a run of `type`, and return its format."""
        chosen = choose(self.output, self.format, _TYPE_FORMATS)
        self.check_without_reference(chosen, TYPES)
        check_sequence_output(connection, self.output, inputs, holds_new_alleles if chosen == FASTA else None)
        return chosen

    def check_without_reference(self, chosen: Format, kind: str) -> None:
        """Refuse the arguments that only a run of `align` or `query` takes."""
        for name in ("region", "exclude", "core", "snps", "eqx", "cs", "genome_prefix"):
            if getattr(self, name) is not getattr(ViewRequest, name):
                flag = name.replace("_", "-")
                raise UsageError(f"--{flag} does not apply to a run of {COMMANDS[kind]}. Leave it out.")
        self._check_distances(chosen)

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


def view(index: Path, name: str, request: ViewRequest, resources: Resources) -> dict[str, Any]:
    """Write a saved run, and return the counts that `Index.view` documents."""
    with scratch_folder(resources.temp_dir) as scratch, reading(index) as connection:
        limit(connection, resources.threads, resources.database_memory, scratch / "spill")
        run = stored_run(connection, index, name)
        if run.kind == TYPES:
            chosen = request.checked_for_types(connection, [index])
            write_types(SavedTypes.of(connection, index, run, request.genomes), chosen, request, resources)
            return {}
        if run.kind == HITS:
            chosen = choose_saved_format(request.output, request.format, run.parameters["best"])
            request.check_without_reference(chosen, HITS)
            check_output(request.output, [index])
            SavedHits.of(connection, index, run, request.genomes).write(request.output, chosen)
            return {}
        chosen = request.checked(connection, [index], run.target, run.kind == GENOMES)
        if run.kind != GENOMES or (chosen in HIT_FORMATS and chosen.name != "maf"):
            saved = SavedPairs.of_run(connection, index, run, request.genomes)
            if run.kind == "tuples":
                _write_tuples(connection, run, request)
            else:
                _write_pairs(saved, run.kind == GENOMES, chosen, request, resources, scratch)
            return {}
        selection = select(connection, index, name, request.genomes, request.region, request.exclude)
        if chosen in GENE_FORMATS:
            write_gene_table(connection, selection, chosen.name, request.output, resources)
            return {}
        if chosen in _COLUMN_FORMATS:
            with open_output(request.output, blocked=chosen.name == "vcf") as file:
                return _write_columns(connection, selection, chosen, request, file, resources)
    from seeddb.collection.multiple.write import write_multiple

    with open_output(request.output) as file:
        write_multiple(selection, chosen.name, file, resources)
    return {}


def write_types(saved: SavedTypes, format: Format, request: ViewRequest, resources: Resources) -> None:
    with open_output(request.output) as file:
        if format in _DISTANCE_FORMATS:
            share = MIN_SHARED if request.min_shared is None else request.min_shared
            write_distances(
                _allele_distances(saved, share, resources), format.name, request.max_distance, file
            )
        elif format == FASTA:
            write_table(saved.new_alleles(), file, "fasta")
        elif format in TABLE_FORMATS:
            write_table(saved.table(), file, format.name, report=True)
        else:
            write_table(saved.profiles(), file, "tsv", report=True)


def _allele_distances(saved: SavedTypes, min_shared: float, resources: Resources) -> Distances:
    from seeddb.typing.profiles_kernel import compare_profiles

    numbers = saved.allele_numbers()

    def tile(rows: range, others: range) -> tuple[Counts, Counts]:
        return compare_profiles(numbers[rows.start : rows.stop], numbers[others.start : others.stop])

    least = max(1, math.ceil(round(min_shared * len(saved.loci), 9)))
    return Distances(saved.genomes, tile, least, ("differences", "loci"), resources.threads)


def _write_columns(
    connection: Connection,
    selection: Selection,
    format: Format,
    request: ViewRequest,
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
    saved: SavedPairs, label: bool, format: Format, request: ViewRequest, resources: Resources, scratch: Path
) -> None:
    """Write the saved hits with the writers of `query`. `label` adds the name of each row's query genome."""
    from seeddb.query.report.writing import HitRows, bit_scores

    run, several = saved.first_run, len(saved.runs) > 1
    if several and format.name != "paf" and format not in TABLE_FORMATS:
        raise UsageError(f"The {format.name} format takes one genome. Choose it with --genome.")
    if run.kind != "alignments" and format.holds == "alignments":
        raise UsageError(f"The run {run.name} has no gapped alignments. Save one with `query --align`.")
    flags = request.eqx, request.cs
    choose_format(request.output, request.format, run.kind == "alignments", *flags, request.genome_prefix)
    if several and format.name == "paf" and not request.genome_prefix:
        _tell_shared_names(saved.query)
    # The patterns shape no row, and those of amino acids would not be read as such.
    known = Options().keywords().keys() - {"patterns"}
    options = Options.from_keywords(**{key: value for key, value in run.parameters.items() if key in known})
    region = parse_region(saved.index, request.region, saved.target)
    names = [saved.target_name, *saved.genomes]
    prefixes = dict(zip(names, prefix_names(names))) if request.genome_prefix else None
    with_bases = any(flags) or format.name in _WITH_BASES
    with (
        closing(Database(resources.threads, resources.database_memory, scratch / "sorting")) as database,
        open_output(request.output) as file,
    ):
        no_codes = np.empty(0, np.uint8)
        target_codes = saved.target_codes(resources, scratch) if with_bases else no_codes
        for group in saved.groups(resources) if with_bases else [saved]:
            codes = target_codes, group.query_codes(resources, scratch) if with_bases else no_codes
            target, query = map(Genome, (run.target, run.query), _layouts(group, prefixes), codes)
            tables = (
                _result_columns(hits, run, options, group.genomes if label else [])
                for hits in group.hits(region)
            )
            room = Room(resources.stage_memory)
            rows = keep_slice(scratch / "hits.parquet", tables, resources.slice_memory, room)
            setting = Setting(target, query, *flags, partial(bit_scores, options, group.stored))
            HitRows(database, rows, options, target.layout, query.layout).write(
                file, format, setting, resources.threads
            )
            # The next group's bases take the room of these.
            del codes, query, setting


def _layouts(saved: SavedPairs, prefixes: dict[str, str] | None) -> tuple[Layout, Layout]:
    """Return the target's and the queries' sequences, named `genome.sequence` if there are `prefixes`."""
    if prefixes is None:
        return saved.target, saved.query
    of_target = pa.repeat(prefixes[saved.target_name], len(saved.target.names))
    of_queries = pa.array([prefixes[genome] for genome in saved.genomes]).take(saved.owners)
    return with_genome_names(saved.target, of_target), with_genome_names(saved.query, of_queries)


def _result_columns(hits: pa.Table, run: StoredRun, options: Options, genomes: list[str]) -> pa.Table:
    """Keep the columns that the search gave, since the writers write all that they find."""
    names = ["t", "q", "length", "score", "matches", "evalue"]
    names += ["query_length", "cigar", "unknown", "quality"] * options.align
    names += ["bases", "chain", "chain_score"] * options.chain
    if run.versions:
        names += ["frame"] * options.translate + ["primary", "rival_score", "supplementary"] * options.align
    rows = hits.select(names)
    return rows.add_column(0, "genome", pa.array(genomes).take(hits["genome"])) if genomes else rows


def _tell_shared_names(queries: Layout) -> None:
    if shared := [name for name, count in Counter(queries.names.to_pylist()).items() if count > 1]:
        log.warning(
            "Several genomes have a sequence named %s. --genome-prefix tells them apart.", min(shared)
        )


def _write_tuples(connection: Connection, run: StoredRun, request: ViewRequest) -> None:
    if request.region or request.eqx or request.cs or request.genome_prefix:
        raise UsageError("Tuples are written whole, as a table. For a part of them, ask the view `tuples`.")
    chosen = choose(request.output, request.format, TABLE_FORMATS)
    text = "SELECT * EXCLUDE (run) FROM _tuples WHERE run = ? ORDER BY tuple, member"
    with open_output(request.output) as file:
        write_table(connection.sql(text, params=[run.name]).to_arrow_reader(), file, chosen.name)
