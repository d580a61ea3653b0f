"""The method of `Index` that looks up genes, probes and proteins."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from seeddb.api.arguments import FilePath, listed
from seeddb.errors import UsageError
from seeddb.model.keywords import Machine
from seeddb.runtime.resources import Resources

if TYPE_CHECKING:
    import polars as pl

    from seeddb.search.hits import Hits
    from seeddb.search.queries import Queries
    from seeddb.search.summary import Summary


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
        keep_low_complexity: bool = False,
        translate: bool = False,
        code: int | None = None,
        output: FilePath | None = None,
        format: str | None = None,
        eqx: bool = False,
        cs: bool = False,
        genome_prefix: bool = False,
        **machine: Unpack[Machine],
    ) -> pl.DataFrame:
        """Align genes, probes, contigs or proteins to the genomes. The hits also go to `output`, if given.

        `queries` is a sequence file, a string of letters or FASTA, a list of strings, or a dict by name.
        With `summary`, there is one row for each query and genome in place of the hits.
        """
        import polars as pl

        options = dict(
            genomes=genomes,
            evalue=evalue,
            max_hits=max_hits,
            mismatches=mismatches,
            summary=summary,
            keep_low_complexity=keep_low_complexity,
            translate=translate,
            code=code,
        )
        result = search_index(self.path, queries, options, (output, format, eqx, cs, genome_prefix), machine)
        return pl.DataFrame(result.table().read_all())


def search_index(
    index: Path,
    queries: Queries,
    keywords: dict[str, Any],
    writing: tuple[FilePath | None, str | None, bool, bool, bool],
    machine: Machine,
) -> Hits | Summary:
    """`Index.search` without Polars, which the command has no time to load. None stands for a default."""
    from seeddb.io.formats.choice import TABLE_FORMATS, choose_search_format, choose_table_format
    from seeddb.io.formats.tables import write_table
    from seeddb.io.output import check_output, open_output
    from seeddb.search.hits import Hits, check_format
    from seeddb.search.options import SearchOptions
    from seeddb.search.queries import file_of
    from seeddb.search.steps import open_search

    given = {name: value for name, value in keywords.items() if value is not None}
    options = SearchOptions(tuple(listed(given.pop("genomes", ()))), **given)
    output, name, eqx, cs, genome_prefix = writing
    path, resources = None if output is None else Path(output), Resources.choose(**machine)
    if path is None and (name or eqx or cs or genome_prefix):
        raise UsageError(
            "format, eqx, cs and genome_prefix have an effect only with output. Add that, or leave them out."
        )
    check_output(path, filter(None, [index, file_of(queries)]))
    name = choose_table_format(path, name) if options.summary else name
    format = choose_search_format(path, name, eqx, cs, genome_prefix)
    with open_search(index, queries, options, resources) as search:
        check_format(search.queries, search.targets, format, eqx, cs)
        result = search.run()
        if path is not None:
            with open_output(path) as file:
                if isinstance(result, Hits) and format not in TABLE_FORMATS:
                    result.write(file, format, eqx, cs)
                else:
                    write_table(result.table(), file, format.name, options.summary)
    return result
