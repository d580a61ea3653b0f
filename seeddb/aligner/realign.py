"""A second look at the gaps of a close alignment, under gap costs that grow with the logarithm of the length.

The search's affine costs suit diverged sequence. Between close genomes they trade a long gap for mismatches:
a lost unit of a tandem array is put in the wrong place, two near deletions become one, and a short inversion
is aligned as if it were not turned. So each window that holds gaps or dense mismatches is aligned again, end
to end and near its diagonals, with log odds that fit close genomes.
"""

from numpy.typing import NDArray

from seeddb.aligner.blocks import LENGTH, Block, Blocks, Q, T, as_array, as_positions, no_blocks, push
from seeddb.aligner.close_window import GAP_OPEN, MATCH, MOST_CELLS, align_window, log_odds
from seeddb.aligner.columns import column_kinds, equal_bases
from seeddb.aligner.gaps import left_align
from seeddb.aligner.memo import Memo, Question, new_memo, recall, remember
from seeddb.aligner.scores import Pair, base_at
from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel

# A path is close from this identity on. Below it the search's own scores fit better.
_CLOSE_IDENTITY = 0.92
# Mismatches that lose this much are dense: a deletion beside an insertion may explain them better.
_DENSE = 2 * GAP_OPEN + 60
# A window takes in the tandem array around its gaps, up to where the other diagonal has lost the X-drop.
_X_DROP, _MARGIN = 150, 24
# A shorter block may match by chance, and fewer bases in a gap are no stretch of their own.
_SURE_BLOCK, _LEAST_STRETCH = 16, 8
# A window with more gaps and dense stretches than an inversion of 100 bases gives is a diverged island. It
# stays as it is, as does one of over MOST_CELLS.
_MOST_GAPS = 16
# The two sides of an inversion agree this well, on one of the diagonals within the slack.
_INVERSION_IDENTITY, _INVERSION_SLACK = 0.85, 4


@kernel
def similar_reach(pair: Pair, t: int, q: int, limit: int) -> int:
    """Return how far the bases from (t, q) on stay similar, up to `limit`."""
    score = best = reach = 0
    for step in range(limit):
        score += log_odds(base_at(pair.target, t + step), base_at(pair.query, q + step))
        if score >= best:
            best, reach = score, step + 1
        elif score < best - _X_DROP:
            break
    return reach


@kernel
def _cut_at_dense_mismatches(pair: Pair, path: Blocks) -> list[Block]:
    """Return the blocks, with each stretch of dense mismatches left out as a gap in both sequences."""
    blocks = no_blocks()
    for row in range(len(path)):
        t, q, length = path[row, T], path[row, Q], path[row, LENGTH]
        kept = step = loss = start = 0
        while step < length:
            run = equal_bases(pair.target, t + step, pair.query, q + step, length - step)[0]
            step, loss = step + run, max(loss - run * MATCH, 0)
            if step < length:
                start = start if loss else step
                loss -= log_odds(base_at(pair.target, t + step), base_at(pair.query, q + step))
                step += 1
                if loss >= _DENSE and start and step < length:
                    push(blocks, t + kept, q + kept, start - kept)
                    kept, loss = step, 0
        blocks.append((t + kept, q + kept, length - kept))
    return blocks


@kernel
def _array_reach(pair: Pair, t: int, q: int, t_next: int, q_next: int, length: int) -> int:
    """Return how many columns of the block after a gap may as well lie before it, and a margin.

    The gap runs from (t, q) to (t_next, q_next). The columns are those that also fit the first diagonal.
    """
    paired = min(t_next - t, q_next - q)
    if t_next - t == q_next - q:
        return min(_MARGIN, length)
    return min(similar_reach(pair, t + paired, q + paired, length) + _MARGIN, length)


@kernel
def is_inversion(pair: Pair, t: int, q: int, deleted: int, inserted: int) -> bool:
    """Return whether the two sides of a gap in both sequences are each other's reverse complement."""
    length = min(deleted, inserted)
    for shift in range(-_INVERSION_SLACK, _INVERSION_SLACK + 1):
        kinds = column_kinds(pair.target, t, pair.query, shift - q - inserted, length)
        if (
            kinds[0] + kinds[1] >= _INVERSION_IDENTITY * length
            and max(deleted, inserted) <= length + _INVERSION_SLACK
        ):
            return True
    return False


@kernel
def _skips_inversion(pair: Pair, path: list[Block], t: int, q: int, length: int) -> bool:
    """If the bases from (t, q) on differ only by an inversion, append the blocks around it."""
    before = equal_bases(pair.target, t, pair.query, q, length)[0]
    after = equal_bases(pair.target, -t - length, pair.query, -q - length, length - before)[0]
    size = length - before - after
    if size < _SURE_BLOCK or not is_inversion(pair, t + before, q + before, size, size):
        return False
    push(path, t, q, before)
    push(path, t + length - after, q + length - after, after)
    return True


@kernel
def _drops_homology(pair: Pair, path: list[Block]) -> bool:
    """Return whether the path leaves out bases of both sequences in one place, other than an inversion.

    Such bases are diverged, and the search's alignment of them is the better one.
    """
    first = 0
    for last in range(1, len(path)):
        if path[last][LENGTH] >= _SURE_BLOCK or last + 1 == len(path):
            t, q = path[first][T] + path[first][LENGTH], path[first][Q] + path[first][LENGTH]
            paired = 0
            for row in range(first + 1, last):
                paired += path[row][LENGTH]
            deleted, inserted, first = path[last][T] - t, path[last][Q] - q, last
            if min(deleted, inserted) - paired >= _LEAST_STRETCH and not is_inversion(
                pair, t, q, deleted, inserted
            ):
                return True
    return False


@kernel
def _realign_path(pair: Pair, memo: Memo, blocks: list[Block]) -> list[Block]:
    """Return the path with each window aligned again. Gaps whose windows meet share one."""
    path, first = no_blocks(), 1
    path.append(blocks[0])
    while first < len(blocks):
        t, q, length = path.pop()
        t_end, q_end, last = t + length, q + length, first
        while True:
            t_next, q_next, next_length = blocks[last]
            ahead = _array_reach(pair, t_end, q_end, t_next, q_next, next_length)
            if last + 1 == len(blocks):
                break
            t_after, q_after = t_next + next_length, q_next + next_length
            back = _array_reach(
                pair, -blocks[last + 1][T], -blocks[last + 1][Q], -t_after, -q_after, next_length
            )
            if ahead + back < next_length:
                break
            last += 1
        behind = min(_array_reach(pair, -t_next, -q_next, -t_end, -q_end, length), length - 1)
        ahead = min(ahead, next_length - 1)
        rows, columns = t_next + ahead - t_end + behind, q_next + ahead - q_end + behind
        is_plain = (
            last == first
            and min(t_next - t_end, q_next - q_end) == 0
            and equal_bases(pair.target, t_end - behind, pair.query, q_end - behind, behind)[0] == behind
            and equal_bases(pair.target, t_next, pair.query, q_next, ahead)[0] == ahead
        )
        window, low, high = no_blocks(), -_MARGIN, _MARGIN
        for row in range(first, last + 1):
            shift = blocks[row][Q] - blocks[row][T] - q + t
            low, high = min(low, shift - _MARGIN), max(high, shift + _MARGIN)
        if not is_plain and rows * min(high - low, columns) <= MOST_CELLS and last - first < _MOST_GAPS:
            window.append((t, q, length - behind))
            if rows != columns or not _skips_inversion(pair, window, t_end - behind, q_end - behind, rows):
                question = Question(t_end - behind, q_end - behind, rows, columns, high << 32 | -low)
                if recall(pair, memo, question, window) < 0:
                    aligned = no_blocks()
                    align_window(pair, aligned, question.t, question.q, rows, columns, low, high)
                    remember(pair, memo, question, (rows + 1, columns + 1), 0, aligned)
                    for block in aligned:
                        push(window, block[T], block[Q], block[LENGTH])
            push(window, t_next + ahead, q_next + ahead, next_length - ahead)
        if len(window) and not _drops_homology(pair, window):
            for index in range(len(window)):
                path.append(window[index])
                if index:
                    left_align(pair, path, len(path) - 1)
        else:
            path.append((t, q, length))
            for row in range(first, last + 1):
                t, q, length = blocks[row]
                # A stretch of dense mismatches is aligned again as it was.
                left_out = t - t_end if t - t_end == q - q_end else 0
                push(path, t - left_out, q - left_out, length + left_out)
                t_end, q_end = t + length, q + length
        first = last + 1
    return path


@kernel
def realigned(pair: Pair, blocks: Blocks, offsets: Positions, close: NDArray) -> tuple[Blocks, Positions]:
    """Return the blocks and offsets of paths of bases, the close ones aligned again around their gaps.

    Where two genomes are `close`, all paths are, so that a contig is treated as the whole chromosome would
    be.
    """
    found, ends, memo = no_blocks(), [0], new_memo()
    for index in range(len(offsets) - 1):
        path, matches, known = blocks[offsets[index] : offsets[index + 1]], 0, 0
        for row in range(len(path)):
            kinds = column_kinds(pair.target, path[row, T], pair.query, path[row, Q], path[row, LENGTH])
            matches, known = matches + kinds[0] + kinds[1], known + path[row, LENGTH] - kinds[-1]
        if close[index] or matches >= _CLOSE_IDENTITY * known:
            for block in _realign_path(pair, memo, _cut_at_dense_mismatches(pair, path)):
                found.append(block)
        else:
            for row in range(len(path)):
                found.append((path[row, T], path[row, Q], path[row, LENGTH]))
        ends.append(len(found))
    return as_array(found), as_positions(ends)
