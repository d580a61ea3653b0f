import gc
import io
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from planted import Bench
from planted_collection import aligned_collection, planted_genomes

from seeddb import Index
from seeddb.cli import run

# As in the command. Numba leaves so many objects that each full collection is slow.
gc.set_threshold(200_000)

EXAMPLES = Path(__file__).parent.parent / "examples"


@dataclass
class Outcome:
    code: int
    data: bytes
    stderr: str

    @property
    def stdout(self):
        return self.data.decode()


@pytest.fixture
def seeddb(capfdbinary, monkeypatch):
    """Run the real command line in this process, and insist on the exit code `code` unless that is None."""

    def command(*arguments, code=0, stdin=None):
        if stdin is not None:
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(stdin))))
        capfdbinary.readouterr()
        ended = run([str(argument) for argument in arguments])
        sys.stdout.flush()
        data, messages = capfdbinary.readouterr()
        outcome = Outcome(ended, data, messages.decode(errors="replace"))
        assert code is None or ended == code, outcome.stderr
        return outcome

    return command


@pytest.fixture
def bench(tmp_path, seeddb):
    return Bench(tmp_path, seeddb)


@pytest.fixture(scope="session")
def mammals(tmp_path_factory):
    """The path of an index of the four example genomes. Tests must not change it."""
    path = tmp_path_factory.mktemp("mammals") / "mammals.seeddb"
    Index(path).add(*(EXAMPLES / f"{name}.fa.gz" for name in ("human", "mouse", "cow", "dog")))
    return path


@pytest.fixture(scope="session")
def collection(tmp_path_factory):
    """Genomes with known changes, aligned with `ref`."""
    return aligned_collection(tmp_path_factory.mktemp("collection"), planted_genomes())
