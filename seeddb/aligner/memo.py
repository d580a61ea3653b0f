"""The answers of recent dynamic programs, found again by their bases.

Related genomes put the same question many times, at other positions. An answer is used again only if all
bases that were read for it are the same, so the memo changes no result.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seeddb.aligner.blocks import Block, no_blocks, push
from seeddb.aligner.columns import base_bits, equal_bases
from seeddb.aligner.scores import Pair, has_bases
from seeddb.runtime.jit import inline, kernel

# Each slot keeps the answers that were last used. The variants of one locus share a slot.
_SLOT_BITS, _WAYS = 12, 16
# With more answers and blocks than this, which take about 10 MB, the memo starts again.
_MOST_HELD = 1 << 18
_HASHED_BASES = 32
_MIX = 0x1E3779B97F4A7C15
_NUMBER = 0xFFFFFF


class Question(NamedTuple):
    """A dynamic program from the corner (t, q), with room for `rows` and `columns`. `kind` has all else."""

    t: int
    q: int
    rows: int
    columns: int
    kind: int


class Answer(NamedTuple):
    """A score, and the memo's blocks from `first` up to `last`. No more rows and columns were read."""

    question: Question
    rows_read: int
    columns_read: int
    score: int
    first: int
    last: int


class Memo(NamedTuple):
    """A way of `slots` holds a hash above the number of an answer. Answer 0 stands for none."""

    slots: NDArray[np.int64]
    answers: list[Answer]
    blocks: list[Block]


@kernel
def new_memo() -> Memo:
    nothing = Answer(Question(0, 0, 0, 0, 0), 0, 0, 0, 0, 0)
    return Memo(np.zeros((1 << _SLOT_BITS, _WAYS), np.int64), [nothing], no_blocks())


@inline
def _hash(pair: Pair, question: Question) -> int:
    mixed = question.kind
    for codes, at, room in (
        (pair.target, question.t, question.rows),
        (pair.query, question.q, question.columns),
    ):
        low, high, _ = base_bits(codes, at)
        mask = (1 << min(room, _HASHED_BASES)) - 1
        mixed = (mixed ^ mixed >> 29 ^ (low & mask | (high & mask) << _HASHED_BASES)) * _MIX
    return mixed & ~_NUMBER


@inline
def _applies(pair: Pair, answer: Answer, question: Question) -> bool:
    """Room that was never reached does not matter."""
    asked = answer.question
    rows, columns = min(asked.rows, answer.rows_read), min(asked.columns, answer.columns_read)
    return (
        asked.kind == question.kind
        and rows == min(question.rows, answer.rows_read)
        and columns == min(question.columns, answer.columns_read)
        and equal_bases(pair.target, asked.t, pair.target, question.t, rows)[0] == rows
        and equal_bases(pair.query, asked.q, pair.query, question.q, columns)[0] == columns
    )


@inline
def _to_front(memo: Memo, hashed: int, way: int, number: int) -> None:
    slot = hashed >> 64 - _SLOT_BITS
    for later in range(way, 0, -1):
        memo.slots[slot, later] = memo.slots[slot, later - 1]
    memo.slots[slot, 0] = hashed | number


@kernel
def recall(pair: Pair, memo: Memo, question: Question, path: list[Block]) -> int:
    """Append the blocks of an earlier answer, and return its score. Returns -1 if there is none."""
    hashed = _hash(pair, question)
    for way in range(_WAYS):
        held = memo.slots[hashed >> 64 - _SLOT_BITS, way]
        if held and held & ~_NUMBER == hashed and _applies(pair, memo.answers[held & _NUMBER], question):
            _to_front(memo, hashed, way, held & _NUMBER)
            answer = memo.answers[held & _NUMBER]
            for index in range(answer.first, answer.last):
                t, q, length = memo.blocks[index]
                push(path, question.t + t, question.q + q, length)
            return answer.score
    return -1


@kernel
def remember(
    pair: Pair, memo: Memo, question: Question, read: tuple[int, int], score: int, path: list[Block]
) -> None:
    """Keep an answer whose score is 0 or more. `read` is above the rows and the columns that it looked at.

    A self comparison depends on the distance from the main diagonal, and residues are not compared here.
    """
    if pair.same or not has_bases(pair):
        return
    if len(memo.answers) + len(memo.blocks) > _MOST_HELD:
        memo.slots[:] = 0
        memo.blocks.clear()
        while len(memo.answers) > 1:
            memo.answers.pop()
    first = len(memo.blocks)
    for t, q, length in path:
        memo.blocks.append((t - question.t, q - question.q, length))
    _to_front(memo, _hash(pair, question), _WAYS - 1, len(memo.answers))
    memo.answers.append(Answer(question, read[0], read[1], score, first, len(memo.blocks)))
