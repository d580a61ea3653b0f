"""MAF."""

from seeddb.io.formats.batch import HitBatch, Setting
from seeddb.io.formats.lines import Texts, render


def header(setting: Setting) -> bytes:
    return b"##maf version=1\n\n"


def lines(rows: HitBatch, setting: Setting) -> Texts:
    target_text, query_text = rows.spell(setting)
    return render(
        "a score={score}\n"
        "s {target} {target_start} {target_span} + {target_size} {target_text}\n"
        "s {query} {query_start} {query_span} {strand} {query_size} {query_text}\n\n",
        **rows.names,
        score=rows["score"],
        target_start=rows.target.start,
        target_span=rows.target.span,
        target_size=rows.target.size,
        target_text=target_text,
        query_start=rows.query.strand_start,
        query_span=rows.query.span,
        query_size=rows.query.size,
        query_text=query_text,
    )
