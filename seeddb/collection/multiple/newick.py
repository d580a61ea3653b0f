"""Trees in Newick format. Only their shape and the names of their leaves are read."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike

from seeddb.errors import InputError
from seeddb.io.formats.names import fasta_names, maf_names
from seeddb.io.inputs import open_input, wrong_kind

# Comments may stand wherever blanks may, and BEAST puts lists in brackets inside them.
_SKIPPED = r"(?:\s|\[(?:[^\[\]]|\[[^\[\]]*\])*\]|\[[^\]]*\])"
_BARE = r"[^\s()\[\]',:;]"
_TOKEN = re.compile(rf"{_SKIPPED}|(?P<token>'(?:[^']|'')*'|[(),;]|:{_SKIPPED}*{_BARE}*|{_BARE}+)")
_EXAMPLE = "Write it in Newick format, like ((mouse,rat),human); with 'quotes' around a name that has blanks"


@dataclass(frozen=True)
class Shape:
    parents: list[int]
    """The parent of each node. Node 0 is the root, and its parent is -1."""
    leaves: list[int]
    """The node of each genome that was asked for."""


def read_tree(path: PathLike[str], names: Sequence[str]) -> str:
    """The text of a Newick file that has a leaf for each of these genomes."""
    with open_input(path) as source:
        if error := wrong_kind(source.label, source.head, "a Newick tree"):
            raise error
        text = "".join(source.text())
    check_tree(text, source.label, names)
    return text


def check_tree(text: str, path: str | PathLike[str], names: Sequence[str]) -> Shape:
    """Find each genome's leaf, by its name in the index, in FASTA or in MAF. Other leaves are passed over."""
    parents, labels = _parse(text, path)
    counts, nodes = Counter(labels.values()), {label: node for node, label in labels.items()}
    spellings = zip(names, fasta_names(names), maf_names(names))
    used = [next((label for label in known if label in nodes), known[0]) for known in spellings]
    if missing := [name for name, label in zip(names, used) if label not in nodes]:
        listing = ", ".join(missing[:10]) + ", ..." * (len(missing) > 10)
        raise InputError.at(
            path, f"the tree lacks {listing}", "Give it a leaf for each genome, named as in the index"
        )
    if twice := [label for label in used if counts[label] > 1]:
        raise InputError.at(path, f"the tree has {twice[0]} more than once", "Give each genome one leaf")
    return Shape(parents, [nodes[label] for label in used])


def _parse(text: str, path: str | PathLike[str]) -> tuple[list[int], dict[int, str]]:
    """The parent of each node, and the names of the leaves."""
    parents, labels = [-1], dict[int, str]()
    # The last mark tells what may follow: "(" and "," start a node, ")" ends its children.
    node, at, mark = 0, 0, "("
    while at < len(text):
        match = _TOKEN.match(text, at)
        token = match["token"] if match else text[at]
        if token is None:
            pass
        elif mark == ";":
            raise InputError.at(
                path, "there is more after the tree's semicolon", "Give one tree", _line(text, at)
            )
        elif token == "(" and mark in "(,":
            parents.append(node)
            node, mark = len(parents) - 1, token
        elif token == "," and node:
            parents.append(parents[node])
            node, mark = len(parents) - 1, token
        elif token == ")" and node:
            node, mark = parents[node], token
        elif token == ";" and not node:
            mark = token
        elif token[0] == ":" and mark != ":":
            mark = ":"
        elif match and token[0] not in "(),:;" and mark in "(,)":
            if mark != ")":
                labels[node] = token[1:-1].replace("''", "'") if token[0] == "'" else token
            mark = "name"
        else:
            raise InputError.at(path, f"the tree has an unexpected {token[:20]!r}", _EXAMPLE, _line(text, at))
        at = match.end() if match else len(text)
    if node or not labels:
        raise InputError.at(
            path, "the tree lacks a closing bracket" if node else "there is no tree", _EXAMPLE
        )
    return parents, labels


def _line(text: str, at: int) -> int:
    return text.count("\n", 0, at) + 1
