"""SAM as samtools and the callers of structural variants need it."""

import re
import shutil
import subprocess
from itertools import groupby

import pytest
from planted_hits import plant

from seeddb import UsageError
from seeddb.io.formats import sam


@pytest.fixture
def split():
    """Every fifth hit is secondary. The last of the others of a query is its primary row."""
    planted = plant(True)
    last = {hit["query_id"]: number for number, hit in enumerate(planted.hits) if number % 5}
    for number, hit in enumerate(planted.hits):
        hit["primary"], hit["quality"] = number % 5 > 0, number
        hit["supplementary"] = hit["primary"] and number != last[hit["query_id"]]
    return planted


def rows_of(text):
    return [line.split("\t") for line in text.decode().splitlines() if line[0] != "@"]


def tag(row, name):
    return next((own[5:] for own in row[11:] if own.startswith(name)), None)


def extent(cigar):
    """The clip before, the spans on the query and the target, and the clip after."""
    before, middle, after = re.fullmatch(r"((?:\d+[SH])*)(.*?)((?:\d+[SH])*)", cigar).groups()
    parts = (before, "SH"), (middle, "MI"), (middle, "MD"), (after, "SH")
    return [sum(map(int, re.findall(rf"(\d+)[{letters}]", text))) for text, letters in parts]


@pytest.mark.parametrize("most", [100, 2])
def test_the_pieces_of_a_query_list_each_other(split, most, monkeypatch):
    monkeypatch.setattr(sam, "_MOST_LISTED", most)
    text = split.write("sam")
    for _, rows in groupby(rows_of(text), key=lambda row: row[0]):
        rows = list(rows)
        assert all((tag(row, "SA") is None) == bool(int(row[1]) & 256) for row in rows)
        pieces = [row for row in rows if not int(row[1]) & 256]
        pieces.sort(key=lambda row: (int(row[1]) & 2048, -int(tag(row, "AS"))))
        for row in pieces:
            expected = [
                [own[2], own[3], "+-"[int(own[1]) & 16 > 0], extent(own[5]), own[4], tag(own, "NM")]
                for own in pieces
                if own is not row
            ]
            listed = [entry.split(",") for entry in tag(row, "SA").removesuffix(";").split(";")]
            listed = [[*own[:3], extent(own[3]), *own[4:]] for own in listed]
            assert listed == (expected if row is pieces[0] else expected[:most])
    monkeypatch.setattr(sam, "_ROWS_AT_ONCE", 3)
    assert split.write("sam", batch_size=1) == split.write("sam", batch_size=5) == text


@pytest.mark.skipif(not shutil.which("samtools"), reason="needs samtools")
def test_samtools_takes_the_score_of_a_whole_chromosome(split):
    for hit in split.hits:
        hit["score"], hit["rival_score"] = hit["score"] + 6 * 10**9, 5 * 10**9
    done = subprocess.run(["samtools", "view"], input=split.write("sam"), capture_output=True, check=True)
    assert {tag(row, "AS") for row in rows_of(done.stdout)} == {str(2**31 - 1)}


def test_long_operations_are_written_as_several(split, monkeypatch):
    expected = [extent(row[5]) for row in rows_of(split.write("sam"))]
    monkeypatch.setattr(sam, "_LONGEST_OPERATION", 50)
    cigars = [row[5] for row in rows_of(split.write("sam"))]
    assert max(map(int, re.findall(r"\d+", "".join(cigars)))) == 50
    assert list(map(extent, cigars)) == expected


@pytest.mark.parametrize(
    ("target", "query"),
    [
        *((name, "q") for name in ("a,b", "*t", "=t", "t(1)", "é")),
        *(("t", name) for name in ("a@b", "é", "q" * 255)),
    ],
)
def test_names_that_sam_forbids_are_refused(target, query):
    with pytest.raises(
        UsageError, match=f"SAM cannot hold the {'query' if target == 't' else 'target'} name"
    ):
        plant(True, (target,), (query,)).write("sam")
    assert plant(True, ("HLA-A*01:01|x=1#2",), ("a,b(1)=",), count=1).write("sam")
