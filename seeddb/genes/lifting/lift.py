"""Runs `lift` for one group of genomes after another, so that memory does not grow with their number."""

import logging
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from seeddb.collection.saved import SavedPairs
from seeddb.collection.view import FASTA, check_sequence_output
from seeddb.errors import InputError, UsageError
from seeddb.genes.lifting import sequences, writing
from seeddb.genes.lifting.coding import CodingLines
from seeddb.genes.lifting.features import FeatureFile, read_features
from seeddb.genes.lifting.nesting import BUNDLE_ROWS, nest
from seeddb.genes.lifting.placing import PLACES, located, place
from seeddb.genes.lifting.shelf import Shelf, sorted_on_disk
from seeddb.io.formats.choice import TABLE_FORMATS, Format, choose
from seeddb.io.formats.names import prefix_names
from seeddb.io.formats.tables import as_reader, write_table
from seeddb.io.output import check_output, is_stream, open_output
from seeddb.model.genome import Layout
from seeddb.runtime.database import limit
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.catalog import stored_genomes
from seeddb.store.file import Connection, reading
from seeddb.store.runs import GENOMES, stored_run

log = logging.getLogger(__name__)

_ANNOTATIONS = Format("bed", (".bed",)), Format("gff", (".gff", ".gff3")), Format("gtf", (".gtf",))
_SEQUENCES = FASTA, Format("cds", (".ffn", ".cds")), Format("protein", (".faa", ".pep"))


@dataclass(frozen=True)
class LiftRequest:
    """The arguments of `lift`. If `written` is false, only `unlifted` is written."""

    file: Path
    genomes: Sequence[str]
    min_coverage: float
    written: bool
    output: Path | None
    format: str | None
    unlifted: Path | None


def lift(
    index: Path,
    name: str,
    request: LiftRequest,
    resources: Resources,
    keep: Callable[[pl.DataFrame], object] = len,
) -> None:
    """Lift and write the features. `keep` is given their table, some lines at a time."""
    if not 0 <= request.min_coverage <= 1:
        raise UsageError(f"--min-coverage is a share from 0 to 1, not {request.min_coverage:g}.")
    with ExitStack() as stack:
        scratch = stack.enter_context(scratch_folder(resources.temp_dir))
        connection = stack.enter_context(reading(index))
        limit(connection, resources.threads, resources.database_memory, scratch / "spill")
        run = stored_run(connection, index, name)
        saved = SavedPairs.of_run(connection, index, run, request.genomes)
        if not saved.first_run.parameters.get("chain"):
            remedy = "Save one with `seeddb query --net`, or use `seeddb align`"
            raise InputError.at(index, f"the run {name} has no chains", remedy)
        features = read_features(request.file, scratch)
        format = _checked_format(connection, index, features, request)
        file = stack.enter_context(open_output(request.output)) if request.written else None
        rest = stack.enter_context(open_output(request.unlifted)) if request.unlifted else None
        for output, kind in ((file, format.name), (rest, features.format)):
            if output:
                output.write(writing.HEADERS.get(kind, b""))
        align_run = name if run.kind == GENOMES else None
        groups = _lifted(saved, align_run, features, request.min_coverage, format, resources, scratch)
        reasons, swollen = Counter[str | None](), []

        def counted(batches: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
            """Yield the batches, after counting each and writing its unlifted lines."""
            for rows in batches:
                if rest:
                    writing.write_unlifted(rows, features.format, rest)
                table = writing.feature_table(rows)
                reasons.update(dict(table["reason"].value_counts().rows()))
                swollen.append((table["inserted"] > table["target_end"] - table["target_start"]).sum())
                keep(table)
                yield table if format in TABLE_FORMATS else rows

        if file and format in TABLE_FORMATS:
            tables = (table.to_arrow() for batches, _ in groups for table in counted(batches))
            write_table(as_reader(tables), file, format.name)
        for batches, source in groups:
            if file and source:
                sequences.write_sequences(counted(batches), source, format.name, file, scratch)
            else:
                for rows in counted(batches):
                    if file:
                        writing.write_lifted(rows, format.name, len(saved.genomes) > 1, file)
            # The next group's bases take the room of these.
            del source
    _tell(reasons, int(sum(swollen)), request)


def _checked_format(
    connection: Connection, index: Path, features: FeatureFile, request: LiftRequest
) -> Format:
    given = next(format for format in _ANNOTATIONS if format.name == features.format)
    choices = given, *(format for format in _ANNOTATIONS if format != given), *_SEQUENCES, *TABLE_FORMATS
    chosen = choose(request.output, request.format, choices)
    if chosen in _ANNOTATIONS and chosen != given:
        raise UsageError(
            f"{features.label} is {given.name}, and lift does not turn that into {chosen.name}. "
            f"Choose {given.name}, fasta, cds, protein, or a table such as tsv."
        )
    inputs = [index, request.file]
    check_sequence_output(
        connection, request.output, inputs, sequences.is_lifted_fasta if chosen in _SEQUENCES else None
    )
    check_output(request.unlifted, inputs)
    files = [path.resolve() for path in (request.output, request.unlifted) if path and not is_stream(path)]
    if len(set(files)) < len(files):
        raise UsageError(f"-o and --unlifted are both {request.output}. Give each a file of its own.")
    return chosen


def _lifted(
    saved: SavedPairs,
    align_run: str | None,
    features: FeatureFile,
    min_coverage: float,
    format: Format,
    resources: Resources,
    scratch: Path,
) -> Iterator[tuple[Iterator[pl.DataFrame], sequences.LiftedBases | None]]:
    """Yield the located rows of each group of genomes, and for FASTA their bases.

    The rows of a group of several genomes fit in one bundle.
    """
    bundles, run = Shelf(scratch / "bundles", nest(features, saved.target_name, saved.target)), saved.runs[0]
    needs_bases = format in _SEQUENCES
    if not saved.stored and {saved.target_name, *saved.genomes} <= stored_genomes(saved.connection).keys():
        cause = f"{saved.target_name} or {saved.genomes[0]} was replaced after the run {run}"
        raise InputError.at(saved.index, cause, "Save the run again")
    if not saved.stored and not needs_bases:
        log.warning("The index lacks the bases that %s aligned, so there are no identities or states.", run)
    target = saved.target_codes(resources, scratch) if saved.stored or needs_bases else None
    coding = None if target is None or not saved.stored else CodingLines.of(saved, features, target)
    if format in _SEQUENCES[1:] and saved.stored and not coding:
        raise InputError.at(features.label, "there is no CDS on the reference", "Choose --format fasta")
    prefixes = [f"{prefix}." * (len(saved.genomes) > 1) for prefix in prefix_names(saved.genomes)]
    labels, count = (
        pl.DataFrame({"genome": saved.genomes, "prefix": prefixes}),
        features.rows,
    )
    progress = Progress("lifting", len(labels))
    for group in saved.groups(resources, BUNDLE_ROWS // max(count, 1)):
        bases = None if target is None else (target, group.query_codes(resources, scratch))
        places = (place(group, bases, bundle, count, min_coverage) for bundle in bundles)
        members = labels[progress.done : progress.done + len(group.genomes)]
        batches = features.batches if len(members) == 1 else [pl.concat(features.batches)]
        copies = (members.join(rows, how="cross", maintain_order="left_right") for rows in batches)
        states = coding.states(group, align_run, *bases) if coding and bases else None
        of_lines = coding.line_states(states) if coding and states is not None else None
        rows = _located(copies, sorted_on_disk(places, "in_file", scratch), group.query, of_lines)
        stretches = coding.stretches if coding else None
        yield rows, sequences.LiftedBases(bases[1], stretches, states) if bases and needs_bases else None
        bases = None
        progress.advance(len(members))


def _located(
    batches: Iterator[pl.DataFrame],
    places: Generator[pl.DataFrame, None, None],
    layout: Layout,
    states: pl.DataFrame | None,
) -> Iterator[pl.DataFrame]:
    """Pair the rows of the file with their places, which come in the same order and in other batches."""
    waiting = pl.DataFrame(schema=PLACES)
    with closing(places):
        for rows in batches:
            while len(waiting) < len(rows):
                waiting = pl.concat([waiting, next(places)])
            found = located(rows, waiting[: len(rows)], layout)
            if states is None:
                yield found.with_columns(state=pl.lit(None, pl.String))
            else:
                near = states.filter(pl.col("number").is_between(rows["number"].min(), rows["number"].max()))
                yield found.join(near, on=["genome", "number"], how="left", maintain_order="left")
            waiting = waiting[len(rows) :]


def _tell(reasons: Counter[str | None], swollen: int, request: LiftRequest) -> None:
    if swollen:
        log.warning(
            "Insertions more than double %s of the lifted features. A table has them, under `inserted`.",
            f"{swollen:,}",
        )
    total, lifted = reasons.total(), reasons.pop(None, 0)
    listing = ", ".join(f"{reason} {count:,}" for reason, count in sorted(reasons.items()))
    rest = f" Not lifted: {listing}." if reasons else ""
    hint = " --unlifted FILE keeps those." if reasons and not request.unlifted else ""
    log.info("Lifted %s of %s features.%s%s", f"{lifted:,}", f"{total:,}", rest, hint)
