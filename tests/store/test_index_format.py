"""An index of format 1, which every later seeddb must read. Never rebuild the files in data/.

It holds `a` (masks, N, odd names), `b` and `c`; a pattern with its mirror image, one with 64-bit keys and
one as fingerprints; and a saved run of each kind. An answer is a command line with its output.
"""

import json
import lzma
from pathlib import Path

import pytest
from indexes import write_relatives

DATA = Path(__file__).parents[1] / "data"
ANSWERS = json.loads(lzma.decompress((DATA / "format-1.answers.json.xz").read_bytes()))


@pytest.fixture
def index(tmp_path):
    (tmp_path / "old.seeddb").write_bytes(lzma.decompress((DATA / "format-1.seeddb.xz").read_bytes()))
    return tmp_path / "old.seeddb"


def test_it_gives_its_answers(seeddb, index):
    for (name, *arguments), answer in ANSWERS:
        # Scores and E-values of new searches may improve, so an answer leaves out those columns.
        expected = [line.split("\t") for line in answer.splitlines()]
        lines = seeddb(name, index, *arguments).stdout.splitlines()
        assert [line.split("\t")[: len(expected[0])] for line in lines] == expected, arguments
    seeddb("info", index, "--check")


def test_it_can_be_searched_and_changed(seeddb, index, tmp_path):
    assert seeddb("query", index, "a", "b", "--save", "new").data
    seeddb("index", index, *write_relatives(tmp_path, "d"), "--pattern", "1" * 11)
    seeddb("remove", index, "c")
    seeddb("info", index, "--check")
