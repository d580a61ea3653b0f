"""BLAST tabular."""

import numpy as np

from seeddb.io.formats.batch import HitBatch, Setting
from seeddb.io.formats.lines import Texts, render, scientific


def lines(rows: HitBatch, setting: Setting) -> Texts:
    """The target is BLAST's subject."""
    assert setting.bit_score is not None
    return render(
        "{query}\t{target}\t{percent:3}\t{columns}\t{mismatches}\t{gaps}\t{query_first}\t{query_last}\t"
        "{target_first}\t{target_last}\t{mantissa:2}e{exponent}\t{bits:1}\n",
        **rows.names,
        percent=np.rint(100_000 * rows["matches"] / rows.columns).astype(np.int64),
        columns=rows.columns,
        mismatches=rows.paired - rows["matches"],
        gaps=rows.gaps,
        query_first=rows.query.start + 1,
        query_last=rows.query.end,
        target_first=np.where(rows.minus, rows.target.end, rows.target.start + 1),
        target_last=np.where(rows.minus, rows.target.start + 1, rows.target.end),
        **scientific(rows["evalue"]),
        bits=np.rint(10 * setting.bit_score(rows["score"])).astype(np.int64),
    )
