"""The method of `Index` that looks up genes, probes and proteins."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from seeddb.api.arguments import FilePath, listed
from seeddb.errors import UsageError
from seeddb.model.keywords import Machine
from seeddb.runtime.resources import Resources

if TYPE_CHECKING:
    import polars as pl

    from seeddb.search.hits import Hits
    from seeddb.search.options import SearchOptions
    from seeddb.search.queries import Queries
    from seeddb.search.saved import SavedHits
    from seeddb.search.summary import PresenceTable


@dataclass(frozen=True)
class SearchOutput:
    """Where and how the result of a search is written. Without a `path` it is not."""

    path: Path | None
    format: str | None
    eqx: bool
    cs: bool
    genome_prefix: bool


class Searching:
    path: Path

    def search(
        self,
        queries: Queries,
        *,
        genomes: Iterable[str] | None = None,
        evalue: float | None = None,
        max_hits: int | None = None,
        mismatches: int | None = None,
        summary: bool = False,
        best: bool = False,
        min_identity: float | None = None,
        min_coverage: float | None = None,
        keep_low_complexity: bool = False,
        translate: bool = False,
        code: int | None = None,
        save: str | None = None,
        replace: bool = False,
        output: FilePath | None = None,
        format: str | None = None,
        eqx: bool = False,
        cs: bool = False,
        genome_prefix: bool = False,
        **machine: Unpack[Machine],
    ) -> pl.DataFrame:
        """Align genes, probes, contigs or proteins to the genomes. The hits also go to `output`, if given.

        `queries` is a sequence file, a string of letters or FASTA, a list of strings, or a dict by name.
        With `summary`, there is one row for each query and genome in place of the hits. With `best`, there
        is one for each locus, with the query that fits it best. With `save`, the hits are kept as a run, and
        only the genomes that it lacks are searched.
        """
        import polars as pl

        from seeddb.search.options import SearchOptions

        options = SearchOptions.given(
            genomes=None if genomes is None else tuple(listed(genomes)),
            evalue=evalue,
            max_hits=max_hits,
            mismatches=mismatches,
            summary=summary,
            best=best,
            min_identity=min_identity,
            min_coverage=min_coverage,
            keep_low_complexity=keep_low_complexity,
            translate=translate,
            code=code,
        )
        written = SearchOutput(None if output is None else Path(output), format, eqx, cs, genome_prefix)
        resources = Resources.choose(**machine)
        with search_index(self.path, queries, options, written, resources, save, replace) as result:
            return pl.DataFrame(result.table().read_all())


@contextmanager
def search_index(
    index: Path,
    queries: Queries,
    options: SearchOptions,
    output: SearchOutput,
    resources: Resources,
    save: str | None = None,
    replace: bool = False,
) -> Iterator[Hits | PresenceTable | SavedHits]:
    """Search, write the output, and yield the result. Unlike `Index.search`, this holds no frame."""
    from seeddb.io.formats.choice import (
        HIT_FORMATS,
        TABLE_FORMATS,
        choose,
        choose_search_format,
        choose_table_format,
    )
    from seeddb.io.formats.tables import write_table
    from seeddb.io.output import check_output, open_output
    from seeddb.search.hits import Hits, check_format
    from seeddb.search.queries import file_of
    from seeddb.search.steps import open_search

    path, eqx, cs = output.path, output.eqx, output.cs
    if path is None and (output.format or eqx or cs or output.genome_prefix):
        raise UsageError(
            "format, eqx, cs and genome_prefix have an effect only with output. Add that, or leave them out."
        )
    check_output(path, filter(None, [index, file_of(queries)]))
    if save is not None:
        with _saved_search(index, queries, options, output, resources, save, replace) as saved:
            yield saved
        return
    if replace:
        raise UsageError("--replace starts a saved run anew. Name it with --save, or leave --replace out.")
    name = choose_table_format(path, output.format) if options.summary else output.format
    if options.best and name is None and not (eqx or cs or output.genome_prefix):
        # Only a table names ties and pieces, so TSV comes first, which makes it the default.
        name = choose(path, None, sorted(HIT_FORMATS, key=lambda format: format not in TABLE_FORMATS)).name
    format = choose_search_format(path, name, eqx, cs, output.genome_prefix)
    with open_search(index, queries, options, resources) as search:
        check_format(search.queries, search.targets, format, eqx, cs)
        result = search.run()
        if path is not None:
            with open_output(path) as file:
                if isinstance(result, Hits) and format not in TABLE_FORMATS:
                    result.write(file, format, eqx, cs)
                else:
                    write_table(result.table(), file, format.name, report=options.summary)
        yield result


@contextmanager
def _saved_search(
    index: Path,
    queries: Queries,
    options: SearchOptions,
    output: SearchOutput,
    resources: Resources,
    name: str,
    replace: bool,
) -> Iterator[SavedHits]:
    from seeddb.search.saved import SavedHits, choose_saved_format
    from seeddb.search.saving import check_options, save_hits
    from seeddb.store.members import reading_run

    check_options(options)
    if output.eqx or output.cs or output.genome_prefix:
        raise UsageError(
            "Saved hits are written without --eqx, --cs and --genome-prefix. Leave out those, or --save."
        )
    format = choose_saved_format(output.path, output.format, options.best)
    save_hits(index, queries, options, name, replace, resources)
    with reading_run(index, name, resources, patient=True) as (connection, run):
        saved = SavedHits.of(connection, index, run, options.genomes)
        if output.path is not None:
            saved.write(output.path, format)
        yield saved
