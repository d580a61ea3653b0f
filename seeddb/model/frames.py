"""The six frames of a genome, laid out as one axis of residues.

Frame f, from 0 to 2, reads the codons that start at f, f + 3 and so on of the *axis* of bases. Frame 3 + f
reads the reverse complements of the same codons, from the last to the first. A codon that touches the zero
between two sequences is unknown, so the frames of each sequence are sequences of their own. All of them run
forward, and no position among them is oriented. Stored seeds use these positions.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from seeddb.model.genome import Layout, Positions

FRAMES = 6


@dataclass(frozen=True)
class Frames:
    """`bases` is the size of the axis of bases."""

    bases: int

    @property
    def size(self) -> int:
        return 2 * self.bases

    @property
    def width(self) -> int:
        """The codons of one frame."""
        return (self.bases - 2) // 3

    def layout(self, sequences: Layout) -> Layout:
        """A sequence for each frame of each. They have no names."""
        phases = np.arange(3)[:, None]
        firsts = (sequences.starts - phases + 2) // 3
        lengths = np.maximum((sequences.starts + sequences.lengths - phases) // 3 - firsts, 0)
        starts = np.vstack([firsts, (self.width - firsts - lengths)[:, ::-1]])
        starts += self.width * np.arange(FRAMES)[:, None]
        return Layout(pa.nulls(starts.size), starts.ravel(), np.vstack([lengths, lengths[:, ::-1]]).ravel())

    def in_bases(self, starts: Positions, counts: Positions) -> tuple[Positions, Positions]:
        """The frame of each run of residues, and where its bases start on the forward strand."""
        frames, codons = np.divmod(starts, self.width)
        return frames, 3 * np.where(frames < 3, codons, self.width - codons - counts) + frames % 3

    def in_residues(self, starts: Positions, counts: Positions, backward: np.ndarray) -> Positions:
        """Return where runs of `counts` codons start, given their forward starts and direction."""
        codons, phases = np.divmod(starts, 3)
        return phases * self.width + np.where(backward, 4 * self.width - codons - counts, codons)


@dataclass(frozen=True)
class FramePairs:
    """Between gapless runs (t, q, length) of two genomes' residues, and those of their bases."""

    target: Frames
    query: Frames

    def in_bases(self, t: Positions, q: Positions, counts: Positions) -> tuple[Positions, ...]:
        """t, the oriented q, the length, and the target's frame."""
        (frames, t), (query_frames, q) = self.target.in_bases(t, counts), self.query.in_bases(q, counts)
        return t, np.where((frames < 3) == (query_frames < 3), q, -q - 3 * counts), 3 * counts, frames

    def in_residues(
        self, t: Positions, q: Positions, lengths: Positions, frames: Positions
    ) -> tuple[Positions, Positions, Positions]:
        """The whole codons of each run in that frame of the target. There may be none."""
        t, q, lengths = whole_codons(t, q, lengths, frames)
        counts, backward = lengths // 3, frames >= 3
        return (
            self.target.in_residues(t, counts, backward),
            self.query.in_residues(np.where(q < 0, -q - lengths, q), counts, backward != (q < 0)),
            counts,
        )


def whole_codons(
    t: Positions, q: Positions, lengths: Positions, frames: Positions
) -> tuple[Positions, Positions, Positions]:
    skipped = (frames - t) % 3
    return t + skipped, q + skipped, np.maximum(lengths - skipped, 0) // 3 * 3


def frame_names(frames: Positions, starts: Positions, ends: Positions, sizes: Positions) -> Positions:
    """Number frames as BLAST does: 1 to 3 from a sequence's start, and -1 to -3 from its end."""
    return np.where(frames < 3, starts % 3 + 1, -((sizes - ends) % 3) - 1)
