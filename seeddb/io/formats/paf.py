"""PAF, with minimap2's tags."""

from seeddb.io.formats.batch import HitBatch, Setting
from seeddb.io.formats.lines import Texts, render
from seeddb.io.formats.tags import cigar_and_tags

_TEMPLATE = (
    "{query}\t{query_size}\t{query_start}\t{query_end}\t{strand}\t"
    "{target}\t{target_size}\t{target_start}\t{target_end}\t{matches}\t{columns}\t{quality}\t"
    "tp:A:{kind}\tAS:i:{score}\tev:f:{mantissa:2}e{exponent}"
)


def lines(rows: HitBatch, setting: Setting) -> Texts:
    tags, fields = cigar_and_tags(rows, setting)
    return render(
        _TEMPLATE + tags + "\tcg:Z:{cigar}" + "\tcs:Z:{cs}" * setting.cs + "\n",
        **rows.names,
        query_size=rows.query.size,
        query_start=rows.query.start,
        query_end=rows.query.end,
        target_size=rows.target.size,
        target_start=rows.target.start,
        target_end=rows.target.end,
        matches=rows["matches"],
        columns=rows.columns,
        **fields,
    )
