"""LASTZ's segments."""

from seeddb.io.formats.batch import HitBatch, Setting
from seeddb.io.formats.lines import Texts, render


def lines(rows: HitBatch, setting: Setting) -> Texts:
    return render(
        "{target}\t{target_first}\t{target_last}\t{query}\t{query_first}\t{query_last}\t{strand}\t{score}\n",
        **rows.names,
        target_first=rows.target.start + 1,
        target_last=rows.target.end,
        query_first=rows.query.strand_start + 1,
        query_last=rows.query.strand_start + rows.query.span,
        score=rows["score"],
    )
