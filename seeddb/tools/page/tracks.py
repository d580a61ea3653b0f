"""The tables behind a collection's tracks. assets/collection.js reads them."""

from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.collection.saved import SavedPairs
from seeddb.tools.dotplot.comparison import SequenceList
from seeddb.tools.page.blocks import columns_of
from seeddb.tools.page.packing import fit, largest, pack, shortest_left_out, size

_ALLELE_LETTERS, _MOST_EFFECTS = 24, 8
# Carriers that follow each other take a bit or two. No more than this many for each character are fetched.
_CARRIERS_PER_CHARACTER = 3


class Tracks:
    """Tables in order of genome and position, on the axis of `target` and within the stretch `shown`."""

    def __init__(
        self, saved: SavedPairs, run: str, target: SequenceList, shown: tuple[int, int], notes: list[str]
    ) -> None:
        self._target, self._notes, self._length = target, notes, int(target.lengths.sum())
        names, self._shown = [saved.target_name, *saved.genomes], {"low": shown[0], "high": shown[1]}
        members = pa.table({"genome": names, "number": np.arange(len(names))})
        origins = pa.table({"sequence": target.names, "origin": target.origins})
        self._reference = saved.stored[0].id
        self._table = partial(saved.table, members=members, origins=origins, run=run)

    def genomes(self) -> str:
        return pack(**self._table("plots/genomes").to_pydict())

    def variants(self, room: int) -> str:
        """Count variants in the narrowest bins that fit. Bins are numbered on from one genome to the next."""
        width = 1
        while True:
            bins = -(-self._length // width)
            # A bin takes a character at the least, so more of them need not be fetched.
            rows = columns_of(self._ask("variant_bins", width=width, bins=bins, most=room + 1))
            if len(rows["bin"]) <= room and size(packed := pack(width=np.array([width]), **rows)) <= room:
                break
            if bins == 1:
                return pack(width=np.array([width]), bin=[], passed=[], filtered=[])
            width *= 10
        if width > 1:
            self._notes.append(f"Bars of variants that are narrower than {width:,} bp.")
        return packed

    def alleles(self, room: int) -> str:
        """Pack the distinct variants and their carriers. The rarest stay, since they tell genomes apart."""
        rows = self._ask(
            "alleles",
            most=_CARRIERS_PER_CHARACTER * room,
            letters=_ALLELE_LETTERS,
            effects=_MOST_EFFECTS,
            reference=self._reference,
        )
        counts = pc.list_value_length(rows["carriers"]).to_numpy()

        def build(count: int) -> str:
            kept = largest(-counts, count)
            table, firsts = rows.filter(kept), counts[kept].cumsum() - counts[kept]
            carriers = pc.list_flatten(table["carriers"]).to_numpy()
            steps = np.diff(carriers, prepend=0)
            steps[firsts] = carriers[firsts]
            return pack(
                **columns_of(table.select(["start", "padding"])),
                refLength=table["ref_length"].to_numpy(),
                altLength=table["alt_length"].to_numpy(),
                **_coded(table, "kind", "filter", "ref", "alt", "effect"),
                counts=counts[kept],
                steps=steps,
            )

        packed, count = fit(build, len(rows), room)
        if len(rows) and count < (total := rows["total"][0].as_py()):
            self._notes.append(
                f"The alleles and carriers of {total - count:,} of the {total:,} variants, the commonest."
            )
        return packed

    def stretches(self, track: str, label: str, room: int) -> str:
        """Pack the longest stretches. Starts count on from one genome's track to the next.

        `leftOut` is the length of the longest that does not fit, or 0.
        """
        rows = self._ask("stretches", track=track)
        lengths = rows["length"].to_numpy()
        starts = rows["number"].to_numpy() * self._length + rows["start"].to_numpy()

        def build(count: int) -> str:
            kept = largest(lengths, count)
            left_out = np.array([lengths[~kept].max(initial=0)])
            kinds = _coded(rows.select(["kind"]).filter(kept), "kind")
            return pack(start=starts[kept], length=lengths[kept], leftOut=left_out, **kinds)

        packed, count = fit(build, len(starts), room)
        if count < len(starts):
            self._notes.append(shortest_left_out(lengths, largest(lengths, count), label))
        return packed

    def breakpoints(self) -> np.ndarray:
        """Return the ends of all rearrangements, on the axis of the reference's bases."""
        rows, target = columns_of(self._ask("stretches", track="rearranged")), self._target
        shifts = (target.starts - target.origins)[target.origins.searchsorted(rows["start"], "right") - 1]
        return np.append(rows["start"] + shifts, rows["start"] + shifts + rows["length"])

    def _ask(self, query: str, **values: Any) -> pa.Table:
        return self._table(f"plots/{query}", **self._shown, **values)


def _coded(table: pa.Table, *names: str) -> dict[str, Any]:
    """Turn each column of text into numbers, and a list `NAMETexts` of what they stand for."""
    columns: dict[str, Any] = {}
    for name in names:
        coded = table[name].combine_chunks().dictionary_encode()
        columns |= {name: coded.indices.to_numpy(), f"{name}Texts": coded.dictionary.to_pylist()}
    return columns
