"""The steps from anchors to alignments, in their order and cut into slices."""

from itertools import pairwise

from seeddb.runtime.database import Rows
from seeddb.search.alignments.aligner import score_laws
from seeddb.search.alignments.alignments import alignment_slice
from seeddb.search.alignments.pieces import choice_slice, piece_slice, rank_slice, score_slice, series_slice
from seeddb.search.execution.run import Run
from seeddb.search.execution.slicing import even_slices

# The work of a series is hard to foresee, so each thread gets many small slices.
_EXTENSION_SLICES = 4
# The depths of a slice take 4 bytes a step.
_MOST_STEPS = 1 << 23


def align(run: Run, anchors: Rows, part_by: str) -> tuple[Rows, bool]:
    """From rows with t, q and length to alignments. Also gives whether the limit on depth left out any."""
    # Simulated here once, or else each thread would do it at the same time.
    score_laws(run.job)
    scored = run.stage(
        "scoring anchors", score_slice, [(number,) for number in range(len(anchors.outputs))], anchors
    )
    series = run.stage("linking anchors", series_slice, even_slices(run, scored), scored)
    ranks = rank_spans(run, "ranking series", series)
    choices = run.stage("choosing series", choice_slice, [()], series, ranks)
    pieces = run.stage(
        "extending", piece_slice, even_slices(run, choices, _EXTENSION_SLICES), series, choices
    )
    return run.stage(
        "joining pieces", alignment_slice, even_slices(run, pieces), pieces, part_by
    ), choices.counter > 0


def rank_spans(run: Run, name: str, series: Rows) -> Rows:
    """How many better rows lie on the same stretches of each genome. series_spans.sql has their columns."""
    from seeddb.search.alignments.depth import STEP

    ranges = []
    for on_query, genome in enumerate((run.job.target, run.job.query)):
        steps = genome.size // STEP + 1
        count = max(-(-steps // _MOST_STEPS), -(-run.slice_count(series.count) // 2))
        ranges += [
            (on_query, *own) for own in pairwise(steps * number // count for number in range(count + 1))
        ]
    return run.stage(name, rank_slice, ranges, series)
