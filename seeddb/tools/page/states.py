"""The states of the target's genes in each query (docs/genes.md). assets/states.js reads them."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.collection.calling.blocks import LEAST_MAPQ
from seeddb.collection.saved import SavedPairs
from seeddb.genes.changes import STATES
from seeddb.model.genome import Genome
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.effects import require_effects, stored_transcripts
from seeddb.tools.dotplot.comparison import Comparison, SequenceList
from seeddb.tools.page.blocks import block_boxes, columns_of
from seeddb.tools.page.packing import pack, size

# The states of neighbouring genomes are often alike. No more than this many for each character are fetched.
_STATES_PER_CHARACTER = 3
# A prediction holds both genomes and all their differences in memory. For the `plants` set, which has
# several million, it tripled the time to write the page.
_MOST_DIFFERENCES, _MOST_BASES = 1_000_000, 300_000_000


class GeneStates:
    """`read(numbers, changed, most)` gives up to `most` rows of sql/plots/gene_states.sql."""

    def __init__(
        self, transcripts: pa.Table, genomes: int, read: Callable[[pa.Table, bool, int], pa.Table]
    ) -> None:
        self._transcripts, self._genomes, self._read = transcripts, genomes, read

    @classmethod
    def stored(cls, saved: SavedPairs, resources: Resources) -> "GeneStates":
        """Read those of genomes in a run of `align`."""
        require_effects(saved.connection, resources)

        def read(numbers: pa.Table, changed: bool, most: int) -> pa.Table:
            return saved.table("plots/gene_states", wanted=numbers, changed=changed, most=most)

        return cls(saved.table("plots/transcripts"), len(saved.genomes), read)

    @classmethod
    def predicted(cls, saved: SavedPairs, comparison: Comparison, resources: Resources) -> "GeneStates":
        """Predict those of a run of alignments. Where chains overlap, the confident and longer one counts."""
        from seeddb.genes.effects import predict
        from seeddb.genes.pairs.calls import pair_changes

        owners, lengths = comparison.blocks["row"], comparison.blocks["size"].min(axis=1)
        (t, q), (_, q_end) = (
            edge.T for edge in block_boxes(comparison, [s.starts for s in comparison.sides])
        )
        q = np.where(comparison.rows["minus"][owners], -q_end, q)
        chains, doubtful = (
            np.cumsum(~comparison.linked())[owners],
            comparison.rows["mapq"][owners] < LEAST_MAPQ,
        )
        order = np.lexsort((-np.bincount(chains, lengths), -np.bincount(chains, lengths * ~doubtful)))
        blocks = (column[lengths > 0] for column in (t, q, lengths, order.argsort()[chains]))
        with scratch_folder(resources.temp_dir) as scratch:
            target = Genome(saved.target_name, saved.target, saved.target_codes(resources, scratch))
            query = Genome(saved.genomes[0], saved.query, saved.query_codes(resources, scratch))
            transcripts = stored_transcripts(saved.connection, saved.stored[:1], target.codes)
            changes = pair_changes(target, query, *blocks)
            states = predict(transcripts, target.layout, target.codes, changes).states
        rows = states.select(["number", "sample", "state"]).rename_columns({"sample": "genome"})

        def read(numbers: pa.Table, changed: bool, most: int) -> pa.Table:
            wanted = np.isin(rows["number"], numbers["number"])
            return rows.filter(wanted & (changed | (np.array(rows["state"]) != "changed")))[:most]

        return cls(transcripts.names, 1, read)

    def packed(
        self, target: SequenceList, shown: tuple[int, int] | None, room: int, notes: list[str]
    ) -> str | None:
        """Pack the transcripts in the stretch `shown`, and their states by transcript and genome.

        `usual` is the state of those that have none. If not all fit, that covers `changed` too.
        """
        table = columns_of(self._transcripts)
        ids = target.ids(table["target_seq"])
        starts, ends = (
            table[f"target_{edge}"] + np.append(target.origins, 0)[ids] for edge in ("start", "end")
        )
        low, high = shown or (0, np.inf)
        kept = np.flatnonzero((ids >= 0) & (starts < high) & (ends > low))
        if not len(kept):
            return None
        numbers, most = table["number"][kept], _STATES_PER_CHARACTER * max(room, 0)
        places = {
            "start": starts[kept],
            "length": (ends - starts)[kept],
            "minus": table["strand"][kept] == "-",
        }
        names = {name: table[name][kept].tolist() for name in ("gene", "transcript")}
        for usual, changed in (("identical", True), ("identical or changed", False)):
            rows = self._read(pa.table({"number": numbers}), changed, most + 1)
            cells = numbers.searchsorted(rows["number"]) * self._genomes + rows["genome"].to_numpy()
            order, states = cells.argsort(), pc.index_in(rows["state"], pa.array(STATES)).to_numpy()
            columns = {
                "cell": cells[order],
                "state": states[order],
                "stateTexts": [*STATES],
                "usual": [usual],
            }
            if len(rows) <= most and size(packed := pack(**places, **names, **columns)) <= room:
                notes += [] if changed else ["Whether a gene is `identical` or `changed`."]
                return packed
        notes.append("The states of genes.")
        return None


def is_predictable(comparison: Comparison) -> bool:
    """Return whether a pair is small and close enough for `GeneStates.predicted`."""
    differences = np.nansum(comparison.spans[:, 0] * (1 - comparison.rows["identity"]))
    return (
        differences <= _MOST_DIFFERENCES
        and sum(side.lengths.sum() for side in comparison.sides) <= _MOST_BASES
    )


def has_coding_sequences(saved: SavedPairs) -> bool:
    text = "FROM features WHERE genome = ? AND type IN ('CDS', 'cds', 'SO:0000316') LIMIT 1"
    return bool(saved.connection.execute(text, [saved.target_name]).fetchall())
