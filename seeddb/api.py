"""The Python interface. Each command is one call here, which imports the heavy modules that it needs."""

from __future__ import annotations

import dataclasses
import math
import os
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from seeddb.errors import UsageError
from seeddb.model.keywords import FilterKeywords, Machine, QueryKeywords
from seeddb.runtime.resources import Resources

if TYPE_CHECKING:
    import polars as pl

    from seeddb.search.short.hits import Hits
    from seeddb.search.short.queries import Queries
    from seeddb.seeds.patterns.pattern import Pattern

FilePath = str | os.PathLike[str]


@dataclasses.dataclass(frozen=True)
class Summary:
    """The size of a search. `kind` says what the rows are: anchors, seeds, alignments or tuples.

    The shares are those of each genome's known bases that lie in hits. Tuples have NaN there.
    """

    candidates: int
    tiles: int
    rows: int
    kind: str
    seconds: float
    target_share: float = math.nan
    query_share: float = math.nan
    queries_without_hit: int = 0


class Index:
    """An index file. The object holds no lock: each call opens the file and closes it again."""

    def __init__(self, path: FilePath) -> None:
        self.path = Path(path)

    def __repr__(self) -> str:
        return f"Index({str(self.path)!r})"

    def add(
        self,
        *files: FilePath,
        name: str | None = None,
        patterns: Iterable[str] = (),
        mask: bool = True,
        replace: bool = False,
        fingerprint: int | None = None,
        hasher: str = "auto",
        translate: bool = False,
        code: int | None = None,
        **machine: Unpack[Machine],
    ) -> Index:
        """Add genomes, patterns or both, all or nothing. The index is created if need be, and is returned."""
        from seeddb.store.build import Additions, add, name_files

        resources = Resources.choose(**machine)
        named = name_files([Path(file) for file in files], name)
        chosen, code = _patterns(patterns, translate, code)
        add(self.path, Additions(named, chosen, mask, replace, fingerprint, hasher, code), resources)
        return self

    def remove(
        self,
        *genomes: str,
        patterns: Iterable[str] = (),
        runs: Iterable[str] = (),
        translate: bool = False,
        code: int | None = None,
        **machine: Unpack[Machine],
    ) -> None:
        """Remove genomes, patterns and saved runs, all or nothing."""
        from seeddb.store.build import remove

        chosen, code = _patterns(patterns, translate, code)
        remove(self.path, genomes, chosen, _listed(runs), Resources.choose(**machine), code)

    def query(
        self, target: FilePath, query: FilePath, *more: FilePath, **options: Unpack[QueryKeywords]
    ) -> pl.DataFrame:
        """Compare genomes. Each is a name in the index, or a sequence file. Files alone need no index."""
        import polars as pl

        from seeddb.search.compare import compare, read_keywords

        sources = [target, query, *more]
        with compare(self.path, sources, *read_keywords(sources, dict(options))) as result:
            return pl.DataFrame(result.table().read_all())

    def export(
        self,
        target: FilePath,
        query: FilePath,
        *more: FilePath,
        output: FilePath | None = None,
        format: str | None = None,
        eqx: bool = False,
        cs: bool = False,
        **options: Unpack[QueryKeywords],
    ) -> Summary:
        """As `query`, but streamed to a file, or to standard output if there is none."""
        from seeddb.io.formats.choice import choose_format, choose_table_format
        from seeddb.io.output import check_output, open_output
        from seeddb.search.compare import compare, read_keywords

        started, sources = time.monotonic(), [target, query, *more]
        checked, resources = read_keywords(sources, dict(options))
        path = None if output is None else Path(output)
        # A target that is a sequence file is safe by its content, and may otherwise be a genome's name.
        check_output(path, [self.path, *map(Path, sources[1:])])
        chosen = choose_format(
            path, choose_table_format(path, format) if more else format, checked.align, eqx, cs
        )
        with compare(self.path, sources, checked, resources) as result, open_output(path) as file:
            result.write(file, chosen, eqx, cs)
            covered = None if more else result.coverage
        summary = Summary(*result.counts, result.kind, time.monotonic() - started)
        if covered is None:
            return summary
        (target_share, query_share), bare = covered.shares, int((~covered.has_hit).sum())
        return dataclasses.replace(
            summary, target_share=target_share, query_share=query_share, queries_without_hit=bare
        )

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

    def coverage(self, *, identity: bool = False, **options: Unpack[QueryKeywords]) -> pl.DataFrame:
        """Compare every pair. A cell is the share of its row's genome that lies in hits with its column's.

        With `identity`, it is the share of equal bases in those hits, or null if there are none.
        """
        import polars as pl

        from seeddb.search.all_pairs import pair_matrix
        from seeddb.search.compare import read_keywords

        return pl.DataFrame(pair_matrix(self.path, *read_keywords((), dict(options)), identity))

    def sql(
        self,
        text: str,
        parameters: Sequence[Any] | Mapping[str, Any] | None = None,
        *,
        write: bool = False,
        **machine: Unpack[Machine],
    ) -> pl.DataFrame:
        """The rows of the last statement in `text`. Only with `write` may statements change the index."""
        import polars as pl

        from seeddb.store.ask import answer

        with answer(self.path, text, parameters, write, Resources.choose(**machine)) as rows:
            return pl.DataFrame(rows.read_all())

    def info(self, *, check: bool = False, **machine: Unpack[Machine]) -> dict[str, Any]:
        """What the index holds, fit for JSON. `check` verifies it first, and raises InputError at a fault."""
        from seeddb.store.info import describe

        if check:
            from seeddb.store.check import check as verify

            verify(self.path, Resources.choose(**machine))
        return describe(self.path)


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
    from seeddb.search.short.options import SearchOptions
    from seeddb.search.short.queries import file_of
    from seeddb.search.short.steps import search

    given = {name: value for name, value in keywords.items() if value is not None}
    options = SearchOptions(tuple(_listed(given.pop("genomes", ()))), **given)
    output, name, eqx, cs = writing
    path, resources = None if output is None else Path(output), Resources.choose(**machine)
    if path is None and (name or eqx or cs):
        raise UsageError("format, eqx and cs have an effect only with output. Add that, or leave them out.")
    check_output(path, filter(None, [index, file_of(queries)]))
    format = choose_search_format(path, name, eqx, cs)
    with search(index, queries, options, resources) as hits:
        if path is not None:
            with open_output(path) as file:
                hits.write(file, format, eqx, cs)
    return hits


def filter_seeds(
    seeds: FilePath, *, output: FilePath | None = None, **options: Unpack[FilterKeywords]
) -> pl.DataFrame:
    """Filter another tool's PAF or LASTZ segments. The lines that stay also go to `output`, if given."""
    from seeddb.io.output import check_output, open_output
    from seeddb.search.filters.foreign import filter_file
    from seeddb.search.options import Options

    rest: dict[str, Any] = dict(options)
    if strangers := rest.keys() - FilterKeywords.__optional_keys__:
        raise UsageError(f"There is no option named {min(strangers)}. See the documentation of filter_seeds.")
    resources = Resources.choose(**{name: rest.pop(name, None) for name in Machine.__optional_keys__})
    checked = Options.from_keywords(**rest | {"filter": rest.get("filter") or "geometric"})
    path = None if output is None else Path(output)
    check_output(path, [Path(seeds)])
    kept = filter_file(Path(seeds), checked, resources)
    if path is not None:
        with open_output(path) as file:
            for part in kept.iter_slices():
                file.write((part["line"] + "\n").str.join("").item().encode())
    return kept


def _patterns(
    written: Iterable[str], translate: bool, code: int | None
) -> tuple[tuple[Pattern, ...], int | None]:
    """Also gives their genetic code, if they are translated."""
    from seeddb.model.genetic_codes import chosen_code
    from seeddb.seeds.patterns.catalogue import resolve
    from seeddb.seeds.patterns.translated import in_alphabet

    code = chosen_code(translate, code)
    return in_alphabet(resolve(_listed(written)), code), code


def _listed(values: Iterable[str]) -> list[str]:
    return [values] if isinstance(values, str) else list(values)
