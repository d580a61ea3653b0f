"""The command: one genome after another, so that memory does not grow with their number."""

import logging
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import polars as pl
import pyarrow as pa

from seeddb.collection.saved import aligned_genomes
from seeddb.collection.selection import pair_runs
from seeddb.collection.view import FASTA, check_sequence_output
from seeddb.errors import InputError, UsageError
from seeddb.genes.lifting import writing
from seeddb.genes.lifting.nesting import nest
from seeddb.genes.lifting.placing import place
from seeddb.io.formats.choice import TABLE_FORMATS, Format, choose
from seeddb.io.formats.names import prefix_names
from seeddb.io.formats.tables import as_reader, write_table
from seeddb.io.output import check_output, is_stream, open_output
from seeddb.io.tables.feature_lines import Features, read_features
from seeddb.model.genome import Codes
from seeddb.runtime.database import limit
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.file import Connection, reading
from seeddb.store.loading import fitting_codes
from seeddb.store.runs import StoredRun, run_layouts, stored_run

log = logging.getLogger(__name__)

_ANNOTATIONS = Format("bed", (".bed",)), Format("gff", (".gff", ".gff3")), Format("gtf", (".gtf",))


@dataclass(frozen=True)
class Request:
    """The arguments of `lift`. Unless `written`, there is no output but for `unlifted`."""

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
    rows: pl.DataFrame
    codes: Codes | None


def lift(
    index: Path,
    name: str,
    request: Request,
    resources: Resources,
    keep: Callable[[pl.DataFrame], object] = len,
) -> None:
    """`keep` is given each genome's table."""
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
        features = read_features(request.file)
        format = _checked_format(connection, index, features, request)
        file = stack.enter_context(open_output(request.output)) if request.written else None
        rest = stack.enter_context(open_output(request.unlifted)) if request.unlifted else None
        for own, kind in ((file, format.name), (rest, features.format)):
            if own:
                own.write(writing.HEADERS.get(kind, b""))
        genomes = _lifted(connection, index, runs, features, request, format == FASTA, resources, scratch)
        reasons: Counter[str | None] = Counter()
        names = [run.query for run in runs]
        prefixes = {name: f"{prefix}." for name, prefix in zip(names, prefix_names(names)) if len(runs) > 1}

        def tables() -> Iterator[pa.Table]:
            for lifted in genomes:
                _write(lifted, features, format, prefixes.get(lifted.genome, ""), file, rest)
                table = writing.feature_table(lifted.rows, lifted.genome)
                reasons.update(dict(table["reason"].value_counts().rows()))
                keep(table)
                yield table.to_arrow()

        if file and format in TABLE_FORMATS:
            write_table(as_reader(tables()), file, format.name)
        else:
            deque(tables(), 0)
    _tell(reasons, request)


def _checked_format(connection: Connection, index: Path, features: Features, request: Request) -> Format:
    given = next(own for own in _ANNOTATIONS if own.name == features.format)
    choices = given, *(own for own in _ANNOTATIONS if own != given), FASTA, *TABLE_FORMATS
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
    features: Features,
    request: Request,
    needs_bases: bool,
    resources: Resources,
    scratch: Path,
) -> Iterator[_Lifted]:
    layout = run_layouts(connection, runs[0].name)[0]
    nesting, target = nest(features.rows, layout), None
    if len(features.rows) and nesting.reasons.eq_missing("unknown_sequence").all():
        cause = f"{runs[0].target} has no sequence {features.rows['sequence'][0]}, nor any other of this file"
        raise InputError.at(
            features.label, cause, f"Name the sequences as it does, such as {layout.names[0]}"
        )
    progress = Progress("lifting", len(runs))
    for run in runs:
        try:
            stored = aligned_genomes(connection, index, run)
        except InputError:
            if needs_bases:
                raise
            log.warning("The index lacks the bases that %s aligned, so there are no identities.", run.name)
            bases = None
        else:
            target = fitting_codes(connection, stored[0], resources, scratch) if target is None else target
            bases = target, fitting_codes(connection, stored[1], resources, scratch, len(target))
        layouts = run_layouts(connection, run.name)
        rows = place(connection, run.name, layouts, bases, features.rows, nesting, request.min_coverage)
        yield _Lifted(run.query, rows, bases[1] if bases else None)
        progress.advance(1)


def _write(
    lifted: _Lifted,
    features: Features,
    format: Format,
    prefix: str,
    file: BinaryIO | None,
    rest: BinaryIO | None,
) -> None:
    if file and format == FASTA and lifted.codes is not None:
        writing.write_sequences(lifted.rows, lifted.codes, prefix, file)
    elif file and format in _ANNOTATIONS:
        writing.write_lifted(lifted.rows, format.name, lifted.genome, prefix, file)
    if rest:
        writing.write_unlifted(lifted.rows, features.format, lifted.genome, rest)


def _tell(reasons: Counter[str | None], request: Request) -> None:
    total, lifted = reasons.total(), reasons.pop(None, 0)
    listing = ", ".join(f"{reason} {count:,}" for reason, count in sorted(reasons.items()))
    rest = f" Not lifted: {listing}." if reasons else ""
    hint = " --unlifted FILE keeps those." if reasons and not request.unlifted else ""
    log.info("Lifted %s of %s features.%s%s", f"{lifted:,}", f"{total:,}", rest, hint)
