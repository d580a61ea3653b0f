"""Train a Markov model on a user's alignment: MAF, a pair of aligned FASTA records, or PAF with cs tags."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from seeddb.errors import InputError, UsageError
from seeddb.io.inputs import FilePath, InputFile, open_input, wrong_kind
from seeddb.seeds.patterns.model import MATCH, TRANSITION, TRANSVERSION, Columns, Model

MAX_ORDER = 5
# A gap, an N or the end of an alignment. No context reaches across it.
_BREAK = 3
_WANTED = "MAF, aligned FASTA or PAF"

_MAF_ROW = rb"(?:[^sa\n].*\n)*s(?:[ \t]+\S+){5}[ \t]+(\S+).*\n"
_MAF_PAIR = re.compile(rb"^a\b.*\n" + _MAF_ROW + _MAF_ROW, re.MULTILINE)
_BASES = np.full(256, 4, np.uint8)
_BASES[list(b"ACGTacgt")] = [0, 1, 2, 3] * 2
_KINDS = np.array([MATCH, TRANSVERSION, TRANSITION, TRANSVERSION], np.uint8)
_SUBSTITUTIONS = {f"*{a}{b}": int(_KINDS[i ^ j]) for i, a in enumerate("acgt") for j, b in enumerate("acgt")}


def train(path: FilePath, order: int) -> Model:
    if not 0 <= order <= MAX_ORDER:
        raise UsageError(f"--order {order} is out of range. Use 0 to {MAX_ORDER}.")
    counts = np.zeros(3 ** (order + 1))
    with open_input(path) as source:
        for columns in _read(source):
            counts += _count_words(columns, order + 1)
        if not counts.any():
            cause = f"no {order + 1} columns in a row are aligned bases"
            raise InputError.at(source.label, cause, "Give a longer DNA alignment or a lower --order")
    counts = counts.reshape(-1, 3)
    seen = counts.sum(axis=1, keepdims=True)
    # One more column, spread like all the others, gives rare and unseen contexts a sensible future.
    steps = (counts + counts.sum(axis=0) / seen.sum()) / (seen + 1)
    return Model(seen.ravel() / seen.sum(), steps)


def _count_words(columns: Columns, size: int) -> np.ndarray:
    windows = max(0, len(columns) - size + 1)
    words, whole = np.zeros(windows, np.uint16), np.ones(windows, np.bool_)
    for offset in range(size):
        shifted = columns[offset : offset + windows]
        words = words * 3 + shifted
        whole &= shifted != _BREAK
    return np.bincount(words[whole], minlength=3**size)


def _read(source: InputFile) -> Iterator[Columns]:
    head = source.opening
    if head.startswith(b">"):
        return _read_fasta(source)
    if re.search(rb"\A##maf|^a\b.*\ns[ \t]", head, re.MULTILINE):
        return _read_maf(source)
    if re.match(rb"[^\t\n]+(\t\d+){3}\t[-+*]\t", head):
        return _read_paf(source)
    cause = "this is not an alignment that seeddb reads" if head else "the file is empty"
    raise wrong_kind(source.label, source.head, _WANTED) or InputError.at(
        source.label, cause, f"Give {_WANTED} with cs tags"
    )


def _batches(blocks: Iterable[bytes], boundary: bytes) -> Iterator[bytes]:
    """Cut text after the line end that `boundary` starts with, so that no record is split."""
    waiting: list[bytes] = []
    for block in blocks:
        if cut := block.rfind(boundary) + 1:
            yield b"".join([*waiting, block[:cut]])
            waiting.clear()
        waiting.append(block[cut:])
    yield b"".join(waiting)


def _compare(upper: bytes, lower: bytes) -> Columns:
    above, below = np.frombuffer(upper, np.uint8), np.frombuffer(lower, np.uint8)
    left, right = _BASES[above], _BASES[below]
    columns = _KINDS[(left ^ right) & 3]
    columns[(left | right) > 3] = _BREAK
    # A gap in both rows is another genome's insertion.
    return columns[(above != ord("-")) | (below != ord("-"))]


def _read_maf(source: InputFile) -> Iterator[Columns]:
    for batch in _batches(source.utf8(), b"\na"):
        if pairs := _MAF_PAIR.findall(batch):
            uppers, lowers = zip(*pairs)
            if list(map(len, uppers)) != list(map(len, lowers)):
                cause = "the rows of a MAF block differ in length"
                raise InputError.at(source.label, cause, "The file may be cut off: write it again")
            yield _compare(b" ".join(uppers), b" ".join(lowers))


def _read_fasta(source: InputFile) -> Iterator[Columns]:
    records = re.split(rb"(?m)^[ \t]*>.*\n", b"".join(source.utf8()), maxsplit=3)[1:3]
    rows = [record.translate(None, b" \t\n") for record in records]
    if len(rows) < 2 or len(rows[0]) != len(rows[1]):
        cause = "this FASTA file does not start with two records of one length"
        raise InputError.at(source.label, cause, "Align the sequences first, with - for gaps")
    yield _compare(*rows)


def _read_paf(source: InputFile) -> Iterator[Columns]:
    tagged = False
    for batch in _batches(source.utf8(), b"\n"):
        tags = b"!".join(re.findall(rb"\tcs:Z:(\S+)", batch)).lower()
        if not tags:
            continue
        tagged = True
        tokens = pl.Series([tags]).cast(pl.String).str.extract_all(r":\d{1,9}|=[a-z]+|\*[a-z]{2}|[-+~!]")[0]
        counted, spelled = tokens.str.starts_with(":").to_numpy(), tokens.str.starts_with("=").to_numpy()
        others = tokens.replace_strict(_SUBSTITUTIONS, default=_BREAK, return_dtype=pl.UInt8).to_numpy()
        numbers = tokens.str.slice(1).cast(pl.Int64, strict=False).fill_null(1).to_numpy()
        lengths = np.where(spelled, tokens.str.len_bytes().to_numpy() - 1, numbers)
        yield np.repeat(np.where(counted | spelled, np.uint8(MATCH), others), lengths)
    if not tagged:
        cause = "this PAF file has no cs tags, which tell transitions from transversions"
        raise InputError.at(source.label, cause, "Write it with cs tags (minimap2 --cs), or give MAF")
