"""The fields that PAF and SAM share."""

import numpy as np

from seeddb.io.formats.alignment_text import describe_columns
from seeddb.io.formats.batch import HitBatch, Setting
from seeddb.io.formats.lines import Integers, Texts, render, scientific


def cigar_and_tags(rows: HitBatch, setting: Setting) -> tuple[str, dict[str, Integers | Texts]]:
    """The template of the tags that depend on the columns of the hits, and the fields of all tags."""
    count = rows.batch.num_rows
    primary = rows.get("primary", True)
    template = ""
    fields: dict[str, Integers | Texts] = {
        "kind": Texts.characters(np.where(primary, np.uint8(ord("P")), np.uint8(ord("S")))),
        "quality": rows.quality,
        "score": rows["score"],
        "cigar": rows.cigar,
    }
    if setting.eqx or setting.cs:
        upper, lower = rows.spell(setting)
        if setting.eqx:
            fields["cigar"] = Texts(*describe_columns(upper.offsets, upper.data, lower.data, False))
        if setting.cs:
            fields["cs"] = Texts(*describe_columns(upper.offsets, upper.data, lower.data, True))
    if rows.aligned:
        # As in minimap2, a gap of any length is one difference, and a column with an N is none.
        paired = rows.paired - rows.get("unknown", 0)
        events = np.maximum(paired + rows.gaps, 1)
        template += "\tNM:i:{edits}\tde:f:{divergence:4}"
        fields["edits"] = rows.columns - rows["matches"]
        fields["divergence"] = np.rint(10_000 * (1 - rows["matches"] / events)).astype(np.int64)
    if "rival_score" in rows:
        tags = render("\ts2:i:{score}", score=rows["rival_score"][primary])
        offsets = np.zeros(count + 1, np.int64)
        offsets[1:][primary] = np.diff(tags.offsets)
        template, fields["rival"] = template + "{rival}", Texts(offsets.cumsum(), tags.data)
    if "chain" in rows:
        template, fields["chain"] = template + "\tch:i:{chain}", rows["chain"]
    if "frame" in rows:
        template, fields["frame"] = template + "\tfr:i:{frame}", rows["frame"]
    if "genome" in rows:
        template, fields["genome"] = template + "\tgn:Z:{genome}", Texts.of(rows.batch.column("genome"))
    return template, {**fields, **scientific(rows["evalue"])}
