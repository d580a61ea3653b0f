"""Runs `lift` for one genome after another, so that memory does not grow with their number."""

import logging
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from seeddb.collection.saved import aligned_genomes
from seeddb.collection.selection import pair_runs
from seeddb.collection.view import FASTA, check_sequence_output
from seeddb.errors import InputError, UsageError
from seeddb.genes.lifting import writing
from seeddb.genes.lifting.features import FeatureFile, read_features
from seeddb.genes.lifting.nesting import nest
from seeddb.genes.lifting.placing import PLACES, located, place
from seeddb.genes.lifting.shelf import Shelf, sorted_on_disk
from seeddb.io.formats.choice import TABLE_FORMATS, Format, choose
from seeddb.io.formats.names import prefix_names
from seeddb.io.formats.tables import as_reader, write_table
from seeddb.io.output import check_output, is_stream, open_output
from seeddb.model.genome import Codes, Layout
from seeddb.runtime.database import limit
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.catalog import stored_genomes
from seeddb.store.file import Connection, reading
from seeddb.store.loading import fitting_codes
from seeddb.store.runs import StoredRun, run_layouts, stored_run

log = logging.getLogger(__name__)

_ANNOTATIONS = Format("bed", (".bed",)), Format("gff", (".gff", ".gff3")), Format("gtf", (".gtf",))


@dataclass(frozen=True)
class Request:
    """The arguments of `lift`. If `written` is false, only `unlifted` is written."""

    file: Path
    genomes: Sequence[str]
    min_coverage: float
    written: bool
    output: Path | None
    format: str | None
    unlifted: Path | None


@dataclass(frozen=True)
class _Lifted:
    genome: str
    batches: Iterator[pl.DataFrame]
    codes: Codes | None


def lift(
    index: Path,
    name: str,
    request: Request,
    resources: Resources,
    keep: Callable[[pl.DataFrame], object] = len,
) -> None:
    """Lift and write the features. `keep` is given the table of each genome, some lines at a time."""
    if not 0 <= request.min_coverage <= 1:
        raise UsageError(f"--min-coverage is a share from 0 to 1, not {request.min_coverage:g}.")
    with ExitStack() as stack:
        scratch = stack.enter_context(scratch_folder(resources.temp_dir))
        connection = stack.enter_context(reading(index))
        limit(connection, resources.threads, resources.database_memory, scratch / "spill")
        runs = pair_runs(connection, index, stored_run(connection, index, name), request.genomes)
        if not all(run.parameters.get("chain") for run in runs):
            remedy = "Save one with `seeddb query --net`, or use `seeddb align`"
            raise InputError.at(index, f"the run {name} has no chains", remedy)
        features = read_features(request.file, scratch)
        format = _checked_format(connection, index, features, request)
        file = stack.enter_context(open_output(request.output)) if request.written else None
        rest = stack.enter_context(open_output(request.unlifted)) if request.unlifted else None
        for output, kind in ((file, format.name), (rest, features.format)):
            if output:
                output.write(writing.HEADERS.get(kind, b""))
        genomes = _lifted(connection, index, runs, features, request, format == FASTA, resources, scratch)
        reasons: Counter[str | None] = Counter()
        names = [run.query for run in runs]
        prefixes = {name: f"{prefix}." for name, prefix in zip(names, prefix_names(names)) if len(runs) > 1}

        def batches(lifted: _Lifted) -> Iterator[pl.DataFrame]:
            """Yield a genome's batches, after counting each and writing its unlifted lines."""
            for rows in lifted.batches:
                if rest:
                    writing.write_unlifted(rows, features.format, lifted.genome, rest)
                table = writing.feature_table(rows, lifted.genome)
                reasons.update(dict(table["reason"].value_counts().rows()))
                keep(table)
                yield table if format in TABLE_FORMATS else rows

        if file and format in TABLE_FORMATS:
            tables = (table.to_arrow() for lifted in genomes for table in batches(lifted))
            write_table(as_reader(tables), file, format.name)
        for lifted in genomes:
            prefix = prefixes.get(lifted.genome, "")
            if file and format == FASTA and lifted.codes is not None:
                writing.write_sequences(batches(lifted), lifted.codes, prefix, file, scratch)
            else:
                for rows in batches(lifted):
                    if file:
                        writing.write_lifted(rows, format.name, lifted.genome, prefix, file)
    _tell(reasons, request)


def _checked_format(connection: Connection, index: Path, features: FeatureFile, request: Request) -> Format:
    given = next(format for format in _ANNOTATIONS if format.name == features.format)
    choices = given, *(format for format in _ANNOTATIONS if format != given), FASTA, *TABLE_FORMATS
    chosen = choose(request.output, request.format, choices)
    if chosen in _ANNOTATIONS and chosen != given:
        raise UsageError(
            f"{features.label} is {given.name}, and lift does not turn that into {chosen.name}. "
            f"Choose {given.name}, fasta, or a table such as tsv."
        )
    inputs = [index, request.file]
    check_sequence_output(
        connection, request.output, inputs, writing.is_lifted_fasta if chosen == FASTA else None
    )
    check_output(request.unlifted, inputs)
    files = [path.resolve() for path in (request.output, request.unlifted) if path and not is_stream(path)]
    if len(set(files)) < len(files):
        raise UsageError(f"-o and --unlifted are both {request.output}. Give each a file of its own.")
    return chosen


def _lifted(
    connection: Connection,
    index: Path,
    runs: list[StoredRun],
    features: FeatureFile,
    request: Request,
    needs_bases: bool,
    resources: Resources,
    scratch: Path,
) -> Iterator[_Lifted]:
    layout = run_layouts(connection, runs[0].name)[0]
    bundles, target = Shelf(scratch / "bundles", nest(features, runs[0].target, layout)), None
    progress = Progress("lifting", len(runs))
    for run in runs:
        try:
            stored = aligned_genomes(connection, index, run)
        except InputError as error:
            if {run.target, run.query} <= stored_genomes(connection).keys():
                cause = f"{run.target} or {run.query} was replaced after the run {run.name}"
                raise InputError.at(index, cause, "Save the run again") from error
            if needs_bases:
                raise
            log.warning("The index lacks the bases that %s aligned, so there are no identities.", run.name)
            bases = None
        else:
            target = fitting_codes(connection, stored[0], resources, scratch) if target is None else target
            bases = target, fitting_codes(connection, stored[1], resources, scratch, len(target))
        layouts = run_layouts(connection, run.name)
        places = place(connection, run.name, layouts, bases, bundles, request.min_coverage)
        batches = _located(features, sorted_on_disk(places, "in_file", scratch), layouts[1])
        yield _Lifted(run.query, batches, bases[1] if bases else None)
        progress.advance(1)


def _located(
    features: FeatureFile, places: Generator[pl.DataFrame, None, None], layout: Layout
) -> Iterator[pl.DataFrame]:
    """Pair the rows of the file with their places, which come in the same order and in other batches."""
    waiting = pl.DataFrame(schema=PLACES)
    with closing(places):
        for rows in features.batches:
            while len(waiting) < len(rows):
                waiting = pl.concat([waiting, next(places)])
            yield located(rows, waiting[: len(rows)], layout)
            waiting = waiting[len(rows) :]


def _tell(reasons: Counter[str | None], request: Request) -> None:
    total, lifted = reasons.total(), reasons.pop(None, 0)
    listing = ", ".join(f"{reason} {count:,}" for reason, count in sorted(reasons.items()))
    rest = f" Not lifted: {listing}." if reasons else ""
    hint = " --unlifted FILE keeps those." if reasons and not request.unlifted else ""
    log.info("Lifted %s of %s features.%s%s", f"{lifted:,}", f"{total:,}", rest, hint)
