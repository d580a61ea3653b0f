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

    from seeddb.lookup.hits import Hits
    from seeddb.lookup.queries import Queries


class Searching:
    path: Path

    def search(
        self,
        queries: Queries,
        *,
        genomes: Iterable[str] | None = None,
        evalue: float | None = None,
        max_hits: int | None = None,
        keep_low_complexity: bool = False,
        translate: bool = False,
        code: int | None = None,
        output: FilePath | None = None,
        format: str | None = None,
        eqx: bool = False,
        cs: bool = False,
        **machine: Unpack[Machine],
    ) -> pl.DataFrame:
        """Align genes, probes, contigs or proteins to the genomes. The hits also go to `output`, if given.

        `queries` is a sequence file, a string of letters or FASTA, a list of strings, or a dict by name.
        """
        import polars as pl

        options = dict(
            genomes=genomes,
            evalue=evalue,
            max_hits=max_hits,
            keep_low_complexity=keep_low_complexity,
            translate=translate,
            code=code,
        )
        return pl.DataFrame(
            search_index(self.path, queries, options, (output, format, eqx, cs), machine).table()
        )


def search_index(
    index: Path,
    queries: Queries,
    keywords: dict[str, Any],
    writing: tuple[FilePath | None, str | None, bool, bool],
    machine: Machine,
) -> Hits:
    """`Index.search` without Polars, which the command has no time to load. None stands for a default."""
    from seeddb.io.formats.choice import choose_search_format
    from seeddb.io.output import check_output, open_output
    from seeddb.lookup.options import SearchOptions
    from seeddb.lookup.queries import file_of
    from seeddb.lookup.steps import search

    given = {name: value for name, value in keywords.items() if value is not None}
    options = SearchOptions(tuple(listed(given.pop("genomes", ()))), **given)
    output, name, eqx, cs = writing
    path, resources = None if output is None else Path(output), Resources.choose(**machine)
    if path is None and (name or eqx or cs):
        raise UsageError("format, eqx and cs have an effect only with output. Add that, or leave them out.")
    check_output(path, filter(None, [index, file_of(queries)]))
    format = choose_search_format(path, name, eqx, cs, False)
    with search(index, queries, options, resources) as hits:
        if path is not None:
            with open_output(path) as file:
                hits.write(file, format, eqx, cs)
    return hits
