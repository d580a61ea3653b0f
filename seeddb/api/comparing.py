"""The methods of `Index` that compare genomes with each other."""

from __future__ import annotations

import dataclasses
import math
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from seeddb.api.arguments import FilePath
from seeddb.model.keywords import QueryKeywords

if TYPE_CHECKING:
    import polars as pl
    import pyarrow as pa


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


class Comparing:
    path: Path

    def query(
        self, target: FilePath, query: FilePath, *more: FilePath, **options: Unpack[QueryKeywords]
    ) -> pl.DataFrame:
        """Compare genomes. Each is a name in the index, or a sequence file. Files alone need no index."""
        import polars as pl

        from seeddb.query.compare import compare, read_keywords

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
        genome_prefix: bool = False,
        **options: Unpack[QueryKeywords],
    ) -> Summary:
        """Compare genomes like `query`, and stream the rows to `output` or to standard output."""
        from seeddb.io.formats.choice import choose_format, choose_table_format
        from seeddb.io.output import check_output, open_output
        from seeddb.query.compare import compare, read_keywords

        started, sources = time.monotonic(), [target, query, *more]
        checked, resources = read_keywords(sources, dict(options))
        path = None if output is None else Path(output)
        # A target that is a sequence file is safe by its content, and may otherwise be a genome's name.
        check_output(path, [self.path, *map(Path, sources[1:])])
        chosen = choose_format(
            path, choose_table_format(path, format) if more else format, checked.align, eqx, cs, genome_prefix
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

    def coverage(
        self, target: FilePath | None = None, *, identity: bool = False, **options: Unpack[QueryKeywords]
    ) -> pl.DataFrame:
        """Compare every pair. A cell is the share of its row's genome that lies in hits with its column's.

        With `identity`, it is the share of equal bases in those hits, or null if there are none.
        With a `target`, which is a name or a sequence file, each other genome gets a row with its
        `target_coverage`, its `query_coverage` and the `identity`.
        """
        import polars as pl

        return pl.DataFrame(self._pair_table(target, identity, dict(options)))

    def _pair_table(self, target: FilePath | None, identity: bool, options: dict[str, Any]) -> pa.Table:
        from seeddb.collection.pairs.all_pairs import one_with_all, pair_matrix
        from seeddb.query.compare import read_keywords

        checked = read_keywords((), options)
        if target is None:
            return pair_matrix(self.path, *checked, identity)
        return one_with_all(self.path, target, *checked)
