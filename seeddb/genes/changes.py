"""What some genomes have in place of the reference's bases, and the names of the outcomes."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from seeddb.genes.codons import BASE_NUMBERS
from seeddb.model.genome import Positions
from seeddb.runtime.arrays import frozen

# The kinds of hole, as sql/genes/holes.sql gives them.
MISSING, UNSURE, BROKEN = range(3)

STATES = ("identical", "changed", "disrupted", "partial", "absent", "unknown")
IDENTICAL, CHANGED, DISRUPTED, PARTIAL, ABSENT, UNDECIDED = range(len(STATES))

# Terms of the Sequence Ontology.
EFFECTS = (
    "synonymous_variant",
    "missense_variant",
    "stop_gained",
    "stop_lost",
    "stop_retained_variant",
    "start_lost",
    "start_retained_variant",
    "frameshift_variant",
    "inframe_insertion",
    "inframe_deletion",
    "splice_donor_variant",
    "splice_acceptor_variant",
    "transcript_ablation",
    "feature_truncation",
    "coding_sequence_variant",
    "non_coding_transcript_exon_variant",
)
(
    SYNONYMOUS,
    MISSENSE,
    STOP_GAINED,
    STOP_LOST,
    STOP_RETAINED,
    START_LOST,
    START_RETAINED,
    FRAMESHIFT,
    INFRAME_INSERTION,
    INFRAME_DELETION,
    SPLICE_DONOR,
    SPLICE_ACCEPTOR,
    ABLATION,
    TRUNCATION,
    UNTRANSLATED,
    NON_CODING,
) = range(len(EFFECTS))


class Changes(NamedTuple):
    """Variants and holes on the reference's axis, genome by genome. Those of a genome rise and are disjoint.

    Variant i puts `alleles[allele_edges[i]:allele_edges[i + 1]]` in the place of [starts[i], stops[i]).
    """

    bounds: Positions
    starts: Positions
    stops: Positions
    allele_edges: Positions
    alleles: NDArray[np.uint8]
    hole_bounds: Positions
    hole_starts: Positions
    hole_stops: Positions
    hole_kinds: Positions

    @classmethod
    def of(cls, genomes: int, variants: pa.Table, holes: pa.Table) -> "Changes":
        """Take sorted rows of (sample, t, deleted, allele), and those of sql/genes/holes.sql."""
        sample, t, deleted = (np.array(variants[name], np.int64) for name in ("sample", "t", "deleted"))
        owner, *hole_columns = (np.array(holes[name], np.int64) for name in ("sample", "t", "t_end", "kind"))
        texts = variants["allele"].cast(pa.large_string()).combine_chunks()
        edges = np.append(0, np.cumsum(np.array(pc.binary_length(texts), np.int64)))
        letters = np.frombuffer(texts.buffers()[2] or b"", np.uint8)[: edges[-1]]
        samples = np.arange(genomes + 1)
        bounds, hole_bounds = sample.searchsorted(samples), owner.searchsorted(samples)
        columns = bounds, t, t + deleted, edges, BASE_NUMBERS[letters], hole_bounds, *hole_columns
        return cls(*map(frozen, columns))
