"""Sequences that a Python caller holds in memory."""

from collections.abc import Iterable, Mapping

from seeddb.errors import UsageError

Strings = str | Mapping[str, str] | Iterable[str]


def as_fasta(sequences: Strings, noun: str) -> bytes:
    """Make FASTA of a string, a list of strings or a dict. Sequences without a name are called `noun`."""
    if isinstance(sequences, str):
        if sequences.lstrip().startswith(">"):
            return sequences.encode()
        sequences = {noun: sequences}
    if isinstance(sequences, bytes) or not isinstance(sequences, Iterable):
        raise UsageError(
            f"A value of the type {type(sequences).__name__} is no {noun}. "
            "Give a path, a string of bases, a list of those, or a dict of them by name."
        )
    if not isinstance(sequences, Mapping):
        sequences = {f"{noun}{number}": bases for number, bases in enumerate(sequences, 1)}
    for name, bases in sequences.items():
        if str(name).split() != [str(name)]:
            raise UsageError(f"{name!r} cannot name a {noun}. Give a name without spaces.")
        if not isinstance(bases, str) or ">" in bases:
            raise UsageError(f"The {noun} {name} is not a string of bases. Give a file on its own.")
    if not sequences:
        raise UsageError(f"There is no {noun} at all. Give a sequence, or a file of them.")
    return "".join(f">{name}\n{bases}\n" for name, bases in sequences.items()).encode()
