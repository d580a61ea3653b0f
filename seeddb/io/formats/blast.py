"""BLAST tabular."""

import numpy as np

from seeddb.io.formats.batch import HitBatch, HitSide, Setting
from seeddb.io.formats.lines import Integers, Texts, render, scientific


def lines(rows: HitBatch, setting: Setting) -> Texts:
    """The target is BLAST's subject. A side that is read backward has its first position above its last."""
    bits = setting.bit_score(rows["score"]) if setting.bit_score else rows["bits"]
    # blastn turns the subject around. tblastx shows the direction in which each side is translated.
    target_backward = rows["frame"] < 0 if "frame" in rows else rows.minus
    query_first, query_last = _ends(rows.query, target_backward ^ rows.minus)
    target_first, target_last = _ends(rows.target, target_backward)
    return render(
        "{query}\t{target}\t{percent:3}\t{columns}\t{mismatches}\t{gaps}\t{query_first}\t{query_last}\t"
        "{target_first}\t{target_last}\t{mantissa:2}e{exponent}\t{bits:1}\n",
        **rows.names,
        percent=np.rint(100_000 * rows.identity).astype(np.int64),
        columns=rows.columns,
        mismatches=rows.mismatches,
        gaps=rows.gaps,
        query_first=query_first,
        query_last=query_last,
        target_first=target_first,
        target_last=target_last,
        **scientific(rows["evalue"]),
        bits=np.rint(10 * bits).astype(np.int64),
    )


def _ends(side: HitSide, backward: np.ndarray) -> tuple[Integers, Integers]:
    return np.where(backward, side.end, side.start + 1), np.where(backward, side.start + 1, side.end)
