"""Parses the feature table of GenBank and EMBL (https://www.insdc.org/submitting-standards/feature-table/)."""

import logging
import re
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from seeddb.io.features.rows import attribute, attribute_maps, feature_rows, joined, mask_of
from seeddb.model.genome import Layout, Positions
from seeddb.runtime.arrays import run_rows

log = logging.getLogger(__name__)

_BATCH_BYTES = 1 << 23
# A feature's type stands in column 6, and all else in column 22.
_DEEPEST_TYPE = 12
# One stretch of a location, such as complement(J00194.1:<100..202), 467, 123^124 or (102.110)..200.
_STRETCH = (
    r"^(?:(?:complement|join|order|bond)\()*(?:(?P<sequence>[^:()]+):)?"
    r"\(?(?P<open_start>[<>]?)(?P<first>\d{1,15})"
    r"(?:\.\d+\))?(?:(?P<between>\^|\.\.?)\(?(?:\d+\.)?(?P<open_stop>[<>]?)(?P<last>\d{1,15}))?\)*$"
)
_INNERMOST_COMPLEMENT = re.compile(r"complement\(([^()]*)\)")
_INNERMOST_JOIN = re.compile(r"(?:join|order)\(([^()]*)\)")


def parse_feature_tables(
    label: str, tables: Sequence[tuple[bytes, int]], layout: Layout
) -> Iterator[pa.Table]:
    """Yield feature rows. `tables` has the result of `_Entry.feature_table` for each sequence."""
    sizes = np.cumsum([len(text) for text, _ in tables])
    for records in np.split(np.arange(len(tables)), np.flatnonzero(np.diff(sizes // _BATCH_BYTES)) + 1):
        texts, firsts = zip(*(tables[record] for record in records))
        counts = np.array([text.count(b"\n") for text in texts])
        numbers = run_rows(np.array(firsts), counts)
        lines = pc.split_pattern(pa.array([b"".join(texts)], pa.string()), "\n").flatten()[1:]
        if rows := _features(label, lines, numbers, np.repeat(records, counts), layout):
            yield rows


def _features(
    label: str, lines: pa.Array, numbers: Positions, records: Positions, layout: Layout
) -> pa.Table | None:
    texts = pc.ascii_trim_whitespace(lines)
    filled = pc.binary_length(texts).to_numpy() > 0
    opens = filled & ~mask_of(pc.starts_with(lines, " " * _DEEPEST_TYPE))
    kept = np.flatnonzero(filled & np.logical_or.accumulate(opens))
    if not len(kept):
        return None
    heads, attributes = _split_qualifiers(texts.take(kept), opens[kept])
    words = pc.extract_regex(heads, r"(?P<type>\S+)\s*(?P<location>.*)")
    numbers, records, types = numbers[opens], records[opens], words.field("type")
    owners, stretches = _stretches(pc.replace_substring(words.field("location"), " ", ""))
    if len(unread := np.setdiff1d(np.arange(len(heads)), owners)):
        log.warning(
            "%s, line %d: the location is not understood, so this feature%s left out.",
            label,
            numbers[unread[0]],
            f" and {len(unread) - 1:,} more are" if len(unread) > 1 else " is",
        )
    start, stop, elsewhere = stretches["start"], stretches["stop"], stretches.pop("sequence")
    circular = start >= stop + stretches.pop("is_site")
    stretches["stop"] = stop = stop + circular * layout.lengths[records[owners]]
    before = np.cumsum(stop - start) - (stop - start)
    codon_start = pc.index_in(attribute(attributes, "codon_start"), pa.array(["1", "2", "3"])).fill_null(0)
    phases = (codon_start.to_numpy()[owners] - (before - before[owners.searchsorted(owners)])) % 3
    here = layout.names.take(records[owners]).cast(pa.string())
    return feature_rows(
        line=numbers[owners],
        rank=np.arange(len(owners)),
        circular=circular,
        sequence=pc.if_else(pc.equal(elsewhere, ""), here, elsewhere),
        type=types.take(owners),
        name=attribute(attributes, "gene", "locus_tag", "label", "standard_name", "product").take(owners),
        id=attribute(attributes, "locus_tag", "protein_id", "transcript_id").take(owners),
        attributes=attributes.take(owners),
        phase=pa.array(phases, mask=~mask_of(pc.equal(types, "CDS"))[owners]),
        **stretches,
    )


def _split_qualifiers(lines: pa.Array, opens: NDArray[np.bool_]) -> tuple[pa.Array, pa.Array]:
    """For each feature its type and location as one text, and the map of its qualifiers."""
    owners, quotes = np.cumsum(opens) - 1, pc.count_substring(lines, '"').to_numpy()
    quotes_before = np.cumsum(quotes) - quotes
    # A wrapped text may have a slash at the start of a line.
    in_text = (quotes_before - quotes_before[opens][owners]) % 2 == 1
    in_text &= ~np.roll(mask_of(pc.ends_with(lines, '"')), 1)
    starts = np.flatnonzero(opens | mask_of(pc.starts_with(lines, "/")) & ~in_text)
    items, is_head = joined(lines, starts, " "), opens[starts]
    qualifiers = pc.split_pattern(items.filter(~is_head), "=", max_splits=1)
    firsts, texts = qualifiers.offsets.to_numpy(), qualifiers.flatten()
    keys = pc.ascii_ltrim(texts.take(firsts[:-1]), "/")
    values = texts.take(pa.array(firsts[1:] - 1, mask=np.diff(firsts) == 1)).fill_null("")
    quoted = pc.and_(pc.starts_with(values, '"'), pc.ends_with(values, '"'))
    values = pc.if_else(quoted, pc.binary_slice(values.view(pa.binary()), 1, -1).view(pa.string()), values)
    values = pc.replace_substring(values, '""', '"')
    is_protein = pc.equal(keys, "translation")
    values = pc.replace_with_mask(
        values, is_protein, pc.replace_substring(values.filter(is_protein), " ", "")
    )
    return items.filter(is_head), attribute_maps(owners[starts[~is_head]], keys, values, int(is_head.sum()))


def _stretches(locations: pa.Array) -> tuple[Positions, dict]:
    """The columns of all stretches in the order in which they are read, and the location that each is of."""
    nested = pc.match_substring_regex(locations, r"[(,]complement\([a-z]+\(")
    flattened = [_flattened(text) for text in locations.filter(nested).to_pylist()]
    locations = pc.replace_with_mask(locations, nested, pa.array(flattened, pa.string()))
    pieces = pc.split_pattern(locations, ",")
    owners, fields = pc.list_parent_indices(pieces).to_numpy(), pc.extract_regex(pieces.flatten(), _STRETCH)
    # An outermost complement reverses the order of all stretches.
    turned = mask_of(pc.starts_with(locations, "complement("))[owners]
    minus = pc.count_substring(pieces.flatten(), "complement(").to_numpy() % 2 == 1
    minus ^= turned & (np.diff(owners, prepend=-1) == 0)
    order = np.lexsort((np.arange(len(owners)) * np.where(turned, -1, 1), owners))
    order = order[mask_of(fields.is_valid())[order]]
    fields = fields.take(order)
    first, between, last = fields.field("first"), fields.field("between"), fields.field("last")
    is_single, is_site = mask_of(pc.equal(between, "")), mask_of(pc.equal(between, "^"))
    first, last = (
        digits.cast(pa.int64()).to_numpy() for digits in (first, pc.if_else(is_single, first, last))
    )
    marks = pc.binary_join_element_wise(fields.field("open_start"), fields.field("open_stop"), "")
    return owners[order], {
        "sequence": fields.field("sequence"),
        "start": np.where(is_site, first, np.maximum(first - 1, 0)),
        "stop": np.where(is_site, first, last),
        "is_site": is_site,
        "strand": pc.if_else(minus[order], "-", "+"),
        "partial_start": pc.match_substring(marks, "<"),
        "partial_stop": pc.match_substring(marks, ">"),
    }


def _flattened(location: str) -> str:
    """Rewrite a location as one join of single stretches. Only trans-spliced genes have nested joins."""

    def turn(match: re.Match[str]) -> str:
        return ",".join(part[1:] if part[:1] == "~" else f"~{part}" for part in match[1].split(",")[::-1])

    while location != (simpler := _INNERMOST_COMPLEMENT.sub(turn, _INNERMOST_JOIN.sub(r"\1", location))):
        location = simpler
    return "join(" + re.sub(r"~([^,]*)", r"complement(\1)", location) + ")"
