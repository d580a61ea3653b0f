"""PAF."""

from seeddb.io.formats.alignment_text import describe_columns
from seeddb.io.formats.batch import HitBatch, Setting
from seeddb.io.formats.lines import Texts, render, scientific


def lines(rows: HitBatch, setting: Setting) -> Texts:
    tags = {} if setting.eqx else {"cigar": rows.cigar}
    if setting.eqx or setting.cs:
        upper, lower = rows.spell(setting)
        if setting.eqx:
            tags["cigar"] = Texts(*describe_columns(upper.offsets, upper.data, lower.data, False))
        if setting.cs:
            tags["cs"] = Texts(*describe_columns(upper.offsets, upper.data, lower.data, True))
    return render(
        "{query}\t{query_size}\t{query_start}\t{query_end}\t{strand}\t"
        "{target}\t{target_size}\t{target_start}\t{target_end}\t{matches}\t{columns}\t255\t"
        "tp:A:P\tAS:i:{score}\tev:f:{mantissa:2}e{exponent}\tcg:Z:{cigar}"
        + ("\tcs:Z:{cs}\n" if setting.cs else "\n"),
        **rows.names,
        query_size=rows.query.size,
        query_start=rows.query.start,
        query_end=rows.query.end,
        target_size=rows.target.size,
        target_start=rows.target.start,
        target_end=rows.target.end,
        matches=rows["matches"],
        columns=rows.columns,
        score=rows["score"],
        **scientific(rows["evalue"]),
        **tags,
    )
